# SPDX-License-Identifier: GPL-3.0-or-later
"""The type of samples, and frequencies and rates as messages give them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]


def with_unit(value: float, unit: str = "Hz", *, digits: int = 9, sign: str = "") -> str:
    """`434 MHz` for 434e6. With sign="+", a positive value shows its sign too."""
    value = float(f"{value:.{digits}g}")
    for scale, prefix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= scale:
            return f"{value / scale:{sign}.9g} {prefix}{unit}"
    return f"{value:{sign}.9g} {unit}"
