# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples that wait between the thread that makes them and the one that feeds a radio."""

from __future__ import annotations

import collections
import threading
import time

import numpy as np

from .units import Samples

# A modem that makes so many seconds of samples, at so many times the radio's rate, will keep up
# even if it later gets only half as much of the processor.
_SAFE_SECONDS, _SAFE_SPEED = 0.5, 2.0


class Backlog:
    """A ring of `capacity` samples that gives out whole bursts, so that none need be cut.

    A burst that is longer than half of the ring is given out while it is still being put in.
    """

    def __init__(self, capacity: int, rate: float) -> None:
        self._ring, self._rate = np.empty(capacity, np.complex64), rate
        self._changed = threading.Condition()
        # Places in the stream: up to where it is put in, is whole bursts, and is taken out.
        self._put = self._whole = self._taken = 0
        self._ends: collections.deque[int] = collections.deque()
        self._is_complete = False

    @property
    def is_over(self) -> bool:
        """Whether all has been put in and taken out."""
        return self._is_complete and self._taken == self._put

    def _room(self) -> int:
        return self._ring.size - (self._put - self._taken)

    def _in_long_burst(self) -> bool:
        return self._put - self._whole >= self._ring.size // 2

    def _n_ready(self) -> int:
        last = self._put if self._is_complete or self._in_long_burst() else self._whole
        return last - self._taken

    def put(self, samples: Samples, timeout: float) -> int:
        """How many of `samples` found room."""
        with self._changed:
            room = self._changed.wait_for(self._room, timeout)
        first = self._put % self._ring.size
        count = min(samples.size, room, self._ring.size - first)
        self._ring[first : first + count] = samples[:count]
        with self._changed:
            self._put += count
            self._pass_ends()
        return count

    def end_burst(self, place: int) -> None:
        """A burst ends at this place in the stream, which a resampler may not yet have reached."""
        with self._changed:
            self._ends.append(place)
            self._pass_ends()

    def _pass_ends(self) -> None:
        while self._ends and self._ends[0] <= self._put:
            self._whole = max(self._ends.popleft(), self._taken)
        self._changed.notify_all()

    def complete(self) -> None:
        """Nothing more will be put in."""
        with self._changed:
            self._is_complete = True
            self._changed.notify_all()

    def has_head_start(self, since: float, patience: float, timeout: float) -> bool:
        """Whether it is time to take from a ring that had no burst at the time `since`.

        A fast modem needs little of a start. A slow one gets what `patience` and the ring allow.
        """

        def is_time() -> bool:
            ready, waited = self._n_ready() / self._rate, time.monotonic() - since
            is_fast = ready >= max(_SAFE_SECONDS, _SAFE_SPEED * waited)
            is_late = ready > 0 and waited > patience
            return self._is_complete or not self._room() or is_fast or is_late

        with self._changed:
            return self._changed.wait_for(is_time, timeout)

    def take(self, block: Samples, timeout: float) -> int:
        """Fill `block`, of at most half the ring, or less of it if a burst ends there.

        Returns the number of samples. Within a burst it waits for them, whatever the timeout.
        """

        def can_fill() -> bool:
            return self._is_complete or self._n_ready() >= block.size

        with self._changed:
            self._changed.wait_for(can_fill, timeout)
            self._changed.wait_for(lambda: can_fill() or not self._in_long_burst())
            count = min(self._n_ready(), block.size)
            first = self._taken % self._ring.size
            head = self._ring[first : first + count]
            block[: head.size] = head
            block[head.size : count] = self._ring[: count - head.size]
            self._taken += count
            self._changed.notify_all()
        return count
