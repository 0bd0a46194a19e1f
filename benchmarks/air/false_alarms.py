# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receivers make of input with no burst in it, and whether the next one arrives."""

import argparse
import itertools

from gnuradio import polarcm

from air import in_noise
from damage_trials import code_for
from no_burst import KINDS, listen
from ofdm_trials import modem_for


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e8, help="of each kind")
    n_samples, failed = int(parser.parse_args().samples), False
    # These two of OFDM try the most headers.
    modems = {"wide": modem_for("qpsk-1/10"), "hf": modem_for("hf-126")}
    modems["single"] = polarcm.BurstModem(code_for())
    for (name, modem), kind in itertools.product(modems.items(), KINDS):
        then = in_noise(modem, modem.transmit(b"next"), 10)
        seen, packets, after, megabytes = listen(modem, kind, n_samples, then)
        found = f"{seen} bursts seen, {packets} packets, at most {megabytes:.0f} MB"
        print(f"{name:<7}{kind:<8} {found}; next burst arrived: {after == [b'next']}", flush=True)
        failed |= packets > 0 or after != [b"next"]
    return int(failed)
