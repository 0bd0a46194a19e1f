# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves of papers and other tools, in a plot of results."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import show
from ..simulation import Curve

_RATIOS = {"esn0_db": "Es/N0", "ebn0_db": "Eb/N0"}


def common_axis(curves: list[Curve], over: str | None) -> str:
    """`over`, or the first axis that all curves have. Their rates, to convert by, are unknown."""
    faults = []
    for axis in _RATIOS if over is None else [over]:
        lacking = [curve.name for curve in curves if getattr(curve, axis) is None]
        if not lacking:
            return axis
        faults.append(f"{show(lacking[0])} has no {_RATIOS[axis]}")
    raise ValueError(
        f"The curve {' and '.join(faults)}. Add that column to its file: Es/N0 = Eb/N0 + "
        "10 log10(payload bits per symbol)."
    )


def draw_curve(
    axes: Any, curve: Curve, over: str, look: dict[str, Any], ber_look: dict[str, Any] | None
) -> list[NDArray[np.float64]]:
    """Draw the word error rate, and the bit error rate if it has a look. Returns those rates."""
    lines = [(curve.wer, {"markersize": 5, **look})]
    if ber_look is not None:
        lines.append((curve.ber, {"color": look["color"], **ber_look}))
    shown = []
    for values, style in lines:
        if values is not None:
            rates = np.asarray(values, np.float64)
            seen = rates > 0  # A logarithmic axis has no place for 0, nor for a missing value.
            axes.plot(np.asarray(getattr(curve, over))[seen], rates[seen], **style)
            shown.append(rates)
    if not shown:
        raise ValueError(
            f"The curve {show(curve.name)} has no word error rate. To draw bit error rates, pass "
            "`ber=True`."
        )
    return shown
