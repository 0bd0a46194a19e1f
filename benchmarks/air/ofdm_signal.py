# SPDX-License-Identifier: GPL-3.0-or-later
"""What the OFDM transmitter sends: overhead, the highest peak, and the spectrum beside the band."""

from __future__ import annotations

import argparse

import numpy as np

from ofdm_trials import LINKS, modem_for, outside_db, overhead, peak_to_average_db


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bursts", type=int, default=100, help="for each link")
    args = parser.parse_args()
    rng = np.random.default_rng(1)
    print(f"{'link':<12}{'samples':>9}{'overhead':>10}{'peak, dB':>10}{'outside, dB':>13}")
    for link, (_, length, *_) in LINKS.items():
        modem = modem_for(link)
        bursts = [modem.transmit(rng.bytes(length)) for _ in range(args.bursts)]
        peak, outside = max(map(peak_to_average_db, bursts)), outside_db(modem, np.hstack(bursts))
        length_cells = f"{bursts[0].size:9}{overhead(modem, length):10.1%}"
        print(f"{link:<12}{length_cells}{peak:10.2f}{outside:13.1f}")
