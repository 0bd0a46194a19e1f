# SPDX-License-Identifier: GPL-3.0-or-later
"""When a listener leaves a live source. The time runs only while no burst is arriving."""

from __future__ import annotations

import math

from ..burst import BurstCounters

# The default outlasts so many bursts in a row that leave no trace, as in a fade. As many whose
# header is lost count as bursts; more may be false alarms, which must not hold a listener for ever.
_MISSED_BURSTS = 3


class Timeout:
    """Is told the time, and has no clock.

    Args:
        seconds: as the user gave it. With None, the wait for the first burst has no end.
        idle: what None stands for after that, beside the time of `_MISSED_BURSTS`.
        now: in seconds, as all times here.

    Attributes:
        head: how long a burst may be on the air before a receiver knows of it.
    """

    def __init__(self, seconds: float | None, idle: float, now: float) -> None:
        self._seconds, self._idle = seconds, idle
        self._samples_at = self._burst_at = self._header_at = now
        self._n_headers = self._n_lost = self._n_lost_before = 0
        self.head = self._longest = 0.0

    def postpone(self, seconds: float) -> None:
        """Nobody listened for so long."""
        self._samples_at += seconds
        self._burst_at += seconds

    def hear(self, now: float, counters: BurstCounters, is_arriving: bool) -> None:
        """Samples have come, and this is how the receiver stands."""
        self._samples_at = now
        if (n_headers := counters.bursts_seen - counters.headers_lost) != self._n_headers:
            self._n_headers, self._n_lost_before = n_headers, counters.headers_lost
            self._burst_at = self._header_at = now
        if is_arriving:
            self._burst_at, self._longest = now, max(self._longest, now - self._header_at)
        elif self._n_lost < counters.headers_lost <= self._n_lost_before + _MISSED_BURSTS:
            self._burst_at = now + self._longest  # Its length is unknown.
        self._n_lost = counters.headers_lost

    def fired(self, now: float) -> str:
        """What to tell the user if the time is up, or else ""."""
        default = self._idle if self._n_headers else math.inf
        patience = self._seconds or default + _MISSED_BURSTS * self._longest
        if now > self._samples_at + (self._seconds or default):
            what, waited = "samples", self._seconds or default
        elif now > self._burst_at + patience + self.head:
            what, waited = "burst", patience
        else:
            return ""
        shown = f"{waited:.3g}" if waited < 1000 else f"{waited:,.0f}"
        return f"The timeout fired after {shown} s with no {what}; `timeout` sets it."
