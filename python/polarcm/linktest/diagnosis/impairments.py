# SPDX-License-Identifier: GPL-3.0-or-later
"""The difference between what came and what was sent, split by its causes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...burst.samples import Samples
from ..traits import Traits
from . import interference
from .alignment import Aligned
from .band import Grid
from .channel import Channel
from .distortion import Distortions
from .echoes import Echoes, echoes

_SEGMENT = 512  # points over which the channel's fit has already set the gain


@dataclass(frozen=True, eq=False)
class Impairments:
    """What one window shows. Powers are those within the band, as shares of the signal's.

    Attributes:
        gain: the channel's power gain.
        level: the received signal's power.
        sender_image, receiver_image: what IQ imbalance adds at each end.
        peak_loss_db: how much less gain the highest hundredth of the magnitudes gets.
        tone_frequency: of the strongest tone, in cycles per sample from the sender's carrier.
        duty: the share of the time that pulses fill.
        error_spectrum: the density of all that is no signal and no echo, over the band.
    """

    gain: float
    level: float
    noise: float
    compression: float
    peak_loss_db: float
    phase_noise: float
    sender_image: float
    receiver_image: float
    tones: float
    tone_frequency: float
    hump: interference.Hump
    pulses: float
    duty: float
    echoes: Echoes
    error_spectrum: np.ndarray


def _power(points: np.ndarray, weights: np.ndarray) -> float:
    return float((abs(points) ** 2 * weights).sum(dtype=float) / weights.sum())


def _less_gain(basis: Samples, signal: Samples, weights: np.ndarray) -> Samples:
    """`basis` less its projection on `signal` in each segment, which is a mere change of gain."""
    starts = np.arange(0, signal.size, _SEGMENT)
    energies = np.add.reduceat(abs(signal) ** 2 * weights, starts) + np.float32(1e-20)
    gains = np.add.reduceat((basis * signal.conj()).real * weights, starts, axis=1) / energies
    return basis - gains.repeat(_SEGMENT, axis=1)[:, : signal.size] * signal


def _fit(basis: Samples, error: Samples, weights: np.ndarray) -> Samples:
    """Each regressor times its coefficient in the weighted least-squares fit to `error`."""
    adjoint = basis.conj() * weights
    gram = (adjoint @ basis.T).astype(complex)
    gram += np.diag(1e-4 * gram.diagonal().real + 1e-20)
    return basis * np.linalg.solve(gram, adjoint @ error).astype(np.complex64)[:, None]


def _peak_loss_db(signal: Samples, compressed: Samples, weights: np.ndarray) -> float:
    size = abs(signal) * weights
    low, high = np.quantile(size[size > 0], [0.4, 0.99])
    small, large = (
        abs(np.vdot(signal[part], compressed[part]) / np.vdot(signal[part], signal[part]))
        for part in ((size > 0) & (size <= low), size >= high)
    )
    return float(20 * np.log10(small / large))


def measure(aligned: Aligned, sent: Samples, traits: Traits, scale: float) -> Impairments:
    """Fit all models to a window, whose samples were divided by `scale`."""
    sent = sent[: aligned.received.size]
    grid = Grid(sent.size, traits)
    taper, inner = grid.taper(sent.size), grid.inner
    # A receiver's DC does no harm. What was sent loses the same line, or the fit would miss it.
    dc = np.exp(-1j * aligned.phases).astype(np.complex64)
    x, y = (
        grid.spectrum((each - dc * (np.vdot(dc * taper, each) / taper.sum())) * taper)
        for each in (sent, aligned.received)
    )
    y = grid.points(y)

    # Strong tones and pulses spoil the channel's fit, so it is made again without them.
    channel = Channel(grid, x, y, inner, traits)
    tones, _ = interference.lines(y - channel.output, grid)
    weights = inner / interference.pulses(y - channel.output - tones, grid)
    if (weights < inner).any() or tones.any():
        channel = Channel(grid, x, y - tones, weights, traits)
    signal = channel.output
    error = y - signal

    # Clipping comes in pulses too, so its fit must see them.
    models = Distortions(sent, aligned.phases, channel, grid, traits)
    basis = _less_gain(np.concatenate([models.images, models.compression]), signal, inner)
    parts = _fit(np.concatenate([basis, models.dc]), error, inner)
    error_spectrum = grid.density((error - parts[-1]) * inner) / inner.mean()
    compression = parts[2:-1].sum(axis=0)
    error = _less_gain((error - parts.sum(axis=0))[None], signal, weights**2)[0]

    tones, tone_frequency = interference.lines(error, grid)
    error -= tones
    # Phase noise causes a tangential error only, and all else as much radial error.
    relative = error * signal.conj() / (abs(signal) + np.float32(1e-20))
    loud = interference.pulses(error, grid) > 1
    weights = inner * ~loud
    tangential, radial = _power(relative.imag, inner), _power(relative.real, inner)
    # Four standard errors of their difference.
    chance = 4 * np.sqrt(_power(relative.imag**2 - relative.real**2, inner) / inner.sum())
    phase_noise = tangential - radial if tangential - radial > chance else 0.0
    rest = 2 * _power(relative.real, weights)
    pulses = max(2 * radial - rest, 0.0)
    hump = interference.hump(error, weights, grid)
    # Phase noise has the signal's spectrum, which is not quite flat.
    hump = hump._replace(power=min(max(hump.power - 0.3 * phase_noise, 0.0), 0.999 * rest))

    level = _power(signal, inner)
    restored = 1 / (level * (1 - channel.leverage))
    images = _power(parts[:2].sum(axis=0), inner)
    at_sender = _power(parts[0], inner) / (_power(parts[0], inner) + _power(parts[1], inner))
    return Impairments(
        gain=level * scale**2 / _power(grid.points(x), inner),
        level=level * scale**2,
        noise=(rest - hump.power) * restored,
        compression=_power(compression, inner) * restored,
        peak_loss_db=_peak_loss_db(signal, signal + compression, inner),
        phase_noise=phase_noise * restored,
        sender_image=images * at_sender * restored,
        receiver_image=images * (1 - at_sender) * restored,
        tones=_power(tones, inner) / level,
        tone_frequency=tone_frequency,
        hump=hump._replace(power=hump.power * restored),
        pulses=pulses * restored,
        duty=float(loud.sum() / inner.sum()),
        echoes=echoes(channel, grid, traits),
        error_spectrum=error_spectrum * scale**2 / (1 - channel.leverage),
    )
