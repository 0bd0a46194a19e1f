# SPDX-License-Identifier: GPL-3.0-or-later
"""Received samples on the sender's clock and carrier, up to the first place where some are lost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.ndimage
from numpy.lib.stride_tricks import sliding_window_view

from ...burst.ofdm.interpolation import interpolate
from ...burst.samples import Samples
from ..traits import Traits

_LOCKED = 25.0  # times the mean power of a correlation with noise, which tops it once in e^25
_STEADY_DB = 0.75  # from the median level, within which a channel is taken not to fade
_OVERSAMPLING = 4  # of the correlation in which a delay is looked for
_LEAST_BLOCKS = 6
_LEAST_JUMP = 0.6  # samples


class Aligned(NamedTuple):
    """`received[n]` belongs to `sent[n]`.

    Attributes:
        phases: of the carrier that was taken out of `received`, in radians.
        jumped: whether samples were lost or added where it ends.
    """

    received: Samples
    phases: np.ndarray
    jumped: bool


def _corrected(
    samples: Samples, clock: float, cfo: float, count: int
) -> tuple[Samples, np.ndarray]:
    """The samples without that clock and carrier offset, and the phases that were taken out."""
    step, dc = 1 / (1 + clock), complex(samples.mean())
    phases = 2 * np.pi * cfo * step * np.arange(count)
    return interpolate(samples, 0.0, step, count, cfo, dc), phases


def _responses(y: Samples, x: Samples, traits: Traits) -> tuple[Samples, np.ndarray]:
    """Each block's correlation with what was sent, over the delays, and whether it has a peak."""
    block, reach = traits.block, traits.max_delay
    n_blocks, size = y.size // block, scipy.fft.next_fast_len(block + 2 * reach)
    # A pulse of interference must not outweigh the rest of its block.
    y = y / np.maximum(abs(y) / (3 * np.median(abs(y)) + 1e-30), 1)
    around = sliding_window_view(np.pad(y, reach), block + 2 * reach)[::block][:n_blocks]
    sent = x[: n_blocks * block].reshape(n_blocks, block)
    spectra = scipy.fft.fft(around, size) * scipy.fft.fft(sent, size).conj()
    energies = (abs(sent) ** 2).sum(axis=1, keepdims=True)
    responses = scipy.fft.ifft(spectra)[:, : 2 * reach + 1] / energies
    powers = abs(responses) ** 2
    return responses, powers.max(axis=1) > _LOCKED * np.median(powers, axis=1) / np.log(2)


def _matches(responses: Samples, template: Samples) -> tuple[np.ndarray, np.ndarray]:
    """The delay and the complex gain with which each response fits the template best."""
    size = scipy.fft.next_fast_len(2 * template.size)
    spectra = scipy.fft.fft(responses, size) * scipy.fft.fft(template, size).conj()
    padded = np.zeros((len(responses), _OVERSAMPLING * size), np.complex64)
    padded[:, np.fft.fftfreq(size, 1 / size).round().astype(int)] = spectra
    fine = scipy.fft.ifft(padded)
    rows, peaks = np.arange(len(fine)), abs(fine).argmax(axis=1)
    early, top, late = (abs(fine[rows, (peaks + i) % fine.shape[1]]) for i in (-1, 0, 1))
    between = (late - early) / (2 * (2 * top - early - late) + 1e-30)
    return ((peaks + between) / _OVERSAMPLING + size / 2) % size - size / 2, fine[rows, peaks]


def _first_jump(delays: np.ndarray, ends: str) -> int | None:
    """The block in which the delay first changes for good.

    With `ends` "nearest", one block at an end is enough for that. With "mirror" it takes two.
    """
    smooth = scipy.ndimage.median_filter(delays, 3, mode=ends)
    steps, scatter = smooth[2:] - smooth[:-2], delays[2:] - delays[:-2]
    drift = np.median(scatter)
    jumps = abs(steps - drift) > max(_LEAST_JUMP, 8 * np.median(abs(scatter - drift)))
    return int(jumps.argmax()) + 1 if jumps.any() else None


def _n_locked(locked: np.ndarray) -> int:
    """How many blocks come before a long drop or the sender's end, behind which none has a peak."""
    lost = ~np.pad(locked, (0, 3))
    # The last block with a peak may have it from its first part alone.
    return int(sliding_window_view(lost, 3).all(axis=1).argmax()) - 1


def _is_steady(gains: Samples, share: float = 0.8) -> bool:
    """Whether this share of the blocks has about the same level."""
    levels_db = 20 * np.log10(abs(gains) + 1e-30)
    return bool(np.quantile(abs(levels_db - np.median(levels_db)), share) < _STEADY_DB)


def _first_dropout(y: Samples, x: Samples, traits: Traits) -> int | None:
    """The first block in which a driver put zeros in the place of samples that it lost."""
    run = round(8 / traits.band)
    heard, sent = (
        scipy.ndimage.uniform_filter1d(abs(z).astype(float) ** 2, run) for z in (y, x[: y.size])
    )
    dropout = (heard < 1e-6 * heard.mean()) & (sent > 0.3 * sent.mean())
    # Silence up to the end is a sender that stopped.
    returns = dropout.any() and (heard[dropout.argmax() :] > 0.1 * heard.mean()).any()
    return int(dropout.argmax()) // traits.block if returns else None


def _slope(values: np.ndarray) -> float:
    """The Theil-Sen estimate of the slope, which a few outliers do not move."""
    first, second = np.triu_indices(values.size, 1)
    return float(np.median((values[second] - values[first]) / (second - first)))


def align(samples: Samples, sent: Samples, clock: float, cfo: float, traits: Traits) -> Aligned:
    """Align `samples` with `sent`, which start at about the same time.

    Args:
        clock: an estimate of the clock offset, as a ratio, positive if the sender's is fast.
        cfo: an estimate of the carrier offset, in cycles per sample.
    """
    block = traits.block
    count = min(sent.size, int(samples.size * (1 + clock))) // block * block
    y, phases = _corrected(samples, clock, cfo, count)
    responses, locked = _responses(y, sent, traits)
    dropout = _first_dropout(samples[:count], sent[:count], traits)
    n_blocks = min(_n_locked(locked), len(locked) if dropout is None else dropout)
    if n_blocks < _LEAST_BLOCKS:
        return Aligned(y[:0], phases[:0], dropout is not None)
    responses = responses[:n_blocks]
    powers = abs(responses[:4]) ** 2
    template = responses[(powers.max(axis=1) / powers.mean(axis=1)).argmax()]
    power = abs(template) ** 2
    delays, gains = _matches(responses, template * (power > 6 * np.median(power)))
    jump, jumped = _first_jump(delays, "nearest"), dropout is not None
    # Paths that come and go look like jumps, and their phases like a carrier.
    if jump is not None and _is_steady(gains[:jump]):
        around = np.concatenate([gains[:jump], gains[jump + 2 : jump + 4]])
        jumped |= _first_jump(delays, "mirror") is not None and _is_steady(around, 1.0)
        n_blocks = jump
    elif _is_steady(gains):
        n_blocks -= 1
    else:
        return Aligned(y[: n_blocks * block], phases[: n_blocks * block], jumped)
    if n_blocks < _LEAST_BLOCKS:
        return Aligned(y[:0], phases[:0], jumped)
    clock -= _slope(delays[:n_blocks]) / block
    count = n_blocks * block
    y, phases = _corrected(samples, clock, cfo, count)
    knots = np.unwrap(np.angle(gains[:n_blocks]))
    residual = np.interp(np.arange(count) / block - 0.5, np.arange(n_blocks), knots)
    return Aligned(y * np.exp(-1j * residual).astype(np.complex64), phases + residual, jumped)
