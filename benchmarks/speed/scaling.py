# SPDX-License-Identifier: GPL-3.0-or-later
"""Time per bit and peak memory of BPSK SC at rate 1/2, from 2^8 to 2^20 coded bits."""

from __future__ import annotations

import ctypes
import multiprocessing
import re
import statistics
from pathlib import Path

import numpy as np
from gnuradio import polarcm

from links import send
from timing import on_cores, rate_of


def _kilobytes(field: str) -> int:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def measure(code: polarcm.Code, y: np.ndarray, list_size: int) -> tuple[float, int]:
    """Nanoseconds per coded bit, and the kilobytes that decoding adds to a fresh process."""
    out = np.ones((len(y), code.k), np.uint8)
    ctypes.CDLL(None).malloc_trim(0)  # or the decoder would hide in memory that Python has freed
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = _kilobytes("RssAnon")
    with on_cores(1):
        rates = [
            rate_of(lambda: code.decode(y, code.design_esn0_db, list_size, out=out), y.size, 0.1)
            for _ in range(5)
        ]
    return 1e9 / statistics.median(rates), _kilobytes("VmHWM") - _kilobytes("RssFile") - before


def main() -> None:
    print(f"{polarcm.instruction_set()}; ns per coded bit, and the decoder's peak memory")
    print(
        f"{'N':>6}{'SC ns':>9}{'/ log2 N':>10}{'KiB':>9}{'list 8 ns':>11}{'/ log2 N':>10}{'KiB':>9}"
    )
    for n in range(8, 21):
        code = polarcm.design_code("bpsk", 1 << n, 1 << n - 1, target_wer=1e-2)
        y = send(code, code.design_esn0_db, max(1 << 18 >> n, 16 if n <= 15 else 1))[1]
        row = f"{f'2^{n}':>6}"
        for list_size, width in ((1, 9), (8, 11)):
            with multiprocessing.get_context("spawn").Pool(1) as fresh:
                nanoseconds, memory = fresh.apply(measure, (code, y, list_size))
            row += f"{nanoseconds:{width}.2f}{nanoseconds / n:10.3f}{memory:9,}"
        print(row, flush=True)
