# SPDX-License-Identifier: GPL-3.0-or-later
"""What a stream of samples holds, whatever its waveform: its levels, spectrum and signals."""

from __future__ import annotations

import functools
import heapq
import math
from typing import NamedTuple

import numpy as np
import scipy.ndimage
from numpy.typing import NDArray

from .excerpt import Excerpt
from .levels import Levels, levels_of
from .units import Samples, with_unit

_BINS = 1024
BLOCK = 16 * _BINS
FEWEST = 4 * _BINS  # samples that give a spectrum
_KEPT_BLOCKS = 8
_SMOOTHING_BINS = 5
_MAX_SIGNALS = 3
_WILD = 1e12  # no recorder scales its samples so high
_DEEP_DB = 40.0  # What lies so far below is a filter's stop band, or there is no noise at all.

RESOLUTION = 2 * _SMOOTHING_BINS / _BINS  # A narrower signal seems this wide, or nearly.


class Signal(NamedTuple):
    """A bump in the spectrum. A spectrum alone cannot tell OFDM from noise behind a filter.

    Attributes:
        offset, width: as shares of the rate, the width at half power.
        height_db: above the spectrum beside it, or that in its pauses, whichever is higher.
        pauses: whether it was seen to be away at times, as a filter's noise is not.
    """

    offset: float
    width: float
    height_db: float
    pauses: bool


def _spectrum(samples: np.ndarray) -> NDArray[np.float64]:
    """Welch's estimate of the power in each bin, from the lowest frequency up."""
    padded = np.pad(samples.astype(np.complex128), (0, max(_BINS - samples.size, 0)))
    segments = np.lib.stride_tricks.sliding_window_view(padded, _BINS)[:: _BINS // 2]
    return np.fft.fftshift((abs(np.fft.fft(segments * np.hanning(_BINS))) ** 2).mean(axis=0))


def occupancy(burst: Samples) -> float:
    """The share of the rate, about the centre, that holds 99 % of a burst's power."""
    power = _spectrum(burst[: _KEPT_BLOCKS * BLOCK])
    low, high = np.searchsorted(np.cumsum(power) / power.sum(), [0.005, 0.995])
    return float(high - low + 1) / _BINS


def _run_about(mask: NDArray[np.bool_], index: int) -> slice:
    """The run of true values that holds `index`."""
    gaps = np.flatnonzero(~mask)
    return slice(gaps[gaps < index].max(initial=-1) + 1, gaps[gaps > index].min(initial=mask.size))


def _smoothed(blocks: list[np.ndarray]) -> NDArray[np.float64]:
    """The mean spectrum of blocks of one size, less the spike of their means."""
    power = sum(_spectrum(block - block.mean()) for block in blocks) / len(blocks)
    # Fewer samples need more smoothing, lest noise make bumps.
    size = min(_SMOOTHING_BINS * BLOCK // blocks[0].size, _BINS // 4)
    return scipy.ndimage.uniform_filter1d(power, size, mode="wrap").clip(1e-14 * np.max(power))


def _beside(power: NDArray[np.float64], bins: range, lowest: int) -> float:
    """The spectrum beyond the skirts of what fills `bins`, on its higher side, or 0."""
    near, far = len(bins) // 4 + _SMOOTHING_BINS, len(bins) // 2 + 3 * _SMOOTHING_BINS
    below = power[max(bins.start - far, lowest) : max(bins.start - near, lowest)]
    sides = [side for side in (below, power[bins.stop + near : bins.stop + far]) if side.size]
    return max((float(np.median(side)) for side in sides), default=0.0)


class Survey:
    """Keeps the loudest stretches of a stream, since bursts may fill little of a recording.

    With `real`, the negative frequencies are a mirror image, and are left out.

    Attributes:
        n_samples: how many it was given.
    """

    def __init__(self, *, real: bool = False, with_excerpt: bool = False) -> None:
        self._real, self._excerpt = real, Excerpt() if with_excerpt else None
        self._lowest = real * _BINS // 2  # the first bin that counts
        self._loudest: list[tuple[float, int, Samples]] = []
        self._latest = self._rest = self._quietest = np.empty(0, np.complex64)
        self._least_power = math.inf
        self._n_blocks = self.n_samples = self._n_wild = 0

    def push(self, samples: Samples) -> None:
        """Take the next samples."""
        self.n_samples += samples.size
        for outdated in ("_stretches", "spectrum"):
            vars(self).pop(outdated, None)
        with np.errstate(all="ignore"):
            values = samples.view(np.float32)
            if values.size and not -_WILD < values.min() <= values.max() < _WILD:
                is_sane = abs(samples) < _WILD
                self._n_wild += samples.size - int(is_sane.sum())
                samples = np.where(is_sane, samples, np.complex64(0))
        samples = np.concatenate([self._rest, samples])
        whole = samples.size // BLOCK * BLOCK
        self._rest = samples[whole:]
        for block in samples[:whole].reshape(-1, BLOCK):
            self._n_blocks += 1
            self._latest, centred = block, block - block.mean()
            power = float(np.vdot(centred, centred).real)
            if self._excerpt:
                self._excerpt.add(block, power)
            if power < self._least_power:
                self._least_power, self._quietest = power, block.copy()
            if len(self._loudest) < _KEPT_BLOCKS:
                heapq.heappush(self._loudest, (power, self._n_blocks, block.copy()))
            elif power > self._loudest[0][0]:
                heapq.heapreplace(self._loudest, (power, self._n_blocks, block.copy()))

    @functools.cached_property
    def _stretches(self) -> list[np.ndarray]:
        """The louder half of the kept blocks, by power. Empty if all samples are alike."""
        blocks = [block for *_, block in self._loudest]
        if self._rest.size:
            blocks.append(np.concatenate([self._latest, self._rest])[-BLOCK:])
        powers = [block.astype(np.complex128).var() for block in blocks]
        middle = (min(powers, default=0.0) + max(powers, default=0.0)) / 2
        return [b.astype(np.complex128) for b, power in zip(blocks, powers) if 0 < power >= middle]

    def excerpts(self) -> list[list[Samples]]:
        """Unbroken runs of the stream to decode again, if it was made `with_excerpt`."""
        return self._excerpt.runs(self._rest) if self._excerpt else []

    def levels(self) -> Levels | None:
        """Those of the loudest stretches, or None for silence."""
        stretches = self._stretches
        return levels_of(np.concatenate(stretches[-2:]), real=self._real) if stretches else None

    @functools.cached_property
    def spectrum(self) -> NDArray[np.float64]:
        """The power of the loudest stretches, from half the rate below the centre up."""
        stretches = self._stretches
        return _smoothed(stretches) if stretches else np.zeros(_BINS)

    def signals(self) -> list[Signal]:
        """What stands 3 dB above the rest and within 25 dB of the highest, from that one down."""
        if not (power := self.spectrum).any() or self.n_samples < FEWEST:
            return []
        # Most of a band is usually noise. If not, only its edges show that something fills it.
        floors = np.quantile(power[self._lowest :], [0.25, 0.02])
        return self._signals_over(power, floors[0]) or self._signals_over(power, floors[1])

    def _signals_over(self, power: NDArray[np.float64], floor: float) -> list[Signal]:
        excess = power - floor
        excess[: self._lowest] = 0
        # In quarters, since a signal may fill a part of even the quietest block.
        quarters = np.split(self._quietest.astype(complex), 4) if self._quietest.size else []
        quiet = np.array([_spectrum(each - each.mean()) for each in quarters] or [power])
        found: list[Signal] = []
        least = max(1.2 * floor, excess.max() / 300)
        while len(found) < _MAX_SIGNALS and excess.max() > least:
            peak = int(excess.argmax())
            top = float(np.median(excess[_run_about(excess > excess[peak] / 4, peak)]))
            skirts = _run_about(excess > min(least, top) / 3, peak)
            # The outermost bins at half power, so that a dip does not split a signal.
            above = skirts.start + np.flatnonzero(excess[skirts] > top / 2)
            bins = range(above[0], above[-1] + 1)
            at_rest = float(quiet[:, bins].mean(axis=1).min())
            pauses = bool(quiet[:, bins].mean() < power[bins].mean() / 2)
            reference = max(_beside(power, bins, self._lowest), at_rest * pauses, floor)
            height_db = 10 * math.log10(max((top + floor) / reference, 1))
            centre = (bins[0] + bins[-1]) / 2 / _BINS - 0.5
            found.append(Signal(centre, len(bins) / _BINS, height_db, pauses))
            excess[skirts] = 0
        return found

    def fault(self) -> str:
        """Why the samples have no levels or spectrum worth giving, or ""."""
        if self._n_wild > self.n_samples / 100:
            share = self._n_wild / self.n_samples
            return f"{share:.0%} of the samples are NaN or huge: the sample type may be wrong."
        return "The samples are silence: all have the same value." * (not self._stretches)


def share_text(share: float, rate: float | None, sign: str = "") -> str:
    """A share of the sample rate, in Hz if that is known."""
    if rate is None:
        return f"{share:{sign}.1%} of the sample rate"
    return with_unit(share * rate, digits=3, sign=sign)


def signal_text(signal: Signal, rate: float | None) -> str:
    """Where it lies, and how it stands out. Without a rate, it gives shares of that."""
    width = "at most " * (signal.width <= RESOLUTION) + share_text(signal.width, rate)
    height = f" and {signal.height_db:.0f} dB above its surroundings"
    if signal.height_db > _DEEP_DB:
        height = ", with next to nothing beside it"
    return f"at {share_text(signal.offset, rate, '+')}, {width} wide{height}"
