# SPDX-License-Identifier: GPL-3.0-or-later
"""The sender of a link test."""

from __future__ import annotations

import itertools
import math
import secrets
from collections.abc import Iterator
from dataclasses import dataclass

from .. import _checks, _files
from ..burst import BurstModem
from ..burst.modem import Modem
from ..burst.modes.ladder import find_mode
from ..burst.samples import Samples
from ..link.sender import Transmission
from ..link.waveforms import sender_like
from ..radio import Target
from ..radio.endpoint import Report
from .schedule import (
    LEAST_BYTES,
    MOST_BYTES,
    MOST_ROUNDS,
    PACKET_BYTES,
    Plan,
    Schedule,
    checked_modem,
)

ROUNDS = 20


@dataclass
class Sent:
    """What `send` did.

    Attributes:
        n_modes: in each round.
        n_bursts: how many the target took.
        failure: what may have harmed the bursts on their way out, or "".
    """

    n_modes: int
    n_bursts: int = 0
    failure: str = ""


def schedule_for(
    modem: Modem, rounds: float, min_mode: str | None, packet_size: int, seed: int | None
) -> Schedule:
    """The schedule for a user's arguments, which are those of `bursts`."""
    modes = checked_modem(modem).modes
    if min_mode is not None:
        slowest = find_mode(sender_like(modem, None).modes, min_mode, "min_mode")
        if slowest not in modes:
            raise ValueError(
                f"min_mode={slowest.name!r} is faster than max_mode={modes[-1].name!r}. Swap them."
            )
        modes = modes[modes.index(slowest) :]
    plan = Plan(
        secrets.randbits(32) if seed is None else _checks.integer("seed", seed, 0, 2**32 - 1),
        0 if rounds == math.inf else _checks.integer("rounds", rounds, 1, MOST_ROUNDS),
        modes[0].number,
        modes[-1].number,
        len(modes),
        _checks.integer("packet_size", packet_size, LEAST_BYTES, MOST_BYTES),
    )
    return Schedule(plan, modem)


def bursts_of(schedule: Schedule) -> Iterator[Samples]:
    """All bursts of a schedule, in order."""
    return map(schedule.burst, itertools.islice(itertools.count(), schedule.end))


def bursts(
    modem: Modem,
    *,
    rounds: float = ROUNDS,
    min_mode: str | None = None,
    packet_size: int = PACKET_BYTES,
    seed: int | None = None,
) -> Iterator[Samples]:
    """The bursts of a link test, which must be sent back to back.

    Args:
        modem: one with no code. A round has a burst in each of its modes.
        rounds: a whole number, or math.inf.
        min_mode: leave out the modes that are slower, and take most of the time.
        packet_size: bytes in each packet.
        seed: of the payloads. By default each call has its own.
    """
    return bursts_of(schedule_for(modem, rounds, min_mode, packet_size, seed))


def send(
    target: Target | _files.PathLike,
    modem: Modem | None = None,
    *,
    rounds: float | None = None,
    min_mode: str | None = None,
    packet_size: int = PACKET_BYTES,
    seed: int | None = None,
    symbol_rate: float | None = None,
    bandwidth: float | None = None,
    on_progress: Report | None = None,
) -> Sent:
    """Send a link test, as `polarcm linktest send` does. See `bursts` and `send_file`.

    By default a radio or a ZeroMQ address gets rounds without end, and anything else gets 20.
    An endless test returns on Ctrl-C, or when the receiver at its socket or pipe has left.
    """
    modem = checked_modem(BurstModem() if modem is None else modem)
    run = Transmission(target, modem, on_progress, symbol_rate=symbol_rate, bandwidth=bandwidth)
    if rounds is None:
        rounds = math.inf if run.target.is_live else ROUNDS
    schedule = schedule_for(modem, rounds, min_mode, packet_size, seed)
    n_modes = len(schedule.modes)
    run.check_room(rounds * schedule.start(n_modes), f"`rounds={rounds}`")

    def progress(n_bursts: int) -> tuple[float, str]:
        whole, rest = divmod(n_bursts - 1, n_modes)
        if schedule.end is None:
            return (rest + 1) / n_modes, f"of round {whole + 1:,}; Ctrl-C ends the test"
        return n_bursts / schedule.end, f"round {whole + 1:,} of {rounds:,}"

    try:
        run.send(bursts_of(schedule), schedule.end or n_modes, progress)
    except KeyboardInterrupt:
        if schedule.end is not None or run.n_bursts < n_modes:
            raise
    return Sent(n_modes, run.n_bursts, run.target.damage)
