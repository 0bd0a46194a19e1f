# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of a window that lies in the signal's band, on a grid that is just fine enough."""

from __future__ import annotations

import numpy as np
import scipy.fft

from ...burst.samples import Samples
from ..traits import Traits

_OCCUPANCY = 0.85  # of the grid: the rest lets a short filter delay by part of a step


class Grid:
    """Takes windows of `n_samples` to `size` points. All work on them is circular.

    Attributes:
        step: samples from one point to the next.
        frequencies: of each bin of a window's spectrum, in cycles per sample.
        in_band: which bins are kept.
        inner: 1 for the points that are clear of both ends, else 0.
    """

    def __init__(self, n_samples: int, traits: Traits) -> None:
        self.size = scipy.fft.next_fast_len(round(n_samples * traits.band / _OCCUPANCY))
        self.step = n_samples / self.size
        self._bins = np.fft.fftfreq(self.size, 1 / self.size).round().astype(int)
        self.frequencies = self._bins / n_samples
        self.in_band = abs(self.frequencies) < traits.band / 2
        self._ramp = 2 * traits.max_delay / n_samples
        ends = np.minimum(np.arange(self.size), np.arange(self.size)[::-1]) / self.size
        self.inner = (ends > 1.5 * self._ramp).astype(np.float32)

    def taper(self, count: int) -> np.ndarray:
        """Fades a window of `count` values in and out, so that its ends meet."""
        ends = np.minimum(np.arange(count), np.arange(count)[::-1]) / count
        return (np.sin(np.pi / 2 * np.minimum(ends / self._ramp, 1)) ** 2).astype(np.float32)

    def spectrum(self, window: np.ndarray) -> Samples:
        """The bins in the band, of a window at any rate whose ends meet."""
        whole = scipy.fft.fft(np.asarray(window, np.complex64), norm="forward")
        return whole[..., self._bins] * self.in_band

    def points(self, spectrum: np.ndarray) -> Samples:
        """The inverse transform: the window that has this spectrum."""
        return scipy.fft.ifft(spectrum, norm="forward")

    def density(self, points: Samples, n_parts: int = 96) -> np.ndarray:
        """The power spectral density in equal parts of the band, from the lowest up."""
        power = np.fft.fftshift(abs(self.spectrum(points)) ** 2)[np.fft.fftshift(self.in_band)]
        means = [part.mean(dtype=float) for part in np.array_split(power, n_parts)]
        return np.array(means) * self.size * self.step

    def doubled(self, points: Samples) -> Samples:
        """The window at twice the rate, where a nonlinearity causes little aliasing."""
        padded = np.zeros(2 * self.size, np.complex64)
        padded[self._bins] = scipy.fft.fft(points, norm="forward")
        return self.points(padded)
