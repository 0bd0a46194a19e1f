# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link test sends, and when. Any one of its packets tells a receiver all of it."""

from __future__ import annotations

import itertools
import struct
from dataclasses import dataclass

import numpy as np

from ..burst import Packet
from ..burst.modem import Modem
from ..burst.samples import Samples
from ..burst.sequences import random_bytes
from ..link.waveforms import entry_of, sender_like

VERSION = 1
PACKET_BYTES = 500  # the size for which `polarcm modes` states each mode's Es/N0
LEAST_BYTES, MOST_BYTES = 24, 8192
MOST_ROUNDS = (1 << 32) - 1

_MARK = b"link"
# Mark, version, session, rounds, the slowest and the fastest mode, how many modes, round.
_PREFIX = struct.Struct(">4sBIIHHBI")


@dataclass(frozen=True)
class Plan:
    """What all packets of one session state.

    Attributes:
        session: tells one start of a sender from the next, and seeds the payloads.
        rounds: how often each mode is sent, or 0 if the sender goes on until it is stopped.
        slowest, fastest: the numbers of the first and the last mode of a round.
        size: of each packet, in bytes.
    """

    session: int
    rounds: int
    slowest: int
    fastest: int
    n_modes: int
    size: int

    def payload(self, round_: int, mode_number: int) -> bytes:
        """The packet of one mode in one round."""
        fields = (self.session, self.rounds, self.slowest, self.fastest, self.n_modes, round_)
        seed = f"link test {self.session} {round_} {mode_number}"
        return _PREFIX.pack(_MARK, VERSION, *fields) + random_bytes(seed, self.size - _PREFIX.size)


class Schedule:
    """The bursts of a plan, back to back. Indices count them from 0, and times count samples.

    Attributes:
        modes: those of one round, in order.
        lengths: of their bursts.
        end: the index behind the last burst, or None.
    """

    def __init__(self, plan: Plan, sender: Modem) -> None:
        self.plan, self._sender = plan, sender
        self.modes = sender.modes[-plan.n_modes :]
        self.lengths = [sender.burst_samples(plan.size, mode=mode) for mode in self.modes]
        self._starts = [0, *itertools.accumulate(self.lengths)]
        self.end = plan.rounds * plan.n_modes or None

    def start(self, index: int) -> int:
        """When a burst starts."""
        round_, place = divmod(index, len(self.modes))
        return round_ * self._starts[-1] + self._starts[place]

    def index_at(self, time: float) -> int:
        """The burst that is on the air at this time."""
        round_, rest = divmod(int(time), self._starts[-1])
        return round_ * len(self.modes) + int(np.searchsorted(self._starts, rest, "right")) - 1

    def burst(self, index: int) -> Samples:
        """Its samples."""
        round_, place = divmod(index, len(self.modes))
        mode = self.modes[place]
        payload = self.plan.payload(round_ % (MOST_ROUNDS + 1), mode.number)
        return self._sender.transmit(payload, mode=mode)

    def samples(self, first: int, end: int) -> Samples:
        """What is sent from the time `first` to before `end`, or to the last burst's end."""
        begin, stop = self.index_at(first), self.index_at(end - 1) + 1
        bursts = [self.burst(index) for index in range(begin, min(stop, self.end or stop))]
        return np.concatenate([np.zeros(0, np.complex64), *bursts])[first - self.start(begin) :][
            : end - first
        ]


def checked_modem(modem: Modem) -> Modem:
    """`modem`, if it is one, and has the built-in modes."""
    entry_of(modem)
    if not modem.modes:
        raise ValueError("The link test tries the built-in modes. Give the modem no code.")
    return modem


class UnreadablePacket(ValueError):
    """A packet that is no use to the link test. Its text is one line for the user."""


class Reader:
    """Finds each packet's place in its schedule."""

    def __init__(self, modem: Modem) -> None:
        self._ladder = sender_like(modem, None)
        self._latest: Schedule | None = None

    def read(self, packet: Packet) -> tuple[Schedule, int]:
        """The schedule, which stays the same object for as long as the plan does, and the index."""
        data = packet.payload
        if not data.startswith(_MARK):
            raise UnreadablePacket(
                "A packet is not from a link test, and is left out. Run `polarcm linktest send` "
                "at the other end, or `polarcm rx` here."
            )
        if (version := data[len(_MARK) : len(_MARK) + 1]) > bytes([VERSION]):
            raise UnreadablePacket(
                f"A test packet has version {version[0]}, and this receiver reads version "
                f"{VERSION}. Use the same release of gr-polarcm at both ends."
            )
        if not LEAST_BYTES <= len(data) <= MOST_BYTES:
            raise _damaged(f"it has {len(data):,} bytes")
        _, _, session, rounds, slowest, fastest, n_modes, round_ = _PREFIX.unpack_from(data)
        plan = Plan(session, rounds, slowest, fastest, n_modes, len(data))
        mode = next(mode for mode in self._ladder.modes if mode.name == packet.mode)
        if data != plan.payload(round_, mode.number):
            raise _damaged("its bytes are not those that its seed gives")
        if self._latest is None or self._latest.plan != plan:
            self._latest = self._schedule(plan)
        if mode not in self._latest.modes or 0 < rounds <= round_:
            raise _damaged("it lies outside of its own schedule")
        return self._latest, round_ * n_modes + self._latest.modes.index(mode)

    def _schedule(self, plan: Plan) -> Schedule:
        names = {mode.number: mode.name for mode in self._ladder.modes}
        if plan.fastest in names and plan.n_modes:
            schedule = Schedule(plan, sender_like(self._ladder, names[plan.fastest]))
            if (len(schedule.modes), schedule.modes[0].number) == (plan.n_modes, plan.slowest):
                return schedule
        raise UnreadablePacket(
            "The sender tests modes that this release does not know. Update gr-polarcm here."
        )


def _damaged(reason: str) -> UnreadablePacket:
    return UnreadablePacket(
        f"A test packet is damaged, though it passed its CRC: {reason}. It counts as lost. "
        "Check what lies between the sender's packets and its modem."
    )
