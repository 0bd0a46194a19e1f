# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal to go before the first burst, which keys a transmitter and settles a receiver's AGC.

It is noise with the bursts' level and width. A tone would be taken for an interferer, or be
notched out, and a sweep for the chirp that starts a burst.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .units import Samples

_PERIOD = 1 << 15  # samples, after which it repeats
_WIDTH = 0.85  # of the bursts' own, whose edges are soft
_ROUNDS = 12  # of clipping and filtering
_RAMP_CYCLES = 16  # of its width, in which it rises and falls without a click


def _period(width: float) -> np.ndarray:
    """Noise of RMS 1 and low peaks, which fills this share of the sample rate."""
    inside = abs(np.fft.fftfreq(_PERIOD, 1.0)) <= width / 2
    noise = np.exp(2j * np.pi * np.random.default_rng(0).random(_PERIOD))
    for _ in range(_ROUNDS):
        noise = np.fft.ifft(np.fft.fft(noise / np.maximum(abs(noise), 1e-9)) * inside)
    return noise / noise.std()


def lead_in(n_samples: int, burst: Samples, occupancy: float) -> Iterator[Samples]:
    """So many samples that suit `burst`, in pieces. None has a magnitude above 1."""
    width = _WIDTH * occupancy
    period = _period(width) * np.sqrt(np.mean(abs(burst[:_PERIOD]) ** 2))
    period /= max(abs(period).max() / 0.9999, 1)
    for first in range(0, n_samples, _PERIOD):
        times = np.arange(first, min(first + _PERIOD, n_samples)) + 0.5
        rise = np.minimum(np.minimum(times, n_samples - times) * width / _RAMP_CYCLES, 1)
        yield (period[: times.size] * np.sin(np.pi / 2 * rise) ** 2).astype(np.complex64)
