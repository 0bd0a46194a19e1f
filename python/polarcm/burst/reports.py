# SPDX-License-Identifier: GPL-3.0-or-later
"""The report at the start of each burst of an adaptive link, and the losses that it reveals."""

from __future__ import annotations

import struct
from typing import NamedTuple

# The kind, the burst's number, how many of the peer's bursts were heard, and the grant.
_SHORT = struct.Struct("4B")
# A long report goes on with the sender's session and the rest of the burst's number.
_EXTENSION = struct.Struct(">IH")
SHORT_BYTES, LONG_BYTES = _SHORT.size, _SHORT.size + _EXTENSION.size
SESSIONS, NUMBERS = 1 << 32, 1 << 24

# Stations that know only short reports skip what follows in a report alone, and refuse other kinds.
_ALONE, _DATA, _LONG_DATA = 0xA0, 0xA1, 0xA2

_MOST_IN_FLIGHT = 16  # bursts that were sent, and are not yet in a report that has come back
_SLACK = 2  # bursts that may have been on their way when an outage began or ended
_RESTART_ODDS = 3  # a restart is assumed where an outage would have to be this many times longer


class Report(NamedTuple):
    """What a burst says about the link.

    Attributes:
        number: of bursts before it in the session. A short report holds it modulo 256.
        n_heard: of the peer's bursts, modulo 256.
        grant: the Es/N0 that the peer may count on, in steps from 0 to 255.
        session: drawn anew when the sender starts or runs out of numbers. None in a short report.
    """

    number: int
    n_heard: int
    grant: int
    session: int | None

    @property
    def is_blank(self) -> bool:
        """Whether it is as that of a station which has heard nothing yet."""
        return self.n_heard == self.grant == 0


def pack(report: Report, data: bytes | None) -> bytes:
    """The payload of a burst."""
    laps, number = divmod(report.number, 256)
    kind = _ALONE if data is None else _DATA if report.session is None else _LONG_DATA
    extension = b"" if report.session is None else _EXTENSION.pack(report.session, laps)
    return _SHORT.pack(kind, number, report.n_heard, report.grant) + extension + (data or b"")


def unpack(payload: bytes) -> tuple[Report, bytes | None]:
    """The report in a payload, and the packet of data if one follows."""
    kind = payload[0] if payload else None
    is_long = kind == _LONG_DATA or (kind == _ALONE and len(payload) >= LONG_BYTES)
    size = LONG_BYTES if is_long else SHORT_BYTES
    if kind not in (_ALONE, _DATA, _LONG_DATA) or len(payload) < size:
        raise ValueError(
            "A packet has no report that this release can read. "
            "The other station must use an adaptive link too."
        )
    _, number, n_heard, grant = _SHORT.unpack_from(payload)
    session, laps = _EXTENSION.unpack_from(payload, SHORT_BYTES) if is_long else (None, 0)
    report = Report(256 * laps + number, n_heard, grant, session)
    return report, None if kind == _ALONE else payload[size:]


class LossCounter:
    """Counts the peer's bursts that are missing between its reports, whenever it restarts.

    Between long reports the count is exact. A short one leaves open whether its number has wrapped
    or begun again, and how often. It gets the likelier count, which a long one then corrects.

    Attributes:
        n_lost: the count.
        latest: the newest report.
    """

    def __init__(self) -> None:
        self.n_lost = self._n_arrived = 0
        self.latest: Report | None = None
        self._anchor: Report | None = None  # the newest long report
        self._n_due_at_anchor = 0  # bursts that were lost or had arrived, up to that one

    def is_old(self, report: Report) -> bool:
        """Whether it is known to be no newer than one that was counted."""
        anchor = self._anchor
        return bool(anchor and anchor.session == report.session and anchor.number >= report.number)

    def count(self, report: Report, n_sent: int) -> int | None:
        """Take the next report, and give the gap before it, or None if it begins a run.

        `n_sent` is how many bursts this station has sent since the latest report came.
        """
        latest, anchor = self.latest, self._anchor
        gap = None
        if anchor is not None and anchor.session == report.session:
            n_due = self._n_due_at_anchor + report.number - anchor.number
            n_lost = max(n_due - self._n_arrived - 1, 0)
            gap, self.n_lost = max(n_lost - self.n_lost, 0), n_lost
        elif latest is not None and _has_restarted(latest, report, n_sent):
            self.n_lost += report.number
        elif latest is not None:
            gap = _gap(latest, report)
            self.n_lost += gap
        self.latest = report
        self._n_arrived += 1
        if report.session is not None:
            self._anchor, self._n_due_at_anchor = report, self.n_lost + self._n_arrived
        return gap


def _gap(before: Report, after: Report) -> int:
    return (after.number - before.number - 1) % 256


def _has_restarted(before: Report, after: Report, n_sent: int) -> bool:
    """Whether two reports that share no session are likelier from two runs than from one."""
    if before.session is not None and after.session is not None:
        return True
    gap = _gap(before, after)
    if gap == 0:
        return False
    if after.is_blank and (after.number == 0 or not before.is_blank):
        return True
    if after.number > before.number % 256 or after.n_heard > n_sent + _MOST_IN_FLIGHT:
        return False
    # A peer that lived on has heard none of this station's bursts meanwhile, or all. One that has
    # begun to count again is unlikely to arrive at either number.
    n_more = after.n_heard - before.n_heard
    is_none, is_all = n_more % 256 <= _SLACK, (n_sent - n_more + _SLACK) % 256 <= 2 * _SLACK
    if before.n_heard > 2 * _SLACK and (is_none or is_all):
        return False
    # A restart gives the lower count, which is the safe one for a peer that will correct it.
    knows_long = before.session is not None or after.session is not None
    return knows_long or gap > _RESTART_ODDS * (after.number + 1)
