# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loop between two stations, which keeps each direction in the best mode."""

from __future__ import annotations

import math
import secrets
from collections import deque
from typing import NamedTuple

from .. import _checks
from . import reports
from .modem import Modem, as_bytes
from .modes.ladder import RATED_BYTES, Mode, find_mode
from .modes.suggestion import needed_esn0_db
from .packets import FailedBurst, Packet

_LEAST_DB = -16  # a report's grant counts quarters of a dB from here

_MAX_WAITING = 64
_REPEATS_KEPT = 16  # bursts within which a duplicate is known for one
_PATIENCE = 3  # reports that may fail to come before a station slows down
_FALL_DB = 5.0  # for each such time

# Losses raise a margin and arrivals lower it, the more the longer none was lost. It settles where
# one burst in 40 is lost.
_RISE_DB, _EASE_DB, _EASE_DOUBLES_AFTER = 0.5, 0.0075, 30
_FREE_DB = 0.6  # of the margin has no effect, since a lone loss says little
_MOST_MARGIN_DB = 15.0
_LONGEST_GAP = 3  # more losses in a row are an outage, against which no margin helps

# A second margin follows how far the suggestions jump, and needs no losses to learn that.
_STEP_DB = 1.3  # of a jump is only that from one mode to the next
_MOST_JUMP_DB = 5.0
# In dB of margin for each dB of the mean jump. OFDM has a reserve: it fills up its last symbol.
_JUMP_COST = {"mlc": 5.5, "bicm_interleaved": 4.0}
_JUMPS_KEPT = 12


class Transmission(NamedTuple):
    """What to pass to a modem's `transmit`."""

    payload: bytes
    mode: str


class AdaptiveLink:
    """One of two stations that can both send at any time. It handles packets, and no samples.

    Each burst starts with a report on the other direction. A station with nothing to send sends
    reports alone. One that gets no news of its bursts slows down until it does. Either may restart.
    Lost packets are not sent again. Times are in seconds, on any one clock. Use it from one thread.

    Args:
        modem: with the built-in modes, as the one that will send.
        sample_rate: at which the bursts go out. They are handed over no faster than that.
        interval_s: the longest time from one report to the next, if no burst is longer.

    Attributes:
        mode: the name of the fastest that it would now send 500 bytes in.
        n_sent, n_delivered: packets of data.
        n_lost: bursts of the peer that are missing between those that arrived. Its restart is none.
        n_dropped: packets that found 64 others waiting.
    """

    def __init__(self, modem: Modem, sample_rate: float, *, interval_s: float = 0.1) -> None:
        if not isinstance(modem, Modem) or not modem.modes:
            raise ValueError(
                f"modem={_checks.show(modem)} has no modes to choose from. "
                "Pass a BurstModem or an OfdmModem that was made without a code."
            )
        self._modem = modem
        self._sample_rate = _checks.number("sample_rate", sample_rate, 1, 1e12)
        self._interval_s = _checks.number("interval_s", interval_s, 1e-6, 1e6)
        self.mode = modem.modes[0].name
        self.n_sent = self.n_delivered = self.n_lost = self.n_dropped = 0

        self._waiting: deque[bytes] = deque()
        self._session, self._number = secrets.randbelow(reports.SESSIONS), 0
        self._free_at = self._report_at = -math.inf
        self._granted_db: float = _LEAST_DB  # by the peer's latest news
        self._heard_by_peer: int | None = None
        self._news_due: float | None = None  # the end of the first burst since that news

        self._losses = reports.LossCounter()
        self._recent: deque[int] = deque(maxlen=_REPEATS_KEPT)  # hashes of the peer's payloads
        self._n_since_arrival = 0  # bursts that this station has sent
        self._peer_burst_s = 0.0
        self._n_heard = self._n_failed_in_a_row = self._n_arrived_in_a_row = 0
        self._measured_db: float = _LEAST_DB
        self._margin_db = self._jump_db = 0.0

    def send(self, payload: bytes) -> bool:
        """Queue a packet for `poll`. False if it is dropped, because too many wait."""
        data, most = as_bytes(payload), self._modem.max_payload - reports.SHORT_BYTES
        if len(data) > most:
            raise ValueError(f"A packet holds {most:,} bytes at most, not {len(data):,}. Split it.")
        if len(self._waiting) >= _MAX_WAITING:
            self.n_dropped += 1
            return False
        self._waiting.append(data)
        return True

    @property
    def due_at(self) -> float:
        """The time from which `poll` gives a burst."""
        return self._free_at if self._waiting else max(self._free_at, self._report_at)

    def poll(self, now: float) -> Transmission | None:
        """The burst to send now, if one is due."""
        if now < self.due_at:
            return None
        data = self._waiting.popleft() if self._waiting else None
        quarters = min(max(math.ceil(4 * (self._grant_db - _LEAST_DB)), 0), 255)
        session = self._session if data is None or self._may_be_long(data) else None
        payload = reports.pack(reports.Report(self._number, self._n_heard, quarters, session), data)
        self.mode = self._fitting(RATED_BYTES, now)[-1].name
        mode = self._mode_for(len(payload), now).name
        self._number, self._n_since_arrival = self._number + 1, self._n_since_arrival + 1
        if self._number == reports.NUMBERS:
            self._session, self._number = secrets.randbelow(reports.SESSIONS), 0
        self.n_sent += data is not None
        # A call that comes a little late does not cost air time.
        start = max(self._free_at, now - self._interval_s / 10) if self._waiting else now
        self._free_at = start + self._duration_s(len(payload), mode)
        self._report_at = now + self._interval_s
        if self._news_due is None:
            self._news_due = self._free_at
        return Transmission(payload, mode)

    def receive(self, burst: Packet | FailedBurst) -> bytes | None:
        """Take what the receiver made of a burst, and return the packet of data in it, if any."""
        if isinstance(burst, FailedBurst):
            self._count_failure(burst)
            self._measure(burst, burst.length)
            return None
        report, data = reports.unpack(burst.payload)
        digest, is_old = hash(burst.payload), self._losses.is_old(report)
        if digest not in self._recent or (report.number == 0 and not is_old):
            if not is_old:
                self._measure(burst, len(burst.payload))
                self._take(report)
            self._recent.append(digest)
        elif is_old or digest == self._recent[-1]:
            return None
        # An earlier short report that comes again moves no count. But its data is delivered, since
        # a peer that has restarted may well send the very same bytes.
        self.n_delivered += data is not None
        return data

    def _may_be_long(self, data: bytes) -> bool:
        """Whether the peer reads a long report ahead of data, and the burst has room for one."""
        latest = self._losses.latest
        has_room = reports.LONG_BYTES + len(data) <= self._modem.max_payload
        return has_room and latest is not None and latest.session is not None

    def _take(self, report: reports.Report) -> None:
        gap = self._losses.count(report, self._n_since_arrival)
        self.n_lost, self._n_since_arrival = self._losses.n_lost, 0
        if gap is None:
            self._recent.clear()
        self._count_arrival(gap or 0)
        if gap is None or report.n_heard != self._heard_by_peer:
            self._heard_by_peer, self._news_due = report.n_heard, None
            self._granted_db = _LEAST_DB + report.grant / 4

    @property
    def _grant_db(self) -> float:
        """The Es/N0 that the peer may count on."""
        jump_cost = _JUMP_COST[self._modem.modes[0]._recipe.scheme]
        return self._measured_db - max(self._margin_db + jump_cost * self._jump_db - _FREE_DB, 0)

    def _duration_s(self, length: int, mode: str | None) -> float:
        return self._modem.burst_samples(length, mode=mode) / self._sample_rate

    def _fitting(self, length: int, now: float) -> list[Mode]:
        esn0_db, modes = self._granted_db, self._modem.modes
        if self._news_due is not None:
            patience_s = _PATIENCE * max(self._interval_s, self._peer_burst_s)
            esn0_db -= _FALL_DB * (max(now - self._news_due, 0) // patience_s)
        return [mode for mode in modes if needed_esn0_db(mode, length) <= esn0_db] or [modes[0]]

    def _mode_for(self, length: int, now: float) -> Mode:
        fitting = self._fitting(length, now)
        # Bursts are filled up to whole symbols or slots, so a more robust mode may be as quick.
        least_s = self._duration_s(length, fitting[-1].name)
        while len(fitting) > 1 and self._duration_s(length, fitting[-2].name) <= least_s:
            fitting.pop()
        return fitting[-1]

    def _measure(self, burst: Packet | FailedBurst, length: int) -> None:
        # As an Es/N0, a suggestion holds for packets of any length.
        suggested = find_mode(self._modem.all_modes, burst.suggested_mode, "suggested_mode")
        before_db, self._measured_db = self._measured_db, needed_esn0_db(suggested, length)
        if self._losses.latest is not None:
            jump_db = min(max(abs(self._measured_db - before_db) - _STEP_DB, 0), _MOST_JUMP_DB)
            self._jump_db += (jump_db - self._jump_db) / _JUMPS_KEPT
        self._n_heard = (self._n_heard + 1) % 256
        sendable = any(mode.name == burst.mode for mode in self._modem.modes)
        mode = burst.mode if sendable else self._modem.modes[-1].name
        self._peer_burst_s = self._duration_s(min(length, self._modem.max_payload), mode)

    def _count_arrival(self, gap: int) -> None:
        n_unheard, self._n_failed_in_a_row = max(gap - self._n_failed_in_a_row, 0), 0
        self._n_arrived_in_a_row = 0 if gap else self._n_arrived_in_a_row + 1
        ease_db = _EASE_DB * (1 + self._n_arrived_in_a_row / _EASE_DOUBLES_AFTER)
        self._move_margin(_RISE_DB * min(n_unheard, _LONGEST_GAP) - ease_db)

    def _count_failure(self, burst: FailedBurst) -> None:
        self._n_failed_in_a_row += 1
        # Bursts that were sent before the peer heard of a lower grant are not that grant's fault.
        mode = find_mode(self._modem.all_modes, burst.mode)
        if needed_esn0_db(mode, burst.length) <= self._grant_db + 0.25:
            self._move_margin(_RISE_DB)

    def _move_margin(self, change_db: float) -> None:
        self._margin_db = min(max(self._margin_db + change_db, 0), _MOST_MARGIN_DB)
