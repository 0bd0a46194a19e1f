# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures that `polarcm modes` lists: Es/N0 for 1 % loss, and the peak-to-average ratio.

Whole bursts go through the modem over AWGN, at a random phase and carrier offset.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.polarcm.burst.modes import ladder

from mode_trials import MODEMS, modem_one_percent_db

FIGURES = Path(ladder.__file__).with_name("figures.json")


def peak_to_average_db(modem: Any, mode: str, length: int) -> float:
    """The highest sample of a burst over its mean power, as the median of 15 bursts."""
    rng = np.random.default_rng(0)
    powers = (abs(modem.transmit(rng.bytes(length), mode=mode)) ** 2 for _ in range(15))
    return float(10 * np.log10(np.median([power.max() / power.mean() for power in powers])))


def write(waveform: str, rows: dict[str, list[float]]) -> None:
    figures = json.loads(FIGURES.read_text())
    figures[waveform].update(rows)
    FIGURES.write_text(json.dumps(figures).replace("], ", "],\n  ").replace("}, ", "},\n") + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("waveforms", nargs="*", help=f"of {', '.join(MODEMS)} (all)")
    parser.add_argument("--modes", nargs="+", help="their names (all)")
    parser.add_argument("--packets", type=int, default=400, help="for each mode")
    parser.add_argument("--bytes", type=int, default=ladder.RATED_BYTES, help="in a packet")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--write", action="store_true", help="store the figures in the package")
    args = parser.parse_args()
    if args.write and args.bytes != ladder.RATED_BYTES:
        parser.error(f"The stored figures are for {ladder.RATED_BYTES} bytes.")
    for waveform in args.waveforms or MODEMS:
        modem, before = MODEMS[waveform](), np.nan
        for mode in map(modem.mode, args.modes) if args.modes else modem.modes:
            esn0_db = modem_one_percent_db(
                modem,
                mode.name,
                args.bytes,
                mode.esn0_db - 0.5,
                args.packets,
                args.seed + mode.number,
            )
            peak_db = peak_to_average_db(modem, mode.name, args.bytes)
            print(
                f"{waveform:15}{mode.name:14}{esn0_db:6.2f} dB, step {esn0_db - before:5.2f} dB, "
                f"peak {peak_db:4.1f} dB",
                flush=True,
            )
            before = esn0_db
            if args.write:
                write(waveform, {mode.name: [round(esn0_db, 2), round(peak_db, 1)]})


if __name__ == "__main__":
    main()
