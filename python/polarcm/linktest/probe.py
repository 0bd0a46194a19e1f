# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes windows of the stream to the diagnosis, in bounded memory and time."""

from __future__ import annotations

import collections
import time
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import scipy.signal

from ..burst import FailedBurst
from ..burst.samples import Samples
from ..burst.stream import PIECE, StreamBuffer
from ..link.guess import Tap
from .diagnosis import Examination, examine
from .schedule import Schedule
from .traits import Traits

_T = TypeVar("_T")

_WINDOWS = 16  # kept of each series, which bounds the memory
_LIVE_SHARE = 0.03  # of the time, which a live source can spare for each series
_SPECTRUM_BINS = 512


class Thinned(Generic[_T]):
    """At most `most` items of a series of any length, evenly spread over it.

    Attributes:
        stride: one item in so many is kept.
    """

    def __init__(self, most: int) -> None:
        self.items: list[_T] = []
        self.stride, self._most = 1, most

    def add(self, item: _T) -> None:
        """Keep an item. The caller offers one in `stride`."""
        self.items.append(item)
        if len(self.items) > self._most:
            self.items, self.stride = self.items[::2], 2 * self.stride


class Memory(Tap):
    """The latest samples of a receiver, and the bursts that failed in them."""

    def __init__(self, traits: Traits) -> None:
        self._kept = 2 * traits.window + 8 * PIECE
        self.buffer = StreamBuffer()
        self.failures: collections.deque[FailedBurst] = collections.deque(maxlen=1024)

    def hear(self, samples: Samples) -> None:
        for first in range(0, samples.size, PIECE):
            self.buffer.append(samples[first : first + PIECE], self.buffer.stream.end - self._kept)

    def fail(self, burst: FailedBurst) -> None:
        self.failures.append(burst)


class Window(NamedTuple):
    """One window of the stream, and its diagnosis.

    Attributes:
        cfo: in cycles per sample.
        spectrum: the power density of all that came, from the lowest frequency up.
    """

    cfo: float
    spectrum: np.ndarray
    examination: Examination


class Anchor(NamedTuple):
    """A packet that arrived, which ties the schedule to the stream. `time` is that of its start."""

    schedule: Schedule
    number: int  # its index in the schedule
    time: int
    clock: float
    cfo: float


class Series:
    """Windows that are evenly spread over a stream of any length.

    Attributes:
        windows: the windows that were examined.
    """

    def __init__(self, traits: Traits, is_live: bool) -> None:
        self._traits, self._is_live = traits, is_live
        self.windows: Thinned[Window] = Thinned(_WINDOWS)
        self._waiting: collections.deque[tuple[Anchor, int, int]] = collections.deque(
            maxlen=_WINDOWS
        )
        self._due = 0  # in samples
        self._rested_at = 0.0  # in seconds

    def offer(self, anchor: Anchor, sent_time: int, spacing: int) -> None:
        """A window from this time of the schedule. Two are at least `spacing` samples apart."""
        since = sent_time - anchor.schedule.start(anchor.number)
        first = anchor.time + round(since / (1 + anchor.clock))
        if sent_time >= 0 and first >= self._due:
            self._waiting.append((anchor, sent_time, first))
            self._due = first + spacing * self.windows.stride

    def work(self, memory: Memory, *, final: bool = False) -> None:
        """Examine the windows whose samples have come."""
        traits, stream = self._traits, memory.buffer.stream
        length = traits.window + traits.max_delay
        while self._waiting and (final or self._waiting[0][2] + length <= stream.end):
            anchor, sent_time, first = self._waiting.popleft()
            samples, origin = stream.between(first, first + length)
            began = time.monotonic()
            if origin != first or (began < self._rested_at and not final):
                continue
            sent = anchor.schedule.samples(sent_time, sent_time + traits.window)
            if min(samples.size, sent.size) >= 8 * traits.block:
                found = examine(samples, sent, anchor.clock, anchor.cfo, traits)
                self.windows.add(Window(anchor.cfo, _spectrum(samples), found))
            if self._is_live:
                self._rested_at = began + (time.monotonic() - began) / _LIVE_SHARE


class Probe:
    """Chooses the windows. They are placed by the schedule, so they see lost bursts too.

    Attributes:
        anywhere: windows that favour no part of the stream.
        at_the_edge: windows on the fastest modes that arrive. Only those have the peaks that
            matter, while the slow modes fill most of the time.
    """

    def __init__(self, traits: Traits, is_live: bool) -> None:
        self._traits = traits
        self.anywhere, self.at_the_edge = Series(traits, is_live), Series(traits, is_live)
        self._latest: Anchor | None = None

    def add_packet(self, anchor: Anchor) -> None:
        """A packet has arrived."""
        schedule, traits, self._latest = anchor.schedule, self._traits, anchor
        end = schedule.start(anchor.number + 1)
        self.anywhere.offer(anchor, max(end - 4 * traits.block, 0), traits.window)
        if (anchor.number + 1) % len(schedule.modes) == 0:
            self._offer_edge(anchor, end)

    def add_failure(self) -> None:
        """A payload has failed."""
        if (anchor := self._latest) is not None:
            self._offer_edge(anchor, anchor.schedule.start(anchor.number + 2))

    def _offer_edge(self, anchor: Anchor, end: int) -> None:
        self._latest, window = None, self._traits.window
        half_a_round = anchor.schedule.start(len(anchor.schedule.modes)) // 2
        self.at_the_edge.offer(anchor, end - window, max(half_a_round, window))

    def work(self, memory: Memory, *, final: bool = False) -> None:
        """Examine the windows whose samples have come."""
        self.anywhere.work(memory, final=final)
        self.at_the_edge.work(memory, final=final)


def _spectrum(samples: Samples) -> np.ndarray:
    finite = np.nan_to_num(samples.astype(complex), posinf=0.0, neginf=0.0)
    _, density = scipy.signal.welch(
        finite,
        window="blackmanharris",
        nperseg=_SPECTRUM_BINS,
        detrend=False,
        return_onesided=False,
    )
    return np.fft.fftshift(density)
