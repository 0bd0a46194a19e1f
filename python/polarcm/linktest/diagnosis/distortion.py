# SPDX-License-Identifier: GPL-3.0-or-later
"""Regressors for IQ imbalance and for an amplifier's compression, at either end."""

from __future__ import annotations

import numpy as np

from ...burst.samples import Samples
from ..traits import Traits
from .band import Grid
from .channel import Channel

_KNEES = (0.2, 0.55, 0.85, 0.97)  # quantiles of the magnitude, at which the fitted curve may bend


def _envelope_excess(signal: Samples) -> Samples:
    """What a limiter cuts off at each knee: a basis for piecewise linear AM/AM curves."""
    size = abs(signal) + np.float32(1e-30)
    knees = np.quantile(size[::5], _KNEES).astype(np.float32)[:, None]
    return signal * np.maximum(1 - knees / size, 0)


def _iq_excess(signal: Samples) -> Samples:
    """What a converter cuts off at each knee, as it clips I and Q separately."""
    parts = np.ascontiguousarray(signal, np.complex64).view(np.float32)
    knees = np.quantile(abs(parts[::5]), _KNEES[1:]).astype(np.float32)[:, None]
    return (parts - np.clip(parts, -knees, knees)).view(np.complex64)


class Distortions:
    """Bases of shape (regressors, points), in which each kind of distortion is linear.

    Attributes:
        images: the mirror images that the sender and the receiver make.
        compression: what is cut off the peaks before the channel and behind it.
        dc: a constant at the receiver.
    """

    def __init__(
        self, sent: Samples, phases: np.ndarray, channel: Channel, grid: Grid, traits: Traits
    ) -> None:
        taper = grid.taper(sent.size)
        times = np.arange(2 * grid.size) * grid.step / 2
        carrier = np.exp(1j * np.interp(times, np.arange(phases.size), phases)).astype(np.complex64)
        heard = grid.doubled(channel.output) * carrier

        def before(basis: Samples) -> Samples:
            return np.array([channel.apply(each) for each in grid.spectrum(basis)])

        def behind(basis: Samples) -> Samples:
            return grid.points(grid.spectrum(basis * carrier.conj()))

        self.images = np.concatenate(
            [before(sent.conj()[None] * taper), behind(heard.conj()[None])]
        )
        self.dc = behind(grid.taper(carrier.size)[None])
        basis = [before(excess(sent) * taper) for excess in (_envelope_excess, _iq_excess)]
        if traits.band > 0.4:  # an amplifier also meets the peaks between the samples
            basis.append(
                before(_envelope_excess(grid.doubled(grid.points(grid.spectrum(sent * taper)))))
            )
        basis += [behind(excess(heard)) for excess in (_envelope_excess, _iq_excess)]
        self.compression = np.concatenate(basis)
