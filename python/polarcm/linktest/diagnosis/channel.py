# SPDX-License-Identifier: GPL-3.0-or-later
"""The linear channel: a long static filter, and a few paths whose gains vary with time."""

from __future__ import annotations

import numpy as np
import scipy.fft
import scipy.linalg

from ...burst.samples import Samples
from ..traits import Traits
from .band import Grid

_ORDER = 3  # Legendre polynomials: a varying gain is a parabola within each segment
_MAX_PATHS = 8
_RIDGE = 1e-5  # diagonal loading, since the signal leaves part of the grid's band empty
_SIGNIFICANCE = 1.6  # a path must explain so many times the energy that it would of noise alone


class Channel:
    """The least-squares fit of `received` to the spectrum `sent`. `weights` scale its errors.

    Attributes:
        output: what the channel makes of `sent`.
        leverage: unknowns per observation, which is the share of the noise that the fit absorbs.
    """

    def __init__(
        self, grid: Grid, sent: Samples, received: Samples, weights: np.ndarray, traits: Traits
    ) -> None:
        self._grid, self._sent, self._weights = grid, sent, weights
        self._reach = round(traits.max_delay / grid.step)
        self._n_segments = max(round(grid.size * grid.step / traits.block / 2), 1)
        self._segment = -(-grid.size // self._n_segments)
        times = np.linspace(-1, 1, self._segment)
        self._basis = np.polynomial.legendre.legvander(times, _ORDER - 1).astype(np.float32)
        self._delays = np.zeros((0, grid.size), np.complex64)  # the spectrum of each moving tap
        self._gains = np.zeros((self._n_segments, 0, _ORDER), np.complex64)
        self._n_values = (weights**2).sum() * grid.in_band.mean()
        self._static = np.zeros(grid.size, np.complex64)
        for _ in range(2):
            self._refine_static((received - self.apply(sent)) * weights)
        self._add_paths(received)
        self.output = self.apply(sent)
        n_unknowns = (2 * self._reach + 1) * grid.in_band.mean() + self._gains.size
        self.leverage = min(n_unknowns / self._n_values, 0.6)

    def _segments(self, points: np.ndarray) -> np.ndarray:
        """The last axis, cut into segments."""
        lacking = self._n_segments * self._segment - self._grid.size
        padded = np.pad(points, [(0, 0)] * (points.ndim - 1) + [(0, lacking)])
        return padded.reshape(*points.shape[:-1], self._n_segments, self._segment)

    def _moving(self, spectrum: Samples, delays: Samples, gains: Samples) -> Samples:
        taps = self._segments(self._grid.points(spectrum * delays))
        tap_gains = gains.transpose(1, 0, 2) @ self._basis.T
        return (taps * tap_gains).sum(axis=0).ravel()[: self._grid.size]

    def apply(self, spectrum: Samples) -> Samples:
        """The channel's output for another input, given as a spectrum."""
        static = self._grid.points(spectrum * self._static)
        if not self._delays.size:
            return static
        return static + self._moving(spectrum, self._delays, self._gains)

    def responses(self, bins: np.ndarray) -> Samples:
        """The frequency response at these bins, of shape (times, bins)."""
        inner = self._segments(self._grid.inner)[:, self._segment // 6 :: self._segment // 3]
        tap_gains = self._gains @ self._basis[self._segment // 6 :: self._segment // 3].T
        gains = tap_gains.transpose(0, 2, 1)[inner > 0]
        return self._static[bins] + gains @ self._delays[:, bins]

    def _refine_static(self, error: Samples) -> Samples:
        """A step of Newton's method on the weighted error. Returns the output's change."""
        grid, lags = self._grid, np.arange(-self._reach, self._reach + 1)
        column = grid.points(abs(self._sent.astype(complex)) ** 2)[: lags.size]
        column[0] *= 1 + _RIDGE
        correlation = grid.points(grid.spectrum(error * self._weights) * self._sent.conj())
        share = (self._weights**2 * abs(grid.points(self._sent)) ** 2).mean() / column[0].real
        taps = np.zeros(grid.size, np.complex64)
        taps[lags] = scipy.linalg.solve_toeplitz(column, correlation[lags]) / share
        change = scipy.fft.fft(taps)
        self._static += change
        return grid.points(self._sent * change)

    def _strongest_delay(self, error: Samples) -> float:
        """The delay, in points, at which the error correlates most with what was sent."""
        size, reach = scipy.fft.next_fast_len(self._segment // 2 + self._reach), self._reach
        errors, sent = (
            scipy.fft.fft(
                self._segments(each)[:, : self._segment // 2 * 2].reshape(2 * self._n_segments, -1),
                size,
            )
            for each in (error, self._grid.points(self._sent))
        )
        padded = np.zeros((len(sent), 4 * size), np.complex64)
        padded[:, np.fft.fftfreq(size, 1 / size).round().astype(int)] = errors * sent.conj()
        lags = np.arange(-4 * reach, 4 * reach + 1)
        return float(lags[(abs(scipy.fft.ifft(padded)[:, lags]) ** 2).sum(axis=0).argmax()] / 4)

    def _columns(self, delays: Samples) -> Samples:
        """The regressors of each segment: what each unknown of these taps adds to it."""
        taps = self._segments(self._grid.points(self._sent * delays) * self._weights)
        shaped = taps.transpose(1, 0, 2)[:, :, None] * self._basis.T
        return shaped.reshape(self._n_segments, len(delays) * _ORDER, self._segment)

    def _add_paths(self, received: Samples) -> None:
        """Add moving paths, the strongest first, for as long as each is significant."""
        grid, columns = self._grid, self._columns(self._delays)
        gram = np.zeros((self._n_segments, 0, 0), complex)
        error = (received - self.apply(self._sent)) * self._weights
        for _ in range(_MAX_PATHS):
            # Two taps close together also cover the delays between and just beside them.
            pair = self._strongest_delay(error) + np.array([[-0.3], [0.3]])
            delays = np.exp(-2j * np.pi * grid.step * grid.frequencies * pair).astype(np.complex64)
            new = self._columns(delays)
            columns = np.concatenate([columns, new], axis=1)
            rows = new.conj() @ columns.transpose(0, 2, 1)
            side = rows[:, :, : gram.shape[1]].conj().transpose(0, 2, 1)
            gram = np.concatenate([np.concatenate([gram, side], axis=2), rows], axis=1)
            ridge = 10 * _RIDGE * abs(gram).max() * np.eye(gram.shape[1])
            correlations = (columns @ self._segments(error.conj())[:, :, None]).conj()
            change = np.linalg.solve(gram + ridge, correlations).astype(np.complex64)
            left = error - (change.transpose(0, 2, 1) @ columns).ravel()[: grid.size]
            before, after = (float((abs(each) ** 2).sum()) for each in (error, left))
            by_chance = 2 * _ORDER * self._n_segments / (self._n_values - self._gains.size)
            if not before - after > _SIGNIFICANCE * by_chance * before:
                return
            self._delays = np.concatenate([self._delays, delays])
            self._gains = np.pad(self._gains, [(0, 0), (0, 2), (0, 0)])
            self._gains += change.reshape(self._gains.shape)
            # What moves was noise to the static filter, which can now be fitted better.
            error = left - self._refine_static(left) * self._weights
