# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames per second of a whole simulation, with one worker and with several."""

from __future__ import annotations

import argparse
import statistics
import time

from gnuradio import polarcm

# Name, arguments of design_code, and the Es/N0 in dB of both design and channel.
CASES = (
    ("BPSK (4096, 2048), SC", {"constellation": "bpsk", "n_symbols": 4096, "k": 2048}, -0.5),
    ("16-QAM, 256 symbols, SC", {"constellation": "16qam", "n_symbols": 256, "k": 512}, 8.0),
    (
        "64-QAM, 256 symbols, list 32",
        {"constellation": "64qam", "n_symbols": 256, "k": 768, "crc": 8, "list_size": 32},
        10.5,
    ),
)


def frames_per_second(code: polarcm.Code, esn0_db: float, frames: int, workers: int) -> float:
    """By the wall clock, around the whole call."""
    started = time.perf_counter()
    polarcm.simulate(code, esn0_db, errors=frames, max_frames=frames, workers=workers)
    return frames / (time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2, help="to compare with one")
    parser.add_argument("--seconds", type=float, default=1.5, help="per run of one worker")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    print(f"{polarcm.instruction_set()}; median of {args.rounds} alternating rounds")
    print(f"{'':30}{'frames/s, 1':>13}{'Mb/s, 1':>9}{f'frames/s, {args.workers}':>13}  ratio")
    for name, design, esn0_db in CASES:
        code = polarcm.design_code(esn0_db=esn0_db, **design)
        frames = 64
        for seconds in (0.02, 0.1 * args.seconds, args.seconds):
            frames = max(64, int(seconds * frames_per_second(code, esn0_db, frames, 1)))
        rounds = [
            [frames_per_second(code, esn0_db, frames, workers) for workers in (1, args.workers)]
            for _ in range(args.rounds)
        ]
        one, several = map(statistics.median, zip(*rounds))
        ratios = [many / single for single, many in rounds]
        print(
            f"{name:30}{one:13,.0f}{one * code.k / 1e6:9.1f}{several:13,.0f}  "
            f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        )
