# SPDX-License-Identifier: GPL-3.0-or-later
"""When nothing has decoded: which other waveform, profile, width or carrier would have?

Each trial runs a real receiver on an excerpt of what was heard, so what is named does work. The
likeliest go first, and the work is bounded.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..burst.entry import Entry
from ..burst.modem import Modem
from ..burst.samples import Samples
from ..radio import Band, Source
from ..radio.conversion import Converter
from ..radio.endpoint import DEFAULT_RATE
from ..radio.survey import BLOCK, RESOLUTION, Signal, Survey
from . import waveforms
from .guess import Guess, Tap

_OPENING_BLOCKS = 16  # of an excerpt, which hold the first head if its signal began there
_MOST_TRIALS, _LONG_TRIALS = 96, 6  # on the opening, and on all that was kept
# Beside a strong signal that is not its own, a receiver may take 100 times as long as usual.
_SECONDS_PER_BLOCK = 0.03  # of the processor, after which a shape is given up
_OPENING_SECONDS = 8.0  # of the processor, for all trials on the openings
_STEPS = 4  # of the carrier to each side, each 3/4 of what a receiver takes in
_ZOOM = 1 / 32  # the share of the rate that a second survey takes of a narrow signal
_FINEST = _ZOOM * RESOLUTION
_MOST_PARTS = 64  # samples per symbol
_WIDTH_ERROR = 0.06  # of a survey's, beside its resolution
# A trial's rank is its number of steps, and these on top.
_MIRRORED, _UNSEEN, _OTHER_WIDTH = 1.6, 2.1, 0.2


class _Shape(NamedTuple):
    """A modem at a width. `arguments` name what a receiver must be given for it."""

    modem: Modem
    band: Band
    arguments: dict[str, Any]

    @property
    def key(self) -> tuple[Modem, float]:
        return self.modem, round(self.band.rate or 0.0, 3)


class _Trial(NamedTuple):
    rank: float
    shape: _Shape
    offset: float
    mirror: str | None


def _rounded(value: float, step: float) -> float:
    """To the largest power of ten that is small beside `step`."""
    return float(round(value, -math.floor(math.log10(step / 4)))) + 0.0


@functools.cache
def _usual_settings(**arguments: Any) -> dict[str, Any]:
    """Those of a modem that is given only a waveform, and perhaps a preset."""
    return waveforms.settings_of(waveforms.make_modem(**arguments))


def _usual_widths(measured: float, error: float, rate: float) -> list[float]:
    """Those that a sender may have chosen: round numbers, and whole parts of the sample rate."""
    unit = 10 ** (math.floor(math.log10(measured)) - 1)
    near = sorted(range(10, 101), key=lambda units: abs(units * unit - measured))
    # The nearest, the nearest that is rounder yet, and the next nearest.
    units = [near[0], next(each for each in near if each % 5 == 0), *near[1:7]]
    parts = [rate / n for n in [round(rate / measured)] if 1 <= n <= _MOST_PARTS]
    widths = dict.fromkeys([*parts, *(float(each * unit) for each in units)])
    return [width for width in widths if abs(width / measured - 1) <= error]


class SettingsSearch:
    """For a source on which `modem` in `band` found nothing. `rate` is None if none is stated."""

    def __init__(self, source: Source, rate: float | None, modem: Modem, band: Band) -> None:
        self._source, self._modem, self._is_assumed = source, modem, rate is None
        self._rate = rate or source.rate or DEFAULT_RATE
        self._own_rate = band.rate or self._rate
        # If the user has named a width, the advice must overrule it.
        self._has_width = not math.isclose(self._own_rate, self._unasked_rate(modem))
        self._occupancy = functools.cache(waveforms.occupancy_of)

    def advice(self, survey: Survey) -> str:
        """The arguments that find bursts in the survey's excerpts, in a sentence, or ""."""
        runs = survey.excerpts()
        signals = [self._zoomed(signal, runs) for signal in survey.signals()]
        # They come in pairs, by the rank of the first of each, so later ones would all be cut.
        likeliest = itertools.islice(self._trials(signals), 2 * _MOST_TRIALS)
        trials = sorted(likeliest, key=lambda trial: trial.rank)[:_MOST_TRIALS]
        deadline = time.thread_time() + _OPENING_SECONDS
        openings = ((each, run, self._opening(each.shape)) for each in trials for run in runs[:2])
        attempts = itertools.chain(
            itertools.takewhile(lambda _: time.thread_time() < deadline, openings),
            (
                (trial, run, len(run))
                for run, trial in itertools.product(runs, trials[:_LONG_TRIALS])
                if len(run) > _OPENING_BLOCKS
            ),
        )
        second_best, too_slow = "", set()
        for trial, run, n_blocks in attempts:
            if trial.shape.key in too_slow:
                continue
            if (guess := self._receive(trial, run, n_blocks)) is None:
                too_slow.add(trial.shape.key)
                continue
            counters = guess.receiver.counters
            if counters.packets:
                return self._sentence(trial, guess, "the bursts decode")
            if guess.n_headers:
                found = f"bursts{' of another code' * bool(counters.foreign_bursts)} are found"
                second_best = second_best or self._sentence(trial, guess, found)
                if not counters.payloads_failed:  # which a better carrier or width might mend
                    break
        return second_best

    def _opening(self, shape: _Shape) -> int:
        """How many blocks from a signal's start hold its first head."""
        head = waveforms.head_samples(shape.modem) * self._rate / (shape.band.rate or self._rate)
        return max(_OPENING_BLOCKS, math.ceil(head / BLOCK))

    def _zoomed(self, signal: Signal, runs: list[list[Samples]]) -> Signal:
        """A narrow signal as a survey of only its neighbourhood finds it."""
        if signal.width > _ZOOM / 3:
            return signal
        try:
            converter = Converter(Band(_ZOOM, 0.0), 1.0, signal.offset, up=False)
        except ImportError:  # A CMake install does not bring the resampler along.
            return signal
        closer = Survey()
        for piece in converter.convert(itertools.chain(*runs[:2])):
            closer.push(piece)
        # That leaves out a steady carrier, which now lies at 0 Hz.
        for found in closer.signals()[:1]:
            offset = signal.offset + _ZOOM * found.offset
            return signal._replace(offset=offset, width=_ZOOM * found.width)
        return signal

    def _converter(self, band: Band, offset: float) -> Converter:
        return Converter(band, self._rate, offset, up=False, real=self._source.is_real)

    def _receive(self, trial: _Trial, run: list[Samples], n_blocks: int) -> Guess | None:
        """Up to the first packet, and past `n_blocks` only in a burst. None if it is too slow."""
        converter = self._converter(trial.shape.band, trial.offset)
        guess = Guess(trial.shape.modem, converter, trial.mirror, lambda notice: None, Tap())
        counters = guess.receiver.counters
        deadline = time.thread_time() + _SECONDS_PER_BLOCK * max(n_blocks, _OPENING_BLOCKS)
        for index, block in enumerate(run):
            if not guess.n_headers and time.thread_time() > deadline:
                return None
            if index >= n_blocks and not guess.receiver.arriving:
                return guess
            if guess.push(block) or counters.foreign_bursts or counters.payloads_failed > 1:
                return guess
        # The last burst of a recording ends with it.
        guess.drain()
        if (last := guess.receiver.arriving) and last.share > 0.9:
            guess.finish()
        return guess

    def _unasked_rate(self, modem: Modem) -> float:
        """The one at which `modem` runs if it is given no width."""
        entry = waveforms.entry_of(modem)
        if self._source.audio:
            return entry.rate_for(modem, entry.audio_width)
        nominal = None if self._is_assumed else entry.nominal_rate(modem)
        return min(nominal or self._rate, self._rate)

    def _shape(self, entry: Entry, modem: Modem, width: float | None) -> _Shape:
        """`modem` at a width, or else at the one that it takes unasked."""
        own = waveforms.settings_of(modem)
        arguments: dict[str, Any] = {"waveform": entry.name}
        if entry.preset:
            arguments[entry.preset.name] = own[entry.preset.name]
        usual = _usual_settings(**arguments)
        given = waveforms.settings_of(self._modem)
        is_same_preset = all(given.get(name, value) == value for name, value in arguments.items())
        for name, value in own.items():
            if value != usual[name] or (is_same_preset and value != given.get(name, value)):
                arguments[name] = value
        rate = self._unasked_rate(modem) if width is None else entry.rate_for(modem, width)
        if width is not None or self._has_width:
            arguments[entry.width.name] = entry.width_at(modem, rate)
        return _Shape(modem, Band(rate, self._occupancy(modem)), arguments)

    def _modems(self) -> Iterator[tuple[Entry, Modem]]:
        """The user's own, and each preset of each waveform."""
        own = waveforms.entry_of(self._modem), waveforms.settings_of(self._modem)
        yield own[0], self._modem
        for entry in waveforms.WAVEFORMS.values():
            preset = entry.preset
            for settings in (
                [{preset.name: each} for each in preset.choices or ()] if preset else [{}]
            ):
                with contextlib.suppress(ValueError):  # A code may not fit every waveform.
                    modem = waveforms.make_modem(self._modem.code, waveform=entry.name, **settings)
                    if (entry, waveforms.settings_of(modem)) != own:
                        yield entry, modem

    def _places(self, signals: list[Signal]) -> Iterator[tuple[float, _Shape, float]]:
        """Each shape, at each centre about which to look for it, with its rank."""
        rate, source = self._rate, self._source
        centres = {source.offset} if source.is_real else {source.offset, 0.0}
        for entry, modem in self._modems():
            shapes, symbol_band = [self._shape(entry, modem, None)], entry.scales(modem).symbol_band
            if self._has_width and entry is waveforms.entry_of(self._modem):
                given = entry.width_at(self._modem, self._own_rate)
                shapes.insert(0, self._shape(entry, modem, given))
            for shape, signal in itertools.product(shapes, signals):
                width = (shape.band.rate or rate) * symbol_band / rate
                is_seen = abs(max(width, _FINEST) / max(signal.width, _FINEST) - 1) < 0.25
                yield _UNSEEN * (not is_seen), shape, signal.offset * rate
            for shape, centre in itertools.product(shapes, centres):
                yield _UNSEEN * bool(signals), shape, centre
            for signal in signals:
                measured = entry.width_at(modem, signal.width * rate / symbol_band)
                error = (
                    _WIDTH_ERROR
                    + (RESOLUTION if signal.width > _ZOOM / 3 else _FINEST) / 5 / signal.width
                )
                for index, width in enumerate(_usual_widths(measured, error, rate), 1):
                    yield (
                        0.5 + index * _OTHER_WIDTH,
                        self._shape(entry, modem, width),
                        signal.offset * rate,
                    )

    def _trials(self, signals: list[Signal]) -> Iterator[_Trial]:
        # The listener has tried the user's own settings.
        tried = {(self._modem, round(self._own_rate, 3)): [self._source.offset]}
        rings = sorted(range(-_STEPS, _STEPS + 1), key=abs)
        steps = itertools.product(self._places(signals), rings)
        for (rank, shape, centre), ring in sorted(
            steps, key=lambda each: each[0][0] + abs(each[1])
        ):
            rate = shape.band.rate or self._rate
            step = 1.5 * rate * waveforms.entry_of(shape.modem).scales(shape.modem).max_cfo
            offset = centre + ring * step
            # Where the user's own centre will do, it is the one to name.
            is_near = abs(offset - self._source.offset) < step / 3
            offset = self._source.offset if is_near else _rounded(offset, step)
            earlier = tried.setdefault(shape.key, [])
            if all(abs(offset - each) > step / 3 for each in earlier) and self._fits(shape, offset):
                earlier.append(offset)
                yield _Trial(rank + abs(ring), shape, offset, None)
                yield _Trial(rank + abs(ring) + _MIRRORED, shape, offset, "after")

    def _fits(self, shape: _Shape, offset: float) -> bool:
        try:
            self._converter(shape.band, offset)
        except (ValueError, ImportError):
            return False
        return True

    def _sentence(self, trial: _Trial, guess: Guess, outcome: str) -> str:
        (modem, band, arguments), offset, source = trial.shape, trial.offset, self._source
        entry, rate = waveforms.entry_of(modem), band.rate or self._rate
        cfos = [each.cfo_cycles_per_sample for each in guess.take_records()]
        if offset != source.offset and (cfo := next(filter(None, cfos), None)):
            centre = _rounded(offset + cfo * rate, rate * entry.scales(modem).max_cfo / 4)
            offset = centre if self._fits(trial.shape, centre) else offset
        arguments, remark = dict(arguments), ""
        if offset or source.offset:
            arguments["audio" if source.audio else "offset"] = offset
        is_rate_needed = self._is_assumed and bool(offset or entry.width.name in arguments)
        if is_rate_needed or source.description:  # A radio's own choice depends on the width.
            arguments |= {entry.width.name: entry.width_at(modem, rate), "rate": self._rate}
            remark = " The source states no rate, so that one is assumed." * is_rate_needed
        named = (
            f"`{name}={value:.10g}`" if isinstance(value, float) else f"`{name}={value!r}`"
            for name, value in arguments.items()
        )
        if surplus := self._surplus(entry, arguments):
            outcome += f", if you leave out {' and '.join(f'`{name}`' for name in surplus)}"
        return f"With {' '.join(named)} {outcome}.{remark}"

    def _surplus(self, entry: Entry, arguments: dict[str, Any]) -> list[str]:
        """What the user must have given, and which would clash with these arguments."""
        own_entry = waveforms.entry_of(self._modem)
        given = self._shape(own_entry, self._modem, None).arguments
        if entry is not own_entry and own_entry.preset:  # whose default need not have been named
            name = own_entry.preset.name
            if given[name] == _usual_settings(waveform=own_entry.name)[name]:
                del given[name]
        return [name for name in given if name not in arguments]
