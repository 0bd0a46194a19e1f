# SPDX-License-Identifier: GPL-3.0-or-later
"""All that a link test's receiver gathers, from whatever source."""

from __future__ import annotations

import collections
import math
import statistics

import numpy as np

from ..burst import FailedBurst, Packet
from ..burst.modem import Modem
from ..burst.samples import Samples
from ..radio.endpoint import Notify
from .limits import findings_of
from .outcome import Details, ModeResult, Reading
from .probe import Anchor, Memory, Probe, Thinned
from .result import Result
from .schedule import Reader, Schedule, UnreadablePacket
from .tally import Tally
from .traits import traits_of

BIN_DB = 0.5

_READINGS = 2000
_SYMBOLS = 4000
_LEVEL_SAMPLES = 1 << 14
_MOST_NOTES = 16
_PAUSE_SECONDS = 2.0  # a radio pauses for a second or so if its modem is slower than it is


class Monitor:
    """Takes the packets of one stream, and gives the `Result` so far at any time.

    Attributes:
        notes: the notices that the user has had, each once.
    """

    def __init__(self, modem: Modem, is_live: bool, notify: Notify) -> None:
        self.traits = traits_of(modem)
        self.notes: list[str] = []
        self._notify, self._reader = notify, Reader(modem)
        self._tally, self._probe = Tally(self.traits.echo_reach), Probe(self.traits, is_live)
        # For each mode: the latest schedule that has it, and its place there.
        self._schedules: dict[str, tuple[Schedule, int]] = {}
        self._clocks: collections.deque[float] = collections.deque(maxlen=31)
        self._readings: Thinned[Reading] = Thinned(_READINGS)
        self._n_packets = self._n_samples = 0
        self._symbols: dict[str, Samples] = {}
        # For each mode and step of Es/N0: the bursts, those lost, and the sum of their dB.
        self._bins: dict[str, dict[int, np.ndarray]] = collections.defaultdict(dict)

    def is_over(self, rate: float | None) -> bool:
        """Whether the sender has sent all that it announced. `rate` is the modem's, if known."""
        return self._tally.is_over(self._n_samples, _PAUSE_SECONDS * (rate or 0.0))

    def note(self, text: str) -> None:
        """Tell the user, unless that was done before."""
        if text not in self.notes and len(self.notes) < _MOST_NOTES:
            self.notes.append(text)
            self._notify(text)

    def add(self, packets: list[Packet], memory: Memory) -> None:
        """The packets that have come since the last call, and the memory of their receiver."""
        self._n_samples = memory.buffer.stream.end
        for packet in packets:
            self._add_failures(memory, packet.sample_offset)
            try:
                self._add_packet(packet, *self._reader.read(packet), memory)
            except UnreadablePacket as fault:
                self.note(str(fault))
        self._add_failures(memory, math.inf)
        self._probe.work(memory)

    def finish(self, memory: Memory) -> None:
        """The stream has ended."""
        self._probe.work(memory, final=True)
        self._tally.finish(self._n_samples)

    def _add_failures(self, memory: Memory, before: float) -> None:
        while memory.failures and memory.failures[0].sample_offset < before:
            burst = memory.failures.popleft()
            if self._tally.add_failure(burst, self._n_samples):
                self._add_esn0(burst)
                self._probe.add_failure()

    def _add_esn0(self, burst: Packet | FailedBurst) -> None:
        if burst.mode and burst.esn0_db is not None and abs(burst.esn0_db) < 100:
            sums = self._bins[burst.mode].setdefault(round(burst.esn0_db / BIN_DB), np.zeros(3))
            sums += (1, isinstance(burst, FailedBurst), burst.esn0_db)

    def _add_packet(self, packet: Packet, schedule: Schedule, index: int, memory: Memory) -> None:
        place, time = index % len(schedule.modes), packet.sample_offset
        name = schedule.modes[place].name
        if self._schedules.get(name, (None,))[0] is not schedule:
            self._schedules |= {mode.name: (schedule, i) for i, mode in enumerate(schedule.modes)}
        self._clocks.append(1e-6 * packet.clock_ppm)
        clock, cfo = statistics.median(self._clocks), packet.cfo_cycles_per_sample
        older = self._symbols.get(name, packet.symbols[:0])
        self._symbols[name] = np.concatenate([packet.symbols[:_SYMBOLS], older])[:_SYMBOLS]
        self._tally.add(schedule, index, time, clock)
        self._probe.add_packet(Anchor(schedule, index, time, clock, cfo))
        self._add_esn0(packet)
        if self._n_packets % self._readings.stride == 0:
            end = time + schedule.lengths[place]
            samples = memory.buffer.stream.between(max(end - _LEVEL_SAMPLES, time), end).samples
            power = np.nanmean(abs(samples).astype(float) ** 2) if samples.size else math.nan
            level_db = 10 * math.log10(power + 1e-300)
            self._readings.add(Reading(time, name, packet.esn0_db, cfo, packet.clock_ppm, level_db))
        self._n_packets += 1

    def _modes(self, rate: float | None) -> list[ModeResult]:
        modes, sent = [], self._tally.sent
        for name, (schedule, place) in self._schedules.items():
            count, _, sum_db = sum(self._bins[name].values(), np.zeros(3))
            modes.append(
                ModeResult(
                    schedule.modes[place],
                    sent[name],
                    self._tally.arrived[name],
                    float(sum_db / count) if count else None,
                    schedule.plan.size,
                    schedule.lengths[place],
                    rate,
                )
            )
        return sorted(modes, key=lambda each: each.mode.bits_per_symbol)

    def _remarks(self) -> list[str]:
        tally, remarks = self._tally, []
        if tally.n_sessions > 1:
            remarks.append(f"The sender started {tally.n_sessions:,} times. All runs are added up.")
        if tally.n_unheard > len(self._schedules):
            remarks.append(
                f"The last {tally.n_unheard:,} packets were announced but left no trace. They "
                "count as lost, which is wrong if the sender was stopped early."
            )
        return remarks

    def result(self, rate: float | None, failure: str = "") -> Result:
        """The result so far. `rate` is the modem's sample rate, and `failure` why nothing came."""
        modes = self._modes(rate) if self._tally.arrived else []
        windows = list(self._probe.anywhere.windows.items)
        losses = {
            name: [(total / n, int(n), int(lost)) for _, (n, lost, total) in sorted(bins.items())]
            for name, bins in self._bins.items()
        }
        details = Details(
            self.traits, list(self._readings.items), windows, dict(self._symbols), losses
        )
        findings = findings_of(self._probe, self._tally, modes, self.traits, rate)
        failure = "" if modes else f"No test packet arrived. {failure}".strip()
        notes = self.notes + self._remarks()
        return Result(modes, findings, notes, failure, self._n_samples, rate, details)
