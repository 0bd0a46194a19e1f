# SPDX-License-Identifier: GPL-3.0-or-later
"""The power delay profile and the delay spread of a channel's response."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.signal

from ...burst.samples import Samples
from ..traits import Traits
from .band import Grid
from .channel import Channel

_ABOVE_NOISE = 12.0  # times the median power of a delay, which noise tops once in 2^12 at most
_LOBE = 2.5  # half the main lobe of the Kaiser window below: sqrt(1 + (7 / pi)^2) delays


class Echoes(NamedTuple):
    """The channel, with the noise of its estimate taken out. Times are in samples.

    Attributes:
        gains: the power gain over time and frequency, with a mean of 1.
        profile: the share of the power at each of `delays`.
        delays: from the strongest path.
        spread: the RMS delay spread.
        beyond_reach: the share of the power that comes too early or late for the receiver.
    """

    gains: np.ndarray
    profile: np.ndarray
    delays: np.ndarray
    spread: float
    beyond_reach: float


def _denoised(taps: Samples) -> Samples:
    """`taps` without the delays that hold only noise."""
    power = (abs(taps) ** 2).mean(axis=0)
    return taps * (power >= min(_ABOVE_NOISE * np.median(power), power.max()))


def echoes(channel: Channel, grid: Grid, traits: Traits) -> Echoes:
    """The echoes of `channel`, from its response within the symbols' band."""
    n_points = round(2 * traits.max_delay * traits.symbol_band)
    frequencies = ((np.arange(n_points) + 0.5) / n_points - 0.5) * traits.symbol_band * 0.995
    responses = channel.responses((frequencies * grid.size * grid.step).round().astype(int))
    gains = abs(responses) ** 2
    gains = np.maximum(scipy.fft.fft(_denoised(scipy.fft.ifft(gains))).real, gains / 4)
    window = scipy.signal.windows.kaiser(n_points, 7.0)
    profile = (abs(_denoised(scipy.fft.ifft(responses * window))) ** 2).mean(axis=0)
    profile = np.roll(profile, n_points // 2 - profile.argmax()) / profile.sum()
    delays = (np.arange(n_points) - n_points // 2) / traits.symbol_band
    # The receiver puts its reach where that loses the least.
    outside = abs(delays - delays[:, None]) - traits.echo_reach / 2 - _LOBE / traits.symbol_band
    beyond_reach = (np.clip(outside / traits.echo_ramp, 0, 1) @ profile).min()
    variance = profile @ delays**2 - (profile @ delays) ** 2
    blur = (np.diff(window) ** 2).sum() / (window**2).sum() * (n_points / (2 * np.pi)) ** 2
    spread = np.sqrt(max(variance - blur / traits.symbol_band**2, 0))
    return Echoes(gains / gains.mean(), profile, delays, float(spread), float(beyond_reach))


def equalised(gains: np.ndarray, snr: float) -> float:
    """The signal-to-noise ratio behind a linear MMSE equaliser."""
    return float(1 / np.mean(1 / (1 + snr * gains.astype(float))) - 1)
