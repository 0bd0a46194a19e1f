# SPDX-License-Identifier: GPL-3.0-or-later
"""What stands out of noise: pulses in time, and lines or humps in the spectrum."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.stats

from ...burst.samples import Samples
from .band import Grid

_PULSE_POINTS = 32
_PULSE_HEIGHT = 2.6  # over the floor. A mean of so many points of noise tops it under once in 10^6.
_LINE_HEIGHT = 30.0  # over the floor. A bin of noise tops it once in e^30.
_BANDS = 24
_HUMP_HEIGHT = 1.35


class Hump(NamedTuple):
    """Steady wideband interference. Its frequency and width are shares of the sample rate."""

    power: float
    frequency: float
    width: float


def _floor(powers: np.ndarray, n_averaged: float) -> float:
    """The mean of the noise in `powers`, even if three quarters of them hold more."""
    low = np.quantile(powers, 0.12) / scipy.stats.gamma.ppf(0.12, n_averaged) * n_averaged
    return float(powers[powers <= low * (1 + 3 / np.sqrt(n_averaged))].mean())


def pulses(error: Samples, grid: Grid) -> np.ndarray:
    """For each point, by what factor a pulse raises the error's magnitude. That is 1 with none."""
    power = scipy.ndimage.uniform_filter1d(abs(error).astype(float) ** 2, _PULSE_POINTS)
    floor = _floor(power[grid.inner > 0], _PULSE_POINTS * grid.in_band.mean())
    heights = scipy.ndimage.maximum_filter1d(power, 9) / (floor + 1e-30)
    return np.sqrt(np.where((heights > _PULSE_HEIGHT) & (grid.inner > 0), heights, 1), dtype="f4")


def lines(error: Samples, grid: Grid) -> tuple[Samples, float]:
    """The tones in `error`, and the frequency of the strongest."""
    spectrum = scipy.fft.fft(error)
    power = abs(spectrum) ** 2
    ordered = np.fft.fftshift(power)[np.fft.fftshift(grid.in_band)]
    # The edge of a wide interferer is no line, so each part of the band has its own floor.
    parts = np.array([np.median(part) for part in np.array_split(ordered, _BANDS)]) / np.log(2)
    floors = scipy.ndimage.maximum_filter1d(parts, 3)
    places = grid.frequencies / grid.frequencies[grid.in_band].max()
    floor = floors[np.clip((places + 1) / 2 * _BANDS, 0, _BANDS - 1).astype(int)]
    found = (power > _LINE_HEIGHT * floor) & grid.in_band
    kept = scipy.ndimage.maximum_filter1d(found, 13, mode="wrap")
    return scipy.fft.ifft(spectrum * kept), float(grid.frequencies[(power * found).argmax()])


def hump(error: Samples, weights: np.ndarray, grid: Grid) -> Hump:
    """The power by which parts of the band stand above the rest."""
    width = 2 * grid.frequencies[grid.in_band].max() / _BANDS
    bands = grid.density(error * weights, _BANDS) * width / weights.mean()
    floor = _floor(bands, weights.mean() * grid.in_band.sum() / _BANDS)
    excess = (bands - floor) * (bands > _HUMP_HEIGHT * floor)
    if not excess.any():
        return Hump(0.0, 0.0, 0.0)
    middle = np.average(np.arange(_BANDS) - (_BANDS - 1) / 2, weights=excess) * width
    return Hump(float(excess.sum()), float(middle), excess.sum() ** 2 / (excess**2).sum() * width)
