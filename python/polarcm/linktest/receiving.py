# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of a link test, on a source or on arrays."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _files
from ..burst import BurstCounters
from ..burst.modem import Modem
from ..burst.stream import PIECE
from ..link import waveforms
from ..link.listener import Listener
from ..link.meter import Reading
from ..radio import Source
from ..radio.endpoint import Notify
from .monitor import Monitor
from .probe import Memory
from .result import Result
from .schedule import checked_modem

Show = Callable[[Result], None]

IDLE_SECONDS = 60.0  # a test should outlast a fade, or a hand on the antenna

_SHOW_SECONDS = 0.5


def _now_and_then(show: Show | None, result: Callable[[], Result]) -> Callable[[], None]:
    """A function to call often, which shows the result twice a second."""
    due = -math.inf

    def tick() -> None:
        nonlocal due
        if show is not None and time.monotonic() >= due:
            show(result())
            due = time.monotonic() + _SHOW_SECONDS

    return tick


def _bursts_seen(counters: BurstCounters) -> str:
    if not counters.bursts_seen:
        return "No burst was found."
    if counters.packets or counters.foreign_bursts:
        return ""  # a note says what they were
    return f"{counters.bursts_seen:,} bursts were found, but are too weak or damaged to decode."


def receive(
    source: Source | _files.PathLike,
    modem: Modem | None = None,
    *,
    symbol_rate: float | None = None,
    bandwidth: float | None = None,
    timeout: float | None = None,
    log: _files.PathLike | None = None,
    on_meter: Callable[[Reading], None] | None = None,
    on_progress: Show | None = None,
    on_notice: Notify | None = None,
) -> Result:
    """Receive a link test, as `polarcm linktest receive` does. Ctrl-C ends it with its result.

    Args:
        source: a `radio.Source`, or the name of one.
        modem: one with no code. The default is what a recording states, or else `BurstModem()`.
        symbol_rate, bandwidth, log, on_meter: as for `receive_file`.
        timeout: the same, with 60 s in place of 10. A live source is also left when the last round
            that the sender announced is over.
        on_progress: called with the result so far, about twice a second.
        on_notice: told of each of the result's notes on foreign or damaged packets as it comes.
    """
    source = source if isinstance(source, Source) else Source(source)
    modem = checked_modem(waveforms.make_modem(source=source) if modem is None else modem)
    band = waveforms.band_of(modem, source, symbol_rate=symbol_rate, bandwidth=bandwidth)
    monitor = Monitor(modem, source.is_live, on_notice or (lambda text: None))
    listener = Listener(
        source,
        modem,
        band,
        monitor.note,
        lambda: Memory(monitor.traits),
        timeout=timeout,
        log=log,
        on_meter=on_meter,
    )
    tick = _now_and_then(on_progress, lambda: monitor.result(listener.rate))
    with (
        contextlib.suppress(KeyboardInterrupt),
        contextlib.closing(listener.packets(IDLE_SECONDS)) as stream,
    ):
        for packets in stream:
            if isinstance(listener.tap, Memory):
                monitor.add(packets, listener.tap)
            tick()
            if source.is_live and monitor.is_over(listener.rate):
                break
    if isinstance(listener.tap, Memory):
        monitor.finish(listener.tap)
    monitor.notes += filter(None, [source.damage, listener.timed_out])
    if source.gain_is_reduction:
        monitor.notes.append("On this receiver `gain` is a reduction: lower it for more gain.")
    if listener.swapped:
        monitor.notes.append("I and Q were swapped, which does no harm.")
    if not listener.n_samples:
        return monitor.result(listener.rate, "No samples came. Check the source, and its sender.")
    failure = f"{_bursts_seen(listener.counters)} {listener.diagnosis()}".strip()
    return monitor.result(listener.rate, failure)


def evaluate(
    samples: np.ndarray | Iterable[ArrayLike],
    modem: Modem,
    *,
    sample_rate: float | None = None,
    on_progress: Show | None = None,
) -> Result:
    """What `receive` does, on complex samples at the modem's rate: one array, or its pieces."""
    if sample_rate is not None:
        sample_rate = _checks.number("sample_rate", sample_rate, 1e-3, 1e12)
    monitor = Monitor(checked_modem(modem), False, lambda text: None)
    memory = Memory(monitor.traits)
    receiver = modem.receiver(on_notice=monitor.note, on_failure=memory.fail)
    tick = _now_and_then(on_progress, lambda: monitor.result(sample_rate))
    for chunk in map(np.atleast_1d, [samples] if isinstance(samples, np.ndarray) else samples):
        for first in range(0, len(chunk), PIECE):
            packets = receiver.push(chunk[first : first + PIECE])
            memory.hear(chunk[first : first + PIECE])
            monitor.add(packets, memory)
            tick()
    monitor.add(receiver.flush(), memory)
    monitor.finish(memory)
    return monitor.result(sample_rate, _bursts_seen(receiver.counters))
