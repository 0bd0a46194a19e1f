# SPDX-License-Identifier: GPL-3.0-or-later
"""What each choice gains in Es/N0 and costs in speed, for 64-QAM at 3 bits per symbol."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import polarcm

from links import send
from timing import on_cores, rate_of

CHOICES: list[dict[str, Any]] = [
    {"n_symbols": 256},
    {"n_symbols": 256, "scheme": "bicm_opt"},
    {"n_symbols": 300},
    {"n_symbols": 2048},
    {"n_symbols": 16384},
    {"n_symbols": 256, "list_size": 8},
    {"n_symbols": 256, "list_size": 8, "crc": 8},
    {"n_symbols": 256, "list_size": 32, "crc": 8},
    {"n_symbols": 256, "list_size": 32, "crc": 16},
    {"n_symbols": 256, "list_size": 256, "crc": 11},
    {"n_symbols": 256, "shaping": True},
    {"n_symbols": 256, "list_size": 32, "crc": 8, "shaping": True},
    {"n_symbols": 2048, "list_size": 32, "crc": 16, "shaping": True},
]


def needed_db(design: dict[str, Any]) -> float:
    """Where fresh designs reach a WER of 1e-2, between points 0.2 dB apart with 100 errors each."""
    esn0_db = polarcm.design_code(**design, target_wer=0.9).design_esn0_db - 0.4
    at, wers = [], []
    while not wers or wers[-1] > 1e-2:
        at.append(round(esn0_db + 0.2 * len(at), 2))
        (point,) = polarcm.simulate(design, at[-1], max_frames=20_000)
        wers.append(max(point.wer, 0.5 / point.frames))
    return float(np.interp(2, -np.log10(wers), at))


def megabits(call: Callable[[], object], n_bits: int) -> float:
    with on_cores(1):
        return statistics.median(rate_of(call, n_bits, 0.1) for _ in range(5)) / 1e6


def report(choice: dict[str, Any]) -> None:
    design = {"constellation": "64qam", "k": 3 * choice["n_symbols"], **choice}
    esn0_db = needed_db(design)
    code = polarcm.design_code(**design, esn0_db=esn0_db)
    bits, y = send(code, esn0_db, max(32, (1 << 17) // code.n_symbols))
    encoding = megabits(lambda: code.modulate(code.encode(bits)), bits.size)
    decoding = megabits(lambda: code.decode(y, esn0_db, code.list_size), bits.size)
    print(f"{esn0_db:6.2f}{encoding:9.0f}{decoding:9.1f}  {choice}", flush=True)
    if choice is CHOICES[0]:
        for name, call in {
            "exact=True": lambda: code.decode(y, esn0_db, exact=True),
            "demap and decode_soft": lambda: code.decode_soft(code.demap(y, esn0_db)),
            "an Es/N0 for each symbol": lambda: code.decode(y, esn0_db + np.linspace(-3, 3, 256)),
        }.items():
            print(f"{megabits(call, bits.size):24.1f}  the same with {name}")


def main() -> None:
    print("    dB   encode   decode  (payload Mb/s, one core)")
    for entry in CHOICES:
        report(entry)
