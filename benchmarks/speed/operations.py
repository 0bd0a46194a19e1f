# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the 512-bit vector operations that batched SC on bytes needs for BPSK (4096, 2048)."""

from __future__ import annotations

import numpy as np
from gnuradio import polarcm

# Arithmetic, loads and stores for each item, as the kernels' inner loops have them.
CHECK, MERGE, SUM = np.array([(4, 2, 1), (3, 3, 1), (1, 2, 1)]) / 64
JOIN, REPEAT, DECIDE, FREEZE = np.array([(1, 2, 1), (0, 1, 1), (2, 1, 1), (0, 0, 1)]) / 64
DEMAP = np.array((7, 2, 1)) / 16
TRANSPOSE = np.array((7, 4, 1)) / 64
SLICE = np.array((1, 1, 1)) / 64
TRANSFORM = np.array((14, 3, 3)) / (32 * 16)
EXTRACT = np.array((4, 1, 1)) / 32


def tree(frozen: np.ndarray) -> np.ndarray:
    """The operations of a node, counted as if every vector were full and went through memory."""
    if frozen.all() or not frozen.any():
        return len(frozen) * (FREEZE if frozen[0] else DECIDE)
    first, second = np.split(frozen, 2)
    if first.all():
        return len(first) * (SUM + REPEAT) + tree(second)
    return len(first) * (CHECK + MERGE + JOIN) + tree(first) + tree(second)


def main() -> None:
    code = polarcm.design_code("bpsk", 4096, 2048, -0.8)
    steps = {
        "demap and quantise": code.n_symbols * DEMAP,
        "transpose": code.n_symbols * TRANSPOSE,
        "tree": tree(code.frozen),
        "payload": code.n_symbols * (SLICE + TRANSFORM) + code.k * EXTRACT,
    }
    print(f"{'for each payload bit':22}{'arithmetic':>11}{'loads':>7}{'stores':>7}")
    for name, counts in {**steps, "all": sum(steps.values())}.items():
        print("{:22}{:11.2f}{:7.2f}{:7.2f}".format(name, *counts / code.k))
