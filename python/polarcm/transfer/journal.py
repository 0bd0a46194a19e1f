# SPDX-License-Identifier: GPL-3.0-or-later
"""The stored form of a reception: a header, and the packets in the order of their arrival.

It is only appended to, so a kill or a full disk can harm no more than its last record.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from .file_packets import PREFIX_BYTES, FilePacket, Identity

_MARK = b"polarcm reception\n"
_VERSION = 1
_CRC_BYTES = 4
_LENGTH_BYTES = 4 + _CRC_BYTES


def _sealed(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(_CRC_BYTES, "big")


def _is_sealed(data: bytes) -> bool:
    return _sealed(data[:-_CRC_BYTES]) == data


class Journal:
    """The packets of one file in `file`, which has no buffer. A ValueError says what else it holds.

    Attributes:
        is_damaged: whether `packets` has met a record that fails its CRC.
    """

    def __init__(self, file: BinaryIO, identity: Identity) -> None:
        self.file, self.identity, self.is_damaged = file, identity, False
        self._header = _sealed(_MARK + bytes([_VERSION]) + bytes(identity))
        self._end = 0  # of the last whole record
        if self._header.startswith(found := self.read(0, len(self._header))):
            return
        if found.startswith(_MARK) and (version := found[len(_MARK)]) > _VERSION:
            raise ValueError(
                f"is of version {version}, and this release reads version {_VERSION}. "
                "Upgrade gr-polarcm to go on from it"
            )
        fault = "belongs to another file" if _is_sealed(found) else "is damaged"
        raise ValueError(f"{fault}. Remove it if you do not need it")

    @property
    def is_empty(self) -> bool:
        return self.file.seek(0, os.SEEK_END) <= len(self._header)

    def read(self, offset: int, n_bytes: int) -> bytes:
        self.file.seek(offset)
        return self.file.read(n_bytes)

    def packets(self) -> Iterator[tuple[FilePacket, int]]:
        """The sound packets, each with the offset of its data. Read them all before `append`."""
        size, start = self.file.seek(0, os.SEEK_END), len(self._header)
        while (first := start + _LENGTH_BYTES) <= size:
            if not _is_sealed(length := self.read(start, _LENGTH_BYTES)):
                self.is_damaged = True
                return
            start = first + int.from_bytes(length[:-_CRC_BYTES], "big") + _CRC_BYTES
            if start > size:  # Its writer was cut short.
                return
            record, self._end = self.read(first, start - first), start
            packet = FilePacket.parse(record[:-_CRC_BYTES]) if _is_sealed(record) else None
            if packet and packet.identity == self.identity:
                yield packet, first + PREFIX_BYTES
            else:
                self.is_damaged = True

    def append(self, packet: FilePacket) -> int:
        """Hand a packet to the operating system, and return the offset of its data."""
        payload = bytes(packet)
        rest = b"" if self._end else self._header
        rest += _sealed(len(payload).to_bytes(4, "big")) + _sealed(payload)
        if self.file.seek(0, os.SEEK_END) > self._end:
            self.file.truncate(self.file.seek(self._end))
        while rest:  # A disk that fills takes a part, and fails only at the next call.
            rest = rest[self.file.write(rest) :]
        self._end = self.file.tell()
        return self._end - _CRC_BYTES - len(packet.data)
