# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver behind its converter, for one guess at which way round a source's spectrum lies."""

from __future__ import annotations

import collections

from ..burst import FailedBurst, Packet
from ..burst.modem import Modem
from ..burst.samples import Samples
from ..radio.conversion import Converter
from ..radio.endpoint import Notify
from .burst_log import DECODED, FAILED, FOREIGN, HEADER_LOST, BurstRecord

_MAX_RECORDS = 1 << 14  # that wait, while another guess seems the better one


class Tap:
    """Is shown what a receiver meets besides packets. This one does nothing with it."""

    def hear(self, samples: Samples) -> None:
        """The next samples, as the receiver gets them."""

    def fail(self, burst: FailedBurst) -> None:
        """A burst whose payload was lost."""


class Guess:
    """One way to read a source.

    Swapping I and Q mirrors the spectrum, as conjugation does. An offset may then have been given
    as the sender has it (`mirror` "before" the shift), or as the recording shows it ("after").

    Attributes:
        n_samples: how many the receiver has had.
    """

    def __init__(
        self, modem: Modem, converter: Converter, mirror: str | None, notify: Notify, tap: Tap
    ) -> None:
        self._converter, self.mirror, self.tap = converter, mirror, tap
        self._records: collections.deque[BurstRecord] = collections.deque(maxlen=_MAX_RECORDS)
        self.receiver = modem.receiver(on_notice=notify, on_failure=self._fail)
        self.receiver.on_unread = self._pass_over
        self.n_samples = 0

    @property
    def n_headers(self) -> int:
        return self.receiver.counters.bursts_seen - self.receiver.counters.headers_lost

    def push(self, samples: Samples) -> list[Packet]:
        """Take the source's next samples."""
        pieces = self._converter.push(samples.conj() if self.mirror == "before" else samples)
        return [packet for piece in pieces for packet in self._decode(piece)]

    def drain(self) -> list[Packet]:
        """Decode the samples that the converter holds."""
        return self._decode(self._converter.flush())

    def finish(self) -> list[Packet]:
        """The source has ended."""
        return self.drain() + self._noted(self.receiver.flush())

    def take_records(self) -> list[BurstRecord]:
        """Those of the bursts that were settled since the last call, in the order of the air."""
        records = sorted(self._records, key=lambda record: record.sample)
        self._records.clear()
        return records

    def unmirrored(self, cfo: float) -> float:
        """A carrier offset that the receiver found, with the sign that adds it to the source's."""
        return -cfo if self.mirror == "after" else cfo

    def _decode(self, samples: Samples) -> list[Packet]:
        samples = samples.conj() if self.mirror == "after" else samples
        self.n_samples += samples.size
        self.tap.hear(samples)
        return self._noted(self.receiver.push(samples))

    def _note(self, burst: Packet | FailedBurst, outcome: str, length: int) -> None:
        cfo = burst.cfo_cycles_per_sample
        measures = burst.mode, length, burst.esn0_db, cfo and self.unmirrored(cfo)
        self._records.append(BurstRecord(burst.sample_offset, outcome, *measures))

    def _noted(self, packets: list[Packet]) -> list[Packet]:
        for packet in packets:
            self._note(packet, DECODED, len(packet.payload))
        return packets

    def _fail(self, burst: FailedBurst) -> None:
        self._note(burst, FAILED, burst.length)
        self.tap.fail(burst)

    def _pass_over(self, first_sample: int, is_foreign: bool) -> None:
        self._records.append(BurstRecord(first_sample, FOREIGN if is_foreign else HEADER_LOST))
