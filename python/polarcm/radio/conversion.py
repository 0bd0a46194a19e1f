# SPDX-License-Identifier: GPL-3.0-or-later
"""Between a modem's baseband and the samples of a file or a radio: another rate, and an offset."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .units import Samples, with_unit

_PIECE = 1 << 17  # the most samples that a step takes, and about the most that it gives
_PASSBAND = 0.9  # the share of the lower rate that the resampler leaves flat
_MAX_RATIO = 20_000


@dataclass(frozen=True)
class Band:
    """All that a source or a target needs to know of a waveform.

    Attributes:
        rate: the modem's sample rate, or None if it runs at the rate that was named for the other.
        occupancy: the share of that rate that the signal fills.
        flag: the one that sets the signal's width, for messages.
        is_nominal: whether `rate` also holds for a source that states none.
    """

    rate: float | None
    occupancy: float
    flag: str = "--symbol-rate"
    is_nominal: bool = False

    @property
    def _argument(self) -> str:
        return f"`{self.flag.lstrip('-').replace('-', '_')}`"

    def at(self, rate: float | None) -> Band:
        """This band, with `rate` if it has none of its own."""
        return replace(self, rate=self.rate or rate)

    def within(self, rate: float | None) -> Band:
        """This band, less wide in step with a `rate` below its nominal one."""
        if self.is_nominal and self.rate and rate:
            return replace(self, rate=min(self.rate, rate))
        return self

    def span(self, offset: float) -> float:
        """The width in Hz of the narrowest band about the centre that holds the signal."""
        return self.occupancy * (self.rate or 0.0) / _PASSBAND + 2 * abs(offset)


class _Mixer:
    """Moves a stream up by `cycles` per sample."""

    def __init__(self, cycles: float) -> None:
        self._cycles, self._turns = cycles, 0.0
        self._tone = np.exp(2j * np.pi * cycles * np.arange(_PIECE)).astype(np.complex64)

    def __call__(self, samples: Samples) -> Samples:
        mixed = np.empty_like(samples)
        for first in range(0, samples.size, _PIECE):
            piece = samples[first : first + _PIECE]
            tone = self._tone[: piece.size] * np.complex64(np.exp(2j * np.pi * self._turns))
            with np.errstate(all="ignore"):  # the receiver passes over wild samples
                np.multiply(piece, tone, out=mixed[first : first + _PIECE])
            self._turns = (self._turns + self._cycles * piece.size) % 1
        return mixed


class _Resampler:
    """A stream at another rate, with no delay: output sample 0 lies at input sample 0."""

    def __init__(self, from_rate: float, to_rate: float) -> None:
        try:
            import soxr
        except ImportError as error:
            raise ImportError("Resampling needs soxr. Install it: pip install soxr.") from error
        self._new_stream = partial(soxr.ResampleStream, from_rate, to_rate, 2, "float32", "HQ")
        self._stream = self._new_stream()

    def __call__(self, samples: Samples, last: bool) -> Samples:
        pairs = np.ascontiguousarray(samples).view(np.float32).reshape(-1, 2)
        pairs = self._stream.resample_chunk(pairs, last)
        if last:
            self._stream = self._new_stream()  # soxr before 0.5 cannot clear one
        return np.ascontiguousarray(pairs).view(np.complex64).ravel()


class Converter:
    """Takes a stream up from the modem's baseband to `rate` and `offset`, or down from there.

    With `real`, the samples at `rate` are audio about the frequency `offset`: only their I counts.

    Attributes:
        ratio: samples out for each sample in.
    """

    def __init__(
        self, band: Band, rate: float | None, offset: float, *, up: bool, real: bool = False
    ) -> None:
        self._up, self.ratio = up, 1.0
        self._mixer: _Mixer | None = None
        self._resamplers: list[_Resampler] = []
        if rate is None:
            if offset or band.rate:
                flag = "`audio`" if real else "`offset`" if offset else band._argument
                raise ValueError(f"{flag} needs the sample rate, which is unknown. Pass `rate`.")
            return
        modem_rate = band.rate or rate
        # The modem follows a clock error of this size at no cost.
        rates = [rate] if math.isclose(modem_rate, rate, rel_tol=1e-6) else [rate, modem_rate]
        if real:
            room = _audio_room(band.at(rate), rate, offset)
            # Real samples hold a mirror image too, which lies just outside of that room.
            if not up and room < modem_rate:
                rates = [rate, room, modem_rate]
        if len(rates) > 1 or offset:
            _check_fit(band.at(rate), rate, offset, only_mixes=not up and len(rates) == 1)
        if offset:
            self._mixer = _Mixer((offset if up else -offset) / rate)
        rates = rates[::-1] if up else rates
        self._resamplers = list(itertools.starmap(_Resampler, itertools.pairwise(rates)))
        self.ratio = rates[-1] / rates[0]

    def _step(self, samples: Samples, last: bool = False) -> Samples:
        if self._mixer and not self._up:
            samples = self._mixer(samples)
        for resampler in self._resamplers:
            samples = resampler(samples, last)
        if self._mixer and self._up:
            samples = self._mixer(samples)
        if self._up and self._resamplers:
            # A peak between two samples can pass full scale, where a driver's integers wrap.
            samples = np.clip(samples.view(np.float32), -1, 1).view(np.complex64)
        return samples

    def push(self, samples: Samples) -> Iterator[Samples]:
        """The output for these samples, in pieces of bounded size. Some is held back."""
        size = max(int(_PIECE / max(self.ratio, 1)), 1)
        for first in range(0, samples.size, size):
            yield self._step(samples[first : first + size])

    def flush(self) -> Samples:
        """What was held back. Samples that follow are a new stream."""
        return self._step(np.empty(0, np.complex64), last=True)

    def convert(self, pieces: Iterable[Samples]) -> Iterator[Samples]:
        """The output for a whole stream."""
        for piece in pieces:
            yield from self.push(piece)
        yield self.flush()


def _audio_room(band: Band, rate: float, centre: float) -> float:
    """The width of the widest band about `centre` between 0 Hz and half of the rate."""
    assert band.rate is not None
    room, half = 2 * min(centre, rate / 2 - centre), math.ceil(band.span(0) / 2)
    if room >= band.span(0):
        return room
    remedy = f"Raise `rate`, or lower {band._argument}."
    if 4 * half <= rate:
        remedy = f"Pass `audio` from {half} to {int(rate / 2) - half}, or lower {band._argument}."
    width = with_unit(band.occupancy * band.rate, digits=3)
    raise ValueError(
        f"A signal {width} wide about {with_unit(centre)} does not fit audio at "
        f"{with_unit(rate, 'S/s')}. {remedy}"
    )


def _check_fit(band: Band, rate: float, offset: float, *, only_mixes: bool) -> None:
    assert band.rate is not None
    # A receiver with no resampler can follow a signal right to the edge of the band.
    if (band.occupancy * rate + 2 * abs(offset) if only_mixes else band.span(offset)) > rate:
        width = with_unit(band.occupancy * band.rate, digits=3)
        raise ValueError(
            f"A signal {width} wide at an offset of {with_unit(offset)} does not fit "
            f"{with_unit(rate, 'S/s')}: it needs {with_unit(band.span(offset), 'S/s', digits=3)}. "
            f"Check {band._argument}, `offset` and `rate`."
        )
    if not 1 / _MAX_RATIO <= band.rate / rate <= _MAX_RATIO:
        raise ValueError(
            f"The modem's {with_unit(band.rate, 'S/s')} and the rate of {with_unit(rate, 'S/s')} "
            f"are more than {_MAX_RATIO:,} times apart. Give {band._argument} and `rate` in Hz, "
            "as in 500e3."
        )
