# SPDX-License-Identifier: GPL-3.0-or-later
"""One file, put together from its packets in any order and of any sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import BinaryIO

from .collector import Collector
from .extents import Extents
from .file_packets import BLOCK_BYTES, FOUNTAIN, NAME, PLAIN, FilePacket, digest_of
from .fountain import Layout
from .journal import Journal

# Never on the air: it tells of an incomplete copy that was written, and how many bytes that held.
COPY = b"pc\1"

_MAX_PACKET_SIZES = 8  # of repair packets that are followed at once, for each costs time


def _share(collector: Collector) -> float:
    return collector.n_useful / collector.layout.n_own


class Assembler:
    """Keeps a file's packets in `journal`, and goes on from those that are there.

    Of two packets that disagree, the later one holds. `on_rebuild` is told how far the rebuilding
    of lost packets has come, which may take room in `folder`.

    Attributes:
        name: the sender's, as it came, or b"".
        copies: the packets of the kind `COPY`.
        n_rebuilt: how many of the file's own packets were made from repair packets.
        is_resumed: whether the journal held any of the file's bytes or repair packets.
    """

    def __init__(
        self,
        journal: Journal,
        folder: str | None = None,
        on_rebuild: Callable[[float], None] = lambda done: None,
    ) -> None:
        self.journal, self._folder, self._on_rebuild = journal, folder, on_rebuild
        self.identity, self.size = journal.identity, journal.identity.size
        self._arrived, self._heard = Extents(), Extents()
        self._heard_repair: dict[tuple[int, int], int] = {}  # offsets, by size and number
        self._collectors: dict[int, Collector] = {}  # by packet size
        self.name, self.n_rebuilt = b"", 0
        self.copies: list[FilePacket] = []
        for packet, offset in journal.packets():
            self._note(packet, offset)
        self.is_resumed = not self.is_blank

    @property
    def n_bytes(self) -> int:
        """How many of the file's bytes have arrived."""
        return self._arrived.n_bytes

    @property
    def complete(self) -> bool:
        return self.n_bytes == self.size

    @property
    def is_blank(self) -> bool:
        """Whether no more than the name has arrived."""
        return not (self.n_bytes or self._collectors)

    @property
    def fountain(self) -> Collector | None:
        """Of the sizes in which packets of the fountain code have come, the nearest to its end."""
        return max(self._collectors.values(), key=_share, default=None)

    def _collector(self, packet_size: int) -> Collector:
        if packet_size not in self._collectors:
            if len(self._collectors) == _MAX_PACKET_SIZES:
                del self._collectors[min(self._collectors.values(), key=_share).layout.packet_size]
            layout = Layout(self.size, packet_size)
            self._collectors[packet_size] = Collector(layout, self.journal, self._arrived)
        return self._collectors[packet_size]

    def _span(self, packet: FilePacket) -> range:
        """The bytes of the file that a packet holds. A repair packet lies past the end."""
        if packet.kind not in (PLAIN, FOUNTAIN):
            return range(0)
        start = packet.place * (len(packet.data) if packet.kind == FOUNTAIN else 1)
        return range(start, min(start + len(packet.data), self.size))

    def _note(self, packet: FilePacket, offset: int) -> None:
        """Take account of a packet whose data lie in the journal at `offset`."""
        collector = self._collector(len(packet.data)) if packet.kind == FOUNTAIN else None
        if span := self._span(packet):
            gaps = self._arrived.gaps(span) if self._collectors else []
            self._arrived.put(span, offset)
            for each in self._collectors.values():
                each.fill(gaps)
        elif collector:
            collector.add_repair(packet.place, offset)
        elif packet.kind == NAME:
            self.name = packet.data
        elif packet.kind == COPY:
            self.copies.append(packet)

    def _is_news(self, packet: FilePacket) -> bool:
        if span := self._span(packet):
            parts = [self.journal.read(at, len(run)) for run, at in self._arrived.within(span)]
            return b"".join(parts) != packet.data[: len(span)]
        if packet.kind != FOUNTAIN:
            return packet.kind == COPY or (packet.kind == NAME and packet.data != self.name)
        collector = self._collector(len(packet.data))
        if (offset := collector.offset_of(packet.place)) is None:
            return collector.wants(packet.place)
        return self.journal.read(offset, len(packet.data)) != packet.data

    def store(self, packet: FilePacket) -> None:
        """Keep a packet of this file, unless it changes nothing."""
        if self._is_news(packet):
            self._note(packet, self.journal.append(packet))

    def add(self, packet: FilePacket) -> None:
        """Take a packet from the air, and rebuild the file if it was the last one needed."""
        self.store(packet)
        if self.is_resumed:
            self._heard.put(self._span(packet))
            if packet.kind == FOUNTAIN and (
                offset := self._collector(len(packet.data)).offset_of(packet.place)
            ):
                self._heard_repair[len(packet.data), packet.place] = offset
        # No sooner, for a radio's samples are lost while a large block is being rebuilt.
        if (fountain := self.fountain) and fountain.n_useful == fountain.layout.n_own:
            self.rebuild()

    def rebuild(self) -> None:
        """Make the lost packets of each block that has enough symbols."""
        for collector in self._collectors.values():
            for number, data in collector.rebuilt(self._folder, self._on_rebuild):
                span = collector.layout.span(number)
                for gap in self._arrived.gaps(span):
                    part = data[gap.start - span.start : gap.stop - span.start]
                    self.store(FilePacket(PLAIN, self.identity, gap.start, part))
                self.n_rebuilt += 1

    def heard(self) -> Iterator[FilePacket]:
        """Of a resumed file, what `add` was given: nothing that rests on the older packets."""
        for run, _ in self._heard.within(range(self.size)):
            yield FilePacket(PLAIN, self.identity, run.start, b"".join(self.blocks(run)))
        for (packet_size, number), offset in self._heard_repair.items():
            yield FilePacket(
                FOUNTAIN, self.identity, number, self.journal.read(offset, packet_size)
            )

    def missing(self) -> list[range]:
        """The runs of bytes that have not arrived."""
        return self._arrived.gaps(range(self.size))

    def blocks(self, run: range) -> Iterator[bytes]:
        """Those bytes of `run` that have arrived, in pieces."""
        return (self.journal.read(at, len(part)) for part, at in self._arrived.within(run))

    def matches_digest(self) -> bool:
        """Whether the complete file is the one that the sender read."""
        return digest_of(self.blocks(range(self.size))) == self.identity.digest

    def write(self, target: BinaryIO, *, sparse: bool) -> None:
        """Write the file with zeros for what is missing, as holes if `sparse`."""
        start = 0
        for gap in [*self.missing(), range(self.size, self.size)]:
            target.writelines(self.blocks(range(start, gap.start)))
            start = gap.stop
            if sparse:
                target.truncate(target.seek(start))
            else:
                target.writelines(bytes(min(BLOCK_BYTES, start - at)) for at in gap[::BLOCK_BYTES])
