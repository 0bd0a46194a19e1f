# SPDX-License-Identifier: GPL-3.0-or-later
"""How many OFDM packets arrive at a fixed noise level: far above the threshold, on HF, in harm."""

from __future__ import annotations

import argparse
from collections.abc import Iterator

from gnuradio import polarcm

from harms import drift_hz, tone
from ofdm_trials import LINKS, Trial, esn0_for_snr, modem_for

# A row's name, its bursts, its Es/N0, and the arguments of `Trial` but for the seed.
Row = tuple[str, int, float, dict]


def _row(name: str, bursts: int, esn0_db: float, link: str, channel: object, **more: object) -> Row:
    arguments = {"modem": modem_for(link), "length": LINKS[link][1], "channel": channel}
    return name, bursts, esn0_db, arguments | more


def floor() -> Iterator[Row]:
    """With none of 3,000 lost, the loss is below 1e-3 with a confidence of 95 %."""
    for channel in ("awgn", "TDL-A30", "TDL-C300", "EVA", "ETU"):
        yield _row(channel, 3000, 30.0, "16qam", channel)


def hf() -> Iterator[Row]:
    """The SNR is the mean power of a whole burst over the noise in 3 kHz."""
    for link, snr_db in (("hf-510", 3.0), ("hf-510", 1.0), ("hf-126", -1.5), ("hf-126", -3.0)):
        modem, length = modem_for(link), LINKS[link][1]
        seconds = modem.transmit(bytes(length)).size / modem.sample_rate
        name = f"{length} bytes in {seconds:.2f} s, SNR {snr_db} dB"
        yield _row(name, 300, esn0_for_snr(modem, length, snr_db, 3e3), link, "hf-disturbed")


def limits() -> Iterator[Row]:
    """Two paths of equal power at the longest delay, strong tones, and a carrier that drifts."""
    ends = polarcm.channels.Profile([0, 5e-6], doppler_hz=300)
    yield _row("wide, two paths 5 us apart", 200, 25.0, "16qam", ends)
    ends = polarcm.channels.Profile([0, 6e-3], doppler_hz=1, doppler_spectrum="gaussian")
    yield _row("hf, two paths 6 ms apart", 100, 12.0, "hf-qpsk", ends)
    for link in ("16qam", "hf-qpsk"):
        for level_db in (6, 10, 14):
            name = f"{LINKS[link][0]}, a tone {level_db} dB up"
            yield _row(name, 40, 13.0, link, "awgn", harm=tone(level_db))
    for hz_per_s in (1, 2):
        yield _row(f"hf, {hz_per_s} Hz/s", 40, 8.0, "hf-qpsk", "awgn", harm=drift_hz(hz_per_s))


TABLES = {table.__name__: table for table in (floor, hf, limits)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--bursts", type=int, help="for each row, in place of the table's own")
    parser.add_argument("--seed", type=int, default=100_000, help="of the first burst")
    args = parser.parse_args()
    for name, bursts, esn0_db, arguments in TABLES[args.table]():
        seeds = range(args.seed, args.seed + (args.bursts or bursts))
        lost = [seed for seed in seeds if not Trial(seed=seed, **arguments).arrives(esn0_db)]
        result = f"{len(seeds) - len(lost)} of {len(seeds)} arrived"
        print(f"{name:<36} Es/N0 {esn0_db:5.1f} dB: {result}; lost first: {lost[:4]}", flush=True)
