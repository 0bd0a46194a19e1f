# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets in a source, whether or not its I and Q are swapped, and why there were none."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Generator, Iterator

from .. import _checks, _files
from ..burst import BurstCounters, Packet
from ..burst.modem import Modem
from ..burst.samples import Samples
from ..radio import Band, Source
from ..radio.endpoint import Notify
from ..radio.survey import Survey
from . import waveforms
from .advice import what_was_heard
from .burst_log import BurstLog
from .guess import Guess, Tap
from .meter import Meter, Reading
from .settings_search import SettingsSearch
from .timeout import Timeout

IDLE_SECONDS = 10.0

_PAUSE_SECONDS = 2.0  # with no samples, after which the resampler gives up those that it holds
_SWAP_MARGIN_DB = 1.0
_HINT = (
    "A search of an excerpt for other waveforms, profiles and carriers found nothing. Check the "
    "frequency, the rate and the sample type, and that both ends have the same width and settings."
)


class Listener:
    """Runs a modem's receiver on a source. Until the first packet, it tries the mirror image too.

    Args:
        timeout, log, on_meter: as for `receive_file`.

    Attributes:
        n_samples: how many the source has given.
        timed_out: what to tell the user once the time-out has fired, or "".
    """

    def __init__(
        self,
        source: Source,
        modem: Modem,
        band: Band,
        notify: Notify,
        new_tap: Callable[[], Tap] = Tap,
        *,
        timeout: float | None = None,
        log: _files.PathLike | None = None,
        on_meter: Callable[[Reading], None] | None = None,
    ) -> None:
        self._source, self._modem, self._band, self._notify = source, modem, band, notify
        self._timeout = None if timeout is None else _checks.number("timeout", timeout, 0.001, 1e6)
        self._new_tap, self._log_path, self._on_meter = new_tap, log, on_meter
        self._log: BurstLog | None = None
        self._meter: Meter | None = None
        self._guesses: list[Guess] = []
        self._survey: Survey | None = Survey(real=source.is_real, with_excerpt=True)
        self._is_rate_assumed = band.is_nominal and source.rate is None
        self.n_samples, self.timed_out = 0, ""

    @property
    def _best(self) -> Guess | None:
        return max(self._guesses, key=lambda guess: guess.n_headers, default=None)

    @property
    def counters(self) -> BurstCounters:
        """Those of the receiver that read the most headers."""
        return self._best.receiver.counters if self._best else BurstCounters()

    @property
    def tap(self) -> Tap | None:
        """The one of that receiver."""
        return self._best.tap if self._best else None

    @property
    def rate(self) -> float | None:
        """The modem's sample rate, if it is known."""
        return self._band.rate or self._source.rate

    @property
    def swapped(self) -> bool:
        """Whether the bursts have I and Q swapped."""
        return bool(self._best and self._best.mirror)

    def cfo_text(self, cycles_per_sample: float) -> str:
        """A packet's carrier offset in words, with the sign that adds it to the source's offset."""
        cfo = self._best.unmirrored(cycles_per_sample) if self._best else cycles_per_sample
        return waveforms.cfo_text(self._modem, cfo, self.rate)

    def packets(self, idle: float = IDLE_SECONDS) -> Generator[list[Packet], None, None]:
        """The packets of each piece of the source, often none, until that ends.

        A live source also ends when its `Timeout` fires, whose default `idle` gives.
        """
        source = self._source
        with contextlib.ExitStack() as stack:
            if self._log_path is not None:
                self._log = stack.enter_context(BurstLog(self._log_path, source.notify))
            with source.open(self._band) as (chunks, self._band):
                if not source.awaits_rate:
                    self._guesses = self._first_guesses()
                if source.is_live:
                    yield from self._listen(chunks, idle)
                else:
                    yield from map(self._push, chunks)
            yield self._choose([guess.finish() for guess in self._guesses])

    def _listen(self, chunks: Iterator[Samples], idle: float) -> Iterator[list[Packet]]:
        asked_at, drain_at = time.monotonic(), math.inf
        if self._on_meter:
            self._meter = Meter(self._source, self._band, self._on_meter, asked_at)
        timeout = Timeout(self._timeout, idle, waveforms.head_samples(self._modem), asked_at)
        for chunk in chunks:
            waited, packets = time.monotonic() - asked_at, self._push(chunk)
            now, best = time.monotonic(), self._best
            arriving = best.receiver.arriving if best else None
            if best and chunk.size:
                timeout.hear(now, best.n_samples, best.receiver.counters, arriving is not None)
                drain_at = now + _PAUSE_SECONDS
            elif now > drain_at:
                packets = self._choose([guess.drain() for guess in self._guesses])
                drain_at = math.inf
            if self._meter:
                self._meter.hear(chunk, now, waited, arriving)
            self.timed_out = timeout.fired(now)
            yield packets
            if self.timed_out:
                return
            asked_at = time.monotonic()
            timeout.postpone(asked_at - now)

    def _first_guesses(self) -> list[Guess]:
        source = self._source
        mirrors = [None, "after"] + ["before"] * bool(source.offset and not source.is_real)
        return [
            Guess(self._modem, source.converter(self._band), mirror, self._notify, self._new_tap())
            for mirror in mirrors
        ]

    def _push(self, chunk: Samples) -> list[Packet]:
        if not chunk.size:
            return []
        self.n_samples += chunk.size
        if not self._guesses:  # A header may have stated the rate by now.
            self._is_rate_assumed &= self._source.rate == self._band.rate
            self._band = self._band.within(self._source.rate)
            self._guesses = self._first_guesses()
        if self._survey:
            self._survey.push(chunk)
        return self._choose([guess.push(chunk) for guess in self._guesses])

    def _choose(self, results: list[list[Packet]]) -> list[Packet]:
        """Keep only the guess that decodes. IQ imbalance leaves a weak image, which may as well."""

        def merit(index: int) -> float:
            best_db = max((packet.esn0_db for packet in results[index]), default=-math.inf)
            return best_db - _SWAP_MARGIN_DB * bool(self._guesses[index].mirror)

        packets = []
        if any(results):
            index = max(range(len(results)), key=merit)
            packets, self._guesses, self._survey = results[index], [self._guesses[index]], None
        if best := self._best:
            self._record(best)
        return packets

    def _record(self, guess: Guess) -> None:
        for burst in guess.take_records():
            if self._meter:
                self._meter.note(burst, time.monotonic())
            if self._log:
                age = (guess.n_samples - burst.sample) / self.rate if self.rate else 0.0
                self._log.add(burst, self.rate, time.time() - age if self._source.is_live else None)

    def diagnosis(self) -> str:
        """What the samples held if there was no packet in them, and the arguments that find one."""
        if (survey := self._survey) is None:
            return ""
        source, band, advice = self._source, self._band, ""
        is_lost = not (self._best and self._best.n_headers)
        if is_searched := is_lost and not survey.fault():
            # A radio states its rate once it is open.
            rate = None if self._is_rate_assumed and not source.description else source.rate
            advice = SettingsSearch(source, rate, self._modem, band).advice(survey)
        holds_bursts = bool(advice) or not is_lost
        heard = what_was_heard(survey, source, band, holds_bursts=holds_bursts)
        return f"{heard} {advice or _HINT * is_searched}".strip()
