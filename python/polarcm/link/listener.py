# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets in a source, whether or not its I and Q are swapped, and why there were none."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator

from ..burst import BurstCounters, FailedBurst, Packet
from ..burst.modem import Modem
from ..burst.samples import Samples
from ..radio import Source
from ..radio.conversion import Band, Converter
from ..radio.endpoint import Notify
from ..radio.survey import Survey, share_text
from . import waveforms

IDLE_SECONDS = 10.0

_PAUSE_SECONDS = 2.0  # with no samples, after which the resampler gives up those that it holds
_SWAP_MARGIN_DB = 1.0


class Tap:
    """Is shown what a receiver meets besides packets. This one does nothing with it."""

    def hear(self, samples: Samples) -> None:
        """The next samples, as the receiver gets them."""

    def fail(self, burst: FailedBurst) -> None:
        """A burst whose payload was lost."""


class _Guess:
    """A receiver for one guess at the source's spectrum.

    Swapping I and Q mirrors the spectrum, as conjugation does. An offset may then have been given
    as the sender has it (mirror "before" the shift), or as the recording shows it ("after").
    """

    def __init__(
        self, modem: Modem, converter: Converter, mirror: str | None, notify: Notify, tap: Tap
    ) -> None:
        self._converter, self.mirror, self.tap = converter, mirror, tap
        self.receiver = modem.receiver(on_notice=notify, on_failure=tap.fail)

    def _decode(self, samples: Samples) -> list[Packet]:
        samples = samples.conj() if self.mirror == "after" else samples
        self.tap.hear(samples)
        return self.receiver.push(samples)

    def push(self, samples: Samples) -> list[Packet]:
        pieces = self._converter.push(samples.conj() if self.mirror == "before" else samples)
        return [packet for piece in pieces for packet in self._decode(piece)]

    def drain(self) -> list[Packet]:
        return self._decode(self._converter.flush())

    @property
    def n_headers(self) -> int:
        return self.receiver.counters.bursts_seen - self.receiver.counters.headers_lost


class Listener:
    """Runs a modem's receiver on a source. Until the first packet, it tries the mirror image too.

    Attributes:
        n_samples: how many the source has given.
    """

    def __init__(
        self,
        source: Source,
        modem: Modem,
        band: Band,
        notify: Notify,
        new_tap: Callable[[], Tap] = Tap,
    ) -> None:
        self._source, self._modem, self._band, self._notify = source, modem, band, notify
        self._new_tap = new_tap
        self._guesses: list[_Guess] = []
        self._survey = Survey(real=bool(source.audio))
        self.n_samples = 0

    @property
    def _best(self) -> _Guess | None:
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

    def cfo_text(self, cfo: float) -> str:
        """A packet's `cfo` in words, with the sign that adds it to the source's offset."""
        is_mirrored = self._best is not None and self._best.mirror == "after"
        return waveforms.cfo_text(self._modem, -cfo if is_mirrored else cfo, self.rate)

    def packets(
        self, timeout: float | None = None, idle: float = IDLE_SECONDS
    ) -> Generator[list[Packet], None, None]:
        """The packets of each piece of the source, often none, until that ends.

        A live source also ends after `timeout` seconds with no burst. Without one, the wait for
        the first burst has no end, and that for each later one is `idle` seconds.
        """
        source = self._source
        with source.open(self._band) as (chunks, band):
            self._band = band
            if source.rate or not source.audio:  # else a header in the stream may yet state it
                self._guesses = self._first_guesses()
            n_headers, deadline = 0, time.monotonic() + (timeout or math.inf)
            drain_at = math.inf
            for chunk in chunks:
                self.n_samples += chunk.size
                if chunk.size and not self._guesses:
                    self._guesses = self._first_guesses()
                if len(self._guesses) > 1:
                    self._survey.push(chunk)
                if chunk.size:
                    yield self._choose([guess.push(chunk) for guess in self._guesses])
                    drain_at = time.monotonic() + _PAUSE_SECONDS
                elif time.monotonic() > drain_at:
                    yield self._choose([guess.drain() for guess in self._guesses])
                    drain_at = math.inf
                else:
                    yield []
                if (heard := self._best.n_headers if self._best else 0) > n_headers:
                    n_headers, deadline = heard, time.monotonic() + (timeout or idle)
                if source.is_live and time.monotonic() > deadline:
                    break
        yield self._choose([guess.drain() + guess.receiver.flush() for guess in self._guesses])

    def _first_guesses(self) -> list[_Guess]:
        source = self._source
        mirrors = [None, "after"] + ["before"] * bool(source.offset and not source.audio)
        return [
            _Guess(self._modem, source.converter(self._band), mirror, self._notify, self._new_tap())
            for mirror in mirrors
        ]

    def _choose(self, results: list[list[Packet]]) -> list[Packet]:
        """Keep only the guess that decodes. IQ imbalance leaves a weak image, which may as well."""

        def merit(index: int) -> float:
            best_db = max((packet.esn0_db for packet in results[index]), default=-math.inf)
            return best_db - _SWAP_MARGIN_DB * bool(self._guesses[index].mirror)

        if not any(results):
            return []
        index = max(range(len(results)), key=merit)
        self._guesses = [self._guesses[index]]
        return results[index]

    def diagnosis(self) -> str:
        """What the samples held before the first packet, and where the receiver looked."""
        rate = self._source.rate
        seen = self._survey.describe(rate)
        if self.counters.bursts_seen or not self._survey.signals():
            return seen
        width = self._band.occupancy * (self._band.rate / rate if self._band.rate and rate else 1)
        offset = self._source.offset / rate if rate else 0.0
        return (
            f"{seen} The receiver looked at {share_text(offset, rate, '+')}, in a band of "
            f"{share_text(width, rate)}."
        )
