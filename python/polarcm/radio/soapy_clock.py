# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the gaps in a device's stream from the times of the calls, since not every driver tells.

While the host keeps up, each call waits for the radio, and the calls end on the schedule of the
radio's crystal. A host that was held up catches up with that schedule, unless the driver's queue
ran out meanwhile: then all later calls are late by the length of the gap. So a gap is a delay that
nearly used up the queue, and that is not made up for.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

_DRIFT = 300e-6  # between the radio's crystal and the host's, each of which may be 100 ppm off
_NEARLY_ALL = 0.75  # of the queue, whose depth is only estimated
_CATCH_UP_SECONDS = 0.2
_JITTER_SECONDS = 100e-6  # of the promptest call in that time
_WAKE_UP_SECONDS = 0.05  # by which a thread that waits may oversleep


@dataclass
class _Delay:
    """One that may have been a gap. `left` is the least lateness since its latest peak."""

    since: float
    is_harmful: bool = False
    left: float = math.inf


class StreamClock:
    """Follows the calls of one stream. Times are seconds on any monotonic clock.

    Args:
        buffer: the samples in one of the driver's buffers.
        n_buffers: how many it is known to queue. A stream that sends finds that out as it fills.

    Attributes:
        n_gaps: harmful ones. Those that follow each other closely count as one.
        depth: the queue holds at least so many seconds.
    """

    def __init__(self, rate: float, buffer: int, n_buffers: int = 0) -> None:
        self._rate, self._buffer = rate, buffer / rate
        self.n_gaps, self.depth = 0, n_buffers * self._buffer
        # When the latest call was due to end at the slowest crystal, and when at the fastest all
        # that it wrote will have left. So drift can neither add up to a delay nor to a depth.
        self._due, self._empty_at = math.inf, -math.inf
        self._is_running = False
        self._delay: _Delay | None = None

    def add(self, n_samples: int, began: float, ended: float, *, matters: bool = True) -> None:
        """A call that moved samples. `matters` says whether a gap about here would do harm."""
        seconds, late_before = n_samples / self._rate, began - self._due
        self._due += seconds * (1 + _DRIFT)
        if not self._is_running and ended - began > self._buffer / 2:
            self._is_running, self._due = True, ended  # a radio may take any time to start
        self._due = min(self._due, ended)
        late = ended - self._due
        used = max(late_before, late + min(seconds, self._buffer))
        if used - (self._delay.left if self._delay else 0) > _NEARLY_ALL * self.depth:
            self._delay = self._delay or _Delay(ended)
            self._delay.is_harmful |= matters
            self._delay.left = math.inf
        self._empty_at = max(self._empty_at, began) + seconds * (1 - _DRIFT)
        self.depth = max(self.depth, self._empty_at - ended)
        if self._delay:
            self._delay.left = min(self._delay.left, late)
            if self._delay.left <= _JITTER_SECONDS:
                self._delay = None
            elif ended - self._delay.since > max(_CATCH_UP_SECONDS, self.depth):
                self.settle()

    def settle(self) -> None:
        """Take a delay that is not yet made up for as a gap, and go on from there."""
        if self._delay:
            self.n_gaps += self._delay.is_harmful
            self._due += self._delay.left
            self._delay = None

    def time_to_spare(self, now: float) -> float:
        """How long the next call can safely wait."""
        if self._delay or self._due == math.inf:
            return 0.0
        return max(self._due + self.depth / 2 - _WAKE_UP_SECONDS - now, 0.0)
