# SPDX-License-Identifier: GPL-3.0-or-later
"""Filters that delay samples by any amount."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_TAPS = 48
REACH = MAX_TAPS // 2
# A sinc under this window is true to -60 dB within 0.45 of the sample rate from the carrier.
_KAISER_BETA = 7.0


class Delay(NamedTuple):
    """The filter of one path. Its first tap has the lag `first`, which may be negative."""

    first: int
    taps: NDArray[np.float64]


@functools.lru_cache(maxsize=1024)
def delay_filter(samples: float, causal: bool) -> Delay:
    """A delay of `samples`. If `causal`, it reads nothing of the future."""
    if abs(samples - round(samples)) < 1e-6:
        return Delay(round(samples), np.ones(1))
    first = int(samples) - REACH + 1
    if causal and first < 0:
        return Delay(0, _all_pass(samples))
    return Delay(first, windowed_sinc(np.arange(first, first + MAX_TAPS) - samples))


def windowed_sinc(offsets: NDArray[np.floating]) -> NDArray[np.float64]:
    """The weights of the samples at these distances from a time, up to `REACH`."""
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (offsets / REACH) ** 2)) / np.i0(_KAISER_BETA)
    return np.asarray(np.sinc(offsets) * window)


def _all_pass(samples: float) -> NDArray[np.float64]:
    """Thiran's filter: the gain is 1 everywhere, and the delay as flat about 0 Hz as can be."""
    order = math.ceil(samples)
    k = np.arange(order)
    ratios = (order - k) * (order - k - samples) / ((k + 1) * (k + 1 + samples))
    denominator = np.fft.rfft(np.cumprod([1, *ratios]), 4096)
    pulse = np.fft.irfft(denominator.conj() / denominator)
    # The end of the ringing is faded out. It holds only the frequencies at the edge of the band.
    fade = np.cos(np.pi / 2 * np.clip(np.arange(MAX_TAPS) / REACH - 1, 0, 1)) ** 2
    return np.asarray(np.roll(pulse, order)[:MAX_TAPS] * fade)
