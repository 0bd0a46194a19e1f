# SPDX-License-Identifier: GPL-3.0-or-later
"""What a stream of samples holds, in words, for when no burst is found in it."""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .units import Samples, with_unit

_BINS = 1024
_BLOCK = 16 * _BINS
_FEWEST = 4 * _BINS  # samples that give a spectrum
_KEPT_BLOCKS = 8
_SMOOTHING_BINS = 5
_MAX_SIGNALS = 3
_WILD = 1e12  # no recorder scales its samples so high


class Signal(NamedTuple):
    """A bump in the spectrum. Its offset and its width at half power are shares of the rate."""

    offset: float
    width: float
    height_db: float  # above the noise


def _spectrum(samples: np.ndarray) -> NDArray[np.float64]:
    """Welch's estimate of the power in each bin, from the lowest frequency up."""
    padded = np.pad(samples.astype(np.complex128), (0, max(_BINS - samples.size, 0)))
    segments = np.lib.stride_tricks.sliding_window_view(padded, _BINS)[:: _BINS // 2]
    return np.fft.fftshift((abs(np.fft.fft(segments * np.hanning(_BINS))) ** 2).mean(axis=0))


def occupancy(burst: Samples) -> float:
    """The share of the rate, about the centre, that holds 99 % of a burst's power."""
    power = _spectrum(burst[: _KEPT_BLOCKS * _BLOCK])
    low, high = np.searchsorted(np.cumsum(power) / power.sum(), [0.005, 0.995])
    return float(high - low + 1) / _BINS


def _run_about(mask: NDArray[np.bool_], index: int) -> slice:
    """The run of true values that holds `index`."""
    gaps = np.flatnonzero(~mask)
    return slice(gaps[gaps < index].max(initial=-1) + 1, gaps[gaps > index].min(initial=mask.size))


class Survey:
    """Keeps the loudest stretches of a stream, since bursts may fill little of a recording.

    With `real`, the negative frequencies are a mirror image, and are left out.
    """

    def __init__(self, *, real: bool = False) -> None:
        self._real = real
        self._loudest: list[tuple[float, int, Samples]] = []
        self._latest = self._rest = np.empty(0, np.complex64)
        self._n_blocks = self._n_samples = self._n_wild = 0

    def push(self, samples: Samples) -> None:
        """Take the next samples."""
        self._n_samples += samples.size
        with np.errstate(all="ignore"):
            values = samples.view(np.float32)
            if values.size and not -_WILD < values.min() <= values.max() < _WILD:
                is_sane = abs(samples) < _WILD
                self._n_wild += samples.size - int(is_sane.sum())
                samples = np.where(is_sane, samples, np.complex64(0))
        samples = np.concatenate([self._rest, samples])
        whole = samples.size // _BLOCK * _BLOCK
        self._rest = samples[whole:]
        for block in samples[:whole].reshape(-1, _BLOCK):
            self._n_blocks += 1
            self._latest, centred = block, block - block.mean()
            power = np.vdot(centred, centred).real
            if len(self._loudest) < _KEPT_BLOCKS:
                heapq.heappush(self._loudest, (power, self._n_blocks, block.copy()))
            elif power > self._loudest[0][0]:
                heapq.heapreplace(self._loudest, (power, self._n_blocks, block.copy()))

    def _stretches(self) -> list[np.ndarray]:
        """The louder half of the kept blocks, by power. Empty if all samples are alike."""
        blocks = [block for *_, block in self._loudest]
        if self._rest.size:
            blocks.append(np.concatenate([self._latest, self._rest])[-_BLOCK:])
        powers = [block.astype(np.complex128).var() for block in blocks]
        middle = (min(powers, default=0.0) + max(powers, default=0.0)) / 2
        return [b.astype(np.complex128) for b, power in zip(blocks, powers) if 0 < power >= middle]

    def clipped_share(self) -> float:
        """The share of I and Q values in the loudest stretches that sit at a limit."""
        values = np.concatenate([np.empty(0, complex), *self._stretches()]).view(np.float64)
        # The faint noise of a coarse converter has few values, and is often at its extremes.
        if not values.size or (abs(values).max() < 0.98 and np.unique(values).size < 64):
            return 0.0
        return float(np.mean((values == values.max()) | (values == values.min())))

    def signals(self) -> list[Signal]:
        """What stands 3 dB above the noise and within 25 dB of the highest, from that one down."""
        if not (stretches := self._stretches()) or self._n_samples < _FEWEST:
            return []
        power = sum(_spectrum(block - block.mean()) for block in stretches)  # less the DC spike
        # Fewer samples need more smoothing, lest noise make bumps.
        power = np.convolve(power, np.ones(_SMOOTHING_BINS * _BLOCK // stretches[0].size), "same")
        noise = max(np.quantile(power, 0.25), 1e-12 * power.max())
        excess = power - noise
        excess[: self._real * _BINS // 2] = 0
        found: list[Signal] = []
        least = max(1.2 * noise, excess.max() / 300)
        while len(found) < _MAX_SIGNALS and excess.max() > least:
            peak = int(excess.argmax())
            top = float(np.median(excess[_run_about(excess > excess[peak] / 4, peak)]))
            skirts = _run_about(excess > min(least, top) / 3, peak)
            # The outermost bins at half power, so that a dip does not split a signal.
            bins = skirts.start + np.flatnonzero(excess[skirts] > top / 2)
            centre, width = (bins[0] + bins[-1]) / 2 / _BINS - 0.5, (bins[-1] - bins[0] + 1) / _BINS
            found.append(Signal(float(centre), float(width), 10 * math.log10(1 + top / noise)))
            excess[skirts] = 0
        return found

    def describe(self, rate: float | None) -> str:
        """One or two sentences on what was seen. Without a rate, they give shares of it."""
        if self._n_wild > self._n_samples / 100:
            share = self._n_wild / self._n_samples
            return f"{share:.0%} of the samples are NaN or huge: the sample type may be wrong."
        if not (stretches := self._stretches()):
            return "The samples are silence: all have the same value."
        if self._n_samples < _FEWEST:
            return f"There are only {self._n_samples:,} samples."
        words = []
        if (clipped := self.clipped_share()) > 0.01:
            words.append(f"The samples are clipped, {clipped:.0%} of the loudest: lower the gain.")
        if signals := self.signals():
            words.append(f"There is energy {'; and '.join(_place(s, rate) for s in signals)}.")
        else:
            level_db = 10 * np.log10(np.mean([block.var() for block in stretches]))
            words.append(f"The spectrum is flat, as of noise alone, at {level_db:.0f} dBFS.")
        return " ".join(words)


def share_text(share: float, rate: float | None, sign: str = "") -> str:
    """A share of the sample rate, in Hz if that is known."""
    if rate is None:
        return f"{share:{sign}.1%} of the sample rate"
    return with_unit(share * rate, digits=3, sign=sign)


def _place(signal: Signal, rate: float | None) -> str:
    limit = "at most " * (signal.width <= 2 * _SMOOTHING_BINS / _BINS)
    return (
        f"at {share_text(signal.offset, rate, '+')}, {limit}{share_text(signal.width, rate)} wide "
        f"and {signal.height_db:.0f} dB above the noise"
    )
