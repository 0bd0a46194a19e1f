# SPDX-License-Identifier: GPL-3.0-or-later
"""How well samples suit the converter that made them: too loud, or too faint for its steps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# Noise over fewer steps has an RMS below 1.5 of them, to which rounding adds over 0.15 dB.
FEWEST_STEPS = 12

_MOST_STEPS = 1 << 16  # Finer ones cannot be told from floating point in one block.
_COARSE_VALUES = 16


class Levels(NamedTuple):
    """Full scale is 1 in I and in Q.

    Attributes:
        rms_db: the power about the mean.
        peak_db: of the largest I or Q.
        clipped: the share of the values that sit at a limit.
        n_steps: how many of the converter's steps lie from the lowest value to the highest, or
            None if there are no steps to be seen.
    """

    rms_db: float
    peak_db: float
    clipped: float
    n_steps: int | None


def _n_steps(distinct: np.ndarray) -> int | None:
    if distinct.size < 2:
        return 1
    gaps = np.diff(distinct)
    # Steps differ a little where a driver has scaled them to other integers.
    steps = gaps / gaps[gaps < 1.5 * gaps.min()].mean()
    is_even = np.median(abs(steps - np.rint(steps))) < 0.1
    return int(np.rint(steps).sum()) + 1 if is_even and steps.sum() < 1.01 * _MOST_STEPS else None


def levels_of(samples: np.ndarray, *, real: bool) -> Levels:
    """Those of complex samples that are finite and not all alike. With `real`, Q does not count."""
    parts = [samples.real] if real else [samples.real, samples.imag]
    # I and Q have limits of their own, once a driver has taken out their means.
    at_a_limit = [(part == part.max()) | (part == part.min()) for part in parts if np.ptp(part)]
    distinct = np.unique(max(parts, key=np.ptp))
    peak = max(float(abs(part).max()) for part in parts)
    # The faint noise of a coarse converter has few values, and is often at its extremes.
    is_faint = peak < 0.98 and distinct.size < _COARSE_VALUES
    return Levels(
        float(10 * np.log10(samples.var())),
        float(20 * np.log10(peak)),
        0.0 if is_faint else float(np.mean(at_a_limit)),
        _n_steps(distinct),
    )
