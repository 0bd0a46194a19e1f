# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures that `polarcm modes` lists: Es/N0 for 1 % loss, and the peak-to-average ratio.

Whole bursts go through the modem over AWGN, at a random phase and carrier offset.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.polarcm.burst.modes import ladder

from air import median_peak_db, payloads
from command_line import parser_for
from mode_trials import MODEMS, SILENCE, noisy, one_percent_db

FIGURES = Path(ladder.__file__).with_name("figures.json")


def needed_db(modem: Any, mode: ladder.Mode, length: int, n_packets: int, seed: int) -> float:
    rng = np.random.default_rng(seed)
    sent = [rng.bytes(length) for _ in range(12)]
    bursts = [np.pad(modem.transmit(payload, mode=mode), SILENCE) for payload in sent]

    def arrives(esn0_db: float) -> bool:
        i = rng.integers(len(bursts))
        return payloads(modem.receive(noisy(modem, bursts[i], esn0_db, rng))) == [sent[i]]

    return one_percent_db(arrives, mode.esn0_db - 0.5, n_packets)


def write(waveform: str, rows: dict[str, list[float]]) -> None:
    figures = json.loads(FIGURES.read_text())
    figures[waveform].update(rows)
    FIGURES.write_text(json.dumps(figures).replace("], ", "],\n  ").replace("}, ", "},\n") + "\n")


def main() -> None:
    parser = parser_for(__doc__, MODEMS)
    parser.add_argument("--modes", nargs="+", help="their names (all)")
    parser.add_argument("--packets", type=int, default=400, help="for each mode")
    parser.add_argument("--bytes", type=int, default=ladder.RATED_BYTES, help="in a packet")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--write", action="store_true", help="store the figures in the package")
    args = parser.parse_args()
    if args.write and args.bytes != ladder.RATED_BYTES:
        parser.error(f"The stored figures are for {ladder.RATED_BYTES} bytes.")
    for waveform in args.cases:
        modem, before = MODEMS[waveform](), np.nan
        for mode in map(modem.mode, args.modes) if args.modes else modem.modes:
            esn0_db = needed_db(modem, mode, args.bytes, args.packets, args.seed + mode.number)
            rng = np.random.default_rng(0)
            peak_db = median_peak_db(
                modem.transmit(rng.bytes(args.bytes), mode=mode) for _ in range(15)
            )
            print(
                f"{waveform:15}{mode.name:14}{esn0_db:6.2f} dB, step {esn0_db - before:5.2f} dB, "
                f"peak {peak_db:4.1f} dB",
                flush=True,
            )
            before = esn0_db
            if args.write:
                write(waveform, {mode.name: [round(esn0_db, 2), round(peak_db, 1)]})
