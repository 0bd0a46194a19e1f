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
        head: for how many samples a burst may be on the air before a receiver knows of it.
        now: in seconds, as all times here.
    """

    def __init__(self, seconds: float | None, idle: float, head: int, now: float) -> None:
        self._seconds, self._idle, self._head = seconds, idle, head
        self._samples_at = self._burst_at = self._header_at = now
        self._n_headers = self._n_lost = self._n_lost_before = 0
        self._n_samples, self._n_to_hear, self._longest = 0, head, 0.0

    @property
    def _for_samples(self) -> float:
        return self._seconds or (self._idle if self._n_headers else math.inf)

    @property
    def _for_bursts(self) -> float:
        return self._seconds or self._for_samples + _MISSED_BURSTS * self._longest

    def postpone(self, seconds: float) -> None:
        """Nobody listened for so long."""
        self._samples_at += seconds
        self._burst_at += seconds

    def hear(self, now: float, n_samples: int, counters: BurstCounters, is_arriving: bool) -> None:
        """Samples have come. The receiver has had `n_samples` in all, and stands so."""
        self._samples_at = now
        if (n_headers := counters.bursts_seen - counters.headers_lost) != self._n_headers:
            self._n_headers, self._n_lost_before = n_headers, counters.headers_lost
            self._burst_at = self._header_at = now
        if is_arriving:
            self._burst_at, self._longest = now, max(self._longest, now - self._header_at)
        elif self._n_lost < counters.headers_lost <= self._n_lost_before + _MISSED_BURSTS:
            self._burst_at = now + self._longest  # Its length is unknown.
        self._n_lost, self._n_samples = counters.headers_lost, n_samples
        if now <= self._burst_at + self._for_bursts:  # A burst that starts now is still in time.
            self._n_to_hear = n_samples + self._head

    def fired(self, now: float) -> str:
        """What to tell the user if the time is up, or else ""."""
        if now > self._samples_at + self._for_samples:
            what, waited = "samples", self._for_samples
        elif now > self._burst_at + self._for_bursts and self._n_samples >= self._n_to_hear:
            what, waited = "burst", self._for_bursts
        else:
            return ""
        shown = f"{waited:.3g}" if waited < 1000 else f"{waited:,.0f}"
        return f"The timeout fired after {shown} s with no {what}; `timeout` sets it."
