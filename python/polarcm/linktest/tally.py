# SPDX-License-Identifier: GPL-3.0-or-later
"""Which packets were sent while the receiver listened, and which of them arrived."""

from __future__ import annotations

import collections
from dataclasses import dataclass, field

from ..burst import FailedBurst
from .schedule import Schedule

_CLOCK_TOLERANCE = 1e-4  # an allowance for the error of the estimated clock offset


@dataclass
class _Session:
    """One run of a sender. The bursts from `first` to before `end` count as sent."""

    schedule: Schedule
    first: int
    end: int
    index: int  # of the latest packet
    time: int  # at which that started
    clock: float = 0.0
    # The indices of the bursts that failed since then.
    failed: collections.deque[int] = field(default_factory=lambda: collections.deque(maxlen=4096))

    def time_of(self, index: int) -> float:
        """When a burst starts at the receiver, judging by the latest packet."""
        sent = self.schedule.start(index) - self.schedule.start(self.index)
        return self.time + sent / (1 + self.clock)

    def index_at(self, time: float) -> int:
        """The burst that is arriving at this time."""
        sent = self.schedule.start(self.index) + (time - self.time) * (1 + self.clock)
        return self.schedule.index_at(sent)

    def sent(self) -> collections.Counter[str]:
        """How many packets of each mode were sent."""
        n = len(self.schedule.modes)
        return collections.Counter(
            {
                mode.name: len(range(self.first + (place - self.first) % n, self.end, n))
                for place, mode in enumerate(self.schedule.modes)
            }
        )


class Tally:
    """Counts by the schedule, so that bursts which were never detected are lost too.

    Args:
        tolerance: by how many samples a burst may seem to be early or late.

    Attributes:
        arrived: packets of each mode.
        n_sessions: how often the sender started.
        n_unheard: bursts at the end that were announced and count as lost, but left no trace.
        timed_samples: the samples between any two packets of one session.
        lost, added: how often samples went missing between two packets, or were inserted.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._session: _Session | None = None
        self._sent_before: collections.Counter[str] = collections.Counter()
        self.arrived: collections.Counter[str] = collections.Counter()
        self.n_sessions = self.n_unheard = self.timed_samples = self.lost = self.added = 0

    @property
    def sent(self) -> collections.Counter[str]:
        """Packets of each mode."""
        return self._sent_before + (
            self._session.sent() if self._session else collections.Counter()
        )

    def add(self, schedule: Schedule, index: int, time: int, clock: float) -> None:
        """A packet that started at `time`, from a sender whose clock is fast by this ratio."""
        session = self._session
        if session is not None and session.schedule.plan == schedule.plan and index > session.index:
            session.clock = clock
            late, span = time - session.time_of(index), time - session.time
            self.timed_samples += span
            if abs(late) > self._tolerance + _CLOCK_TOLERANCE * span:
                self.added += late > 0
                self.lost += late < 0
            session.index, session.time, session.end = index, time, index + 1
            session.failed.clear()
        else:
            self._start(_Session(schedule, index, index + 1, index, time, clock))
        self.arrived[schedule.modes[index % len(schedule.modes)].name] += 1

    def _start(self, new: _Session) -> None:
        listening_from = 0.0
        if (old := self._session) is not None:
            # Failed bursts that were taken for the old session's may be the new one's.
            limit = old.index_at(new.time_of(0) + self._tolerance)
            old.end = max((index for index in old.failed if index < limit), default=old.index) + 1
            self._sent_before += old.sent()
            listening_from = old.time_of(old.end)
        new.first = min(max(new.index_at(listening_from - self._tolerance) + 1, 0), new.index)
        self._session = new
        self.n_sessions += 1

    def add_failure(self, burst: FailedBurst, n_samples: int) -> bool:
        """A burst whose payload failed. Returns whether it is one of the test's, and was whole."""
        if (session := self._session) is None or burst.length != session.schedule.plan.size:
            return False
        schedule = session.schedule
        names = [mode.name for mode in schedule.modes]
        if burst.mode not in names:
            return False
        place = names.index(burst.mode)
        if burst.sample_offset + schedule.lengths[place] > n_samples + self._tolerance:
            return False
        # It is the next of its mode, or a later one if whole rounds have passed since.
        index = session.end + (place - session.end) % len(names)
        rounds = (burst.sample_offset - session.time_of(index)) / schedule.start(len(names))
        index += max(round(rounds), 0) * len(names)
        if schedule.end is not None and index >= schedule.end:
            return False
        session.end = index + 1
        session.failed.append(index)
        return True

    def is_over(self, n_samples: int, pause: float) -> bool:
        """Whether the last burst that was announced has been heard, or is a round overdue.

        A sender may have paused for up to `pause` samples since the latest packet.
        """
        if (session := self._session) is None or (end := session.schedule.end) is None:
            return False
        overdue_at = session.time_of(end + len(session.schedule.modes)) + pause
        return session.end == end or n_samples >= overdue_at

    def finish(self, n_samples: int) -> None:
        """The stream has ended. A silent sender has stopped, unless it had announced more."""
        if (session := self._session) is None or (end := session.schedule.end) is None:
            return
        end = min(end, session.index_at(n_samples + self._tolerance))
        self.n_unheard = max(end - session.end, 0)
        session.end += self.n_unheard
