# SPDX-License-Identifier: GPL-3.0-or-later
"""What the fast arithmetic, and a length that is no power of two, cost in Es/N0."""

from __future__ import annotations

import argparse
import math

import numpy as np
from gnuradio import polarcm

from links import simulated_errors

# Constellation, scheme, symbols, payload bits, the WER to compare at, and frames.
ARITHMETIC = [
    ("bpsk", "mlc", 64, 32, 1e-2, 200_000),
    ("bpsk", "mlc", 64, 32, 1e-5, 20_000_000),
    ("16qam", "mlc", 32, 64, 1e-5, 10_000_000),
    ("bpsk", "mlc", 4096, 1024, 1e-2, 30_000),
    ("bpsk", "mlc", 4096, 2048, 1e-2, 30_000),
    ("bpsk", "mlc", 32768, 16384, 1e-2, 10_000),
    ("bpsk", "mlc", 1 << 18, 1 << 17, 0.1, 1000),
    ("bpsk", "mlc", 1 << 20, 1 << 19, 0.1, 400),
    ("16qam", "mlc", 1024, 2048, 1e-2, 30_000),
    ("16qam", "mlc", 8192, 16384, 1e-2, 8_000),
    ("16qam", "mlc", 1 << 18, 1 << 17, 0.1, 300),
    ("16qam", "bicm", 256, 512, 1e-2, 30_000),
    ("8psk", "bicm_opt", 256, 384, 1e-2, 30_000),
    ("256qam", "mlc", 512, 2048, 1e-2, 30_000),
    ("256qam", "bicm", 128, 512, 1e-2, 30_000),
    ("256qam", "mlc", 1 << 17, 7 << 17, 0.1, 300),
    ("1024qam", "mlc", 128, 640, 1e-2, 30_000),
    ("1024qam", "bicm_opt", 128, 640, 1e-2, 30_000),
    ("4096qam", "mlc", 8, 48, 1e-2, 200_000),
    ("4096qam", "mlc", 2048, 20_000, 1e-2, 8_000),
    ("4096qam", "mlc", 1 << 16, 9 << 16, 0.1, 300),
]
# Constellation, symbols, k, the design, the channel and its Es/N0, and frames.
_ANY, _LIST = {"channel": "any"}, {"crc": 16, "list_size": 8}
UNEVEN = [
    ("16qam", 1024, 2048, {"channel": "rayleigh"}, {"channel": "rayleigh"}, 9.6, 20_000),
    ("256qam", 512, 2048, {"channel": "rayleigh"}, {"channel": "rayleigh"}, 17.8, 10_000),
    ("16qam", 1024, 2048, _ANY, {"channel": "rayleigh"}, 9.6, 20_000),
    ("256qam", 512, 2048, _ANY, {"channel": "TDL-C300"}, 21.0, 10_000),
    ("16qam", 1024, 2048, _ANY | _LIST, {"channel": "rayleigh"}, 8.7, 4000),
    ("qpsk", 1024, 200, _ANY | _LIST, {"channel": "rayleigh"}, -5.5, 4000),
    ("8psk", 256, 384, {"channel": "rayleigh"}, {"channel": "rayleigh"}, 8.0, 20_000),
    ("256qam", 1024, 6144, {"erasures": 0.01}, {"erased": 0.01}, 21.7, 10_000),
    ("16qam", 1024, 2048, _ANY, {"erased": 0.1}, 8.6, 10_000),
    ("qpsk", 32, 24, _ANY, {"channel": "rayleigh"}, 11.0, 10_000_000),
    ("16qam", 32, 64, _ANY, {"erased": 0.03}, 12.5, 10_000_000),
]
LENGTHS = (257, 264, 288, 320, 340, 384, 420, 448, 511)


def _slope(code: polarcm.Code) -> float:
    """By how much ln WER falls for each dB, at the Es/N0 of the design."""
    at = code.design_esn0_db
    return math.log(code.predicted_wer(at - 0.02) / code.predicted_wer(at + 0.02)) / 0.04


def arithmetic() -> None:
    print("Word errors on the same noise; the loss is the log of their ratio over the WER's slope")
    for name, scheme, n_symbols, k, wer, frames in ARITHMETIC:
        code = polarcm.design_code(name, n_symbols, k, target_wer=wer, scheme=scheme)
        at = code.design_esn0_db
        fast, exact = (simulated_errors(code, at, frames, exact=exact) for exact in (False, True))
        print(
            f"{name:8}{scheme:9}{n_symbols:9,} symbols, k={k:<8,}{frames:11,} frames: "
            f"exact {exact:4}, default {fast:4}, "
            f"loss {math.log(fast / exact) / _slope(code):5.2f} dB",
            flush=True,
        )


def uneven() -> None:
    print("Word errors on the same noise, and for scale those of the default at 0.1 dB more")
    for name, n_symbols, k, design, air, esn0_db, frames in UNEVEN:
        goal = {"target_wer": 0.01} if design.get("channel") == "any" else {"esn0_db": esn0_db}
        code = polarcm.design_code(name, n_symbols, k, **goal, **design)
        exact, fast, higher = (
            simulated_errors(code, at, frames, exact=exact, **air)
            for at, exact in ((esn0_db, True), (esn0_db, False), (esn0_db + 0.1, False))
        )
        print(
            f"{name:7}{n_symbols:6} symbols, k={k:<5} {design} on {air} at {esn0_db} dB, "
            f"{frames:,} frames: exact {exact}, default {fast}, and 0.1 dB higher {higher}",
            flush=True,
        )


def _needed_db(name: str, n_symbols: int, rate: float) -> float:
    """The Es/N0 for a simulated WER of 1e-2 under SC, corrected for the rounding of k."""
    k = round(rate * n_symbols)
    code = polarcm.design_code(name, n_symbols, k, target_wer=1e-2)
    wer = polarcm.simulate(code, code.design_esn0_db, errors=1000)[0].wer
    return float(
        code.design_esn0_db
        + math.log(wer / 1e-2) / _slope(code)
        - 10 * math.log10(k / n_symbols / rate)
    )


def lengths() -> None:
    print("dB above the line from 256 to 512 symbols, over log N; 1,000 word errors each")
    print(" " * 22 + "".join(f"{n:7}" for n in LENGTHS))
    for name, rate in (
        ("bpsk", 0.1),
        ("bpsk", 0.5),
        ("bpsk", 0.75),
        ("16qam", 1),
        ("16qam", 2),
        ("64qam", 3),
        ("256qam", 6),
    ):
        line = np.interp(np.log2(LENGTHS), (8, 9), [_needed_db(name, n, rate) for n in (256, 512)])
        excess = [_needed_db(name, n, rate) for n in LENGTHS] - line
        print(
            f"{name:7}{rate:4} bit/symbol" + "".join(f"{value:7.2f}" for value in excess),
            flush=True,
        )


def main() -> None:
    parts = {"arithmetic": arithmetic, "uneven": uneven, "lengths": lengths}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
