# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets that each say where they belong."""

from __future__ import annotations

import hashlib
import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO, NamedTuple

from ..burst.framing import CRC_BYTES, frame_count
from .fountain import Fountain, Layout
from .raptor import N_SYMBOL_IDS

MAX_FILE_BYTES = (1 << 40) - 1
MAX_NAME_BYTES = 255
PREFIX_BYTES = 21  # mark 2, version 1, digest 8, file size 5, offset or number 5
BLOCK_BYTES = 1 << 20  # of a file, read at a time

# A name has a mark of its own, since releases ask for an upgrade at a higher version of "pf".
PLAIN, FOUNTAIN, NAME = b"pf\1", b"pf\2", b"pn\1"

_MAX_NAME_INTERVAL = 32  # packets, so that names add 3 % to a long file's bursts


def digest_of(blocks: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block)
    return digest.digest()[:8]


class Identity(NamedTuple):
    """What tells one file from another."""

    digest: bytes
    size: int

    @classmethod
    def of(cls, file: BinaryIO) -> Identity:
        size = file.seek(0, os.SEEK_END)
        file.seek(0)
        starts = range(0, size, BLOCK_BYTES)
        return cls(digest_of(file.read(min(BLOCK_BYTES, size - start)) for start in starts), size)

    def __bytes__(self) -> bytes:
        return self.digest + self.size.to_bytes(5, "big")


class FilePacket(NamedTuple):
    """The fields of a packet. `place` is an offset, or with the fountain code a number."""

    kind: bytes
    identity: Identity
    place: int
    data: bytes

    @classmethod
    def parse(cls, payload: bytes) -> FilePacket | None:
        """The packet, or None if it is too short or its fields contradict each other."""
        kind, data = payload[:3], payload[PREFIX_BYTES:]
        size, place = int.from_bytes(payload[11:16], "big"), int.from_bytes(payload[16:21], "big")
        if kind == FOUNTAIN:
            is_valid = (
                0 < len(data) <= max(size, 1)
                and place < N_SYMBOL_IDS * Layout(size, len(data)).n_blocks
            )
        elif kind == PLAIN:
            is_valid = len(payload) >= PREFIX_BYTES and place + len(data) <= size
        else:
            is_valid = 0 < len(data) <= 2 * MAX_NAME_BYTES
        return cls(kind, Identity(payload[3:11], size), place, data) if is_valid else None

    def __bytes__(self) -> bytes:
        return self.kind + bytes(self.identity) + self.place.to_bytes(5, "big") + self.data


def refusal(payload: bytes) -> str:
    """What to say of a packet of a newer version, and "" of any other."""
    if payload[:2] != FOUNTAIN[:2] or payload[:3] <= FOUNTAIN or len(payload) < PREFIX_BYTES:
        return ""
    return (
        f"A file is sent in packets of version {payload[2]}, and this release reads "
        f"up to version {FOUNTAIN[2]}. Upgrade gr-polarcm."
    )


def fitting_size(wanted: int, k: int) -> int:
    """At least `wanted` bytes of a file per packet, and as many more as fill the last frame."""
    return frame_count(wanted + PREFIX_BYTES, k) * k // 8 - CRC_BYTES - PREFIX_BYTES


class Splitter:
    """The packets of an open file, with `packet_size` of its bytes in each."""

    def __init__(self, file: BinaryIO, packet_size: int) -> None:
        self._file = file
        self.identity = Identity.of(file)
        self.size = self.identity.size
        self.layout = Layout(self.size, min(packet_size, max(self.size, 1)))

    def __len__(self) -> int:
        return self.layout.n_own

    def _packet(self, kind: bytes, place: int, data: bytes) -> bytes:
        return bytes(FilePacket(kind, self.identity, place, data))

    def __iter__(self) -> Iterator[bytes]:
        for number in range(len(self)):
            span = self.layout.span(number)
            data = self.layout.read(self._file, number, range(len(span)))
            yield self._packet(PLAIN, span.start, data)

    def with_repair(
        self,
        n_packets: float,
        spool: BinaryIO,
        on_progress: Callable[[float], None] = lambda done: None,
    ) -> Iterator[bytes]:
        """`n_packets` of the fountain code, the file's own first. This call fills `spool`."""
        fountain = Fountain(self._file, self.layout, n_packets, spool)
        fountain.prepare(on_progress)
        indices = itertools.count() if n_packets == math.inf else range(int(n_packets))
        numbers = map(fountain.number_at, indices)
        return (self._packet(FOUNTAIN, number, fountain.symbol(number)) for number in numbers)

    @property
    def _name_interval(self) -> int:
        return min(max(len(self) // 3, 1), _MAX_NAME_INTERVAL)

    def with_name(self, packets: Iterable[bytes], name: bytes) -> Iterator[bytes]:
        """`packets`, with the file's name at the start and then at intervals.

        A receiver stores the file as soon as it is whole, so the name must have come by then. It
        goes at least twice before the last of the file's own packets.
        """
        label = self._packet(NAME, 0, name)
        yield from [label] * (len(self) == 1)
        for index, packet in enumerate(packets):
            yield from [label] * (index % self._name_interval == 0) + [packet]

    def n_with_name(self, n_packets: float) -> float:
        """How many packets `with_name` makes of so many."""
        if n_packets == math.inf:
            return n_packets
        return n_packets - (-n_packets // self._name_interval) + (len(self) == 1)
