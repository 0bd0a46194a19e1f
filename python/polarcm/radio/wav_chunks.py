# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples among the chunks of a WAV file or stream, whatever lengths those state.

Audio libraries believe the lengths, and read one `data` chunk. SDR recorders leave a length at 0
or at an old value when they are killed, and let it wrap past 4 GiB. A sender into a pipe cannot
know it. kiwirecorder writes a `kiwi` and a `data` chunk for every 512 samples. So a length counts
if a chunk starts where it ends, and else the samples go on until a chunk is recognised.
"""

from __future__ import annotations

import bisect
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .raw_file import SAMPLE_TYPES

MARK_BYTES = 12
PCM, FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# The type of I and Q, by the format tag and the bytes of each.
PARTS = {
    (PCM, 1): SAMPLE_TYPES["cu8"],
    (PCM, 2): SAMPLE_TYPES["cs16"],
    (PCM, 3): SAMPLE_TYPES["cs24"],
    (PCM, 4): SAMPLE_TYPES["cs32"],
    (FLOAT, 4): SAMPLE_TYPES["cf32"],
    (FLOAT, 8): np.dtype("<f8"),
}
UNKNOWN = 0xFFFFFFFF  # as a length: see the ds64 chunk, or read to the end

_MARKS = (b"RIFF", b"RF64", b"BW64")
_NAMES = {
    *_MARKS,
    *b"data,kiwi,LIST,id3 ,ID3 ,auxi,bext,cue ,iXML,axml,JUNK,PEAK,smpl,fact,_PMX".split(b","),
}
_STARTS_A_NAME = np.zeros(1 << 16, bool)
_STARTS_A_NAME[[int.from_bytes(name[:2], "little") for name in _NAMES]] = True
# Each form fixes six bytes or more, which noise matches once in 10^13 bytes.
_CHUNK = re.compile(
    rb"R...(?=....WAVE)|BW64....WAVE|LIST....(INFO|adtl)|(id3|ID3) ....ID3|kiwi.{14}data|.{6}\0\0",
    re.DOTALL,
)
_LOOK_AHEAD = 22  # the longest of those forms
_BODY_BYTES = 40  # all that is needed of `fmt ` and of `ds64`
_PLACEHOLDER = 0x7FF00000  # sox, arecord and kiwirecorder state about 2 GiB in a pipe
_MAX_HEADER_BYTES = 1 << 20


class Format(NamedTuple):
    """What the `fmt ` chunk says."""

    part: np.dtype  # the type of each channel's values
    rate: int
    n_channels: int


def has_mark(head: bytes) -> bool:
    """Whether these bytes start as a WAV file does."""
    return head[:4] in _MARKS and head[8:MARK_BYTES] == b"WAVE"


def _format(body: bytes) -> Format:
    if len(body) < 16:
        raise ValueError("is damaged: its samples come with no format. Record it again")
    tag, n_channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", body)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(body[24:26], "little")
    if not n_channels:
        raise ValueError("is damaged: it has 0 channels. Record it again")
    part = PARTS.get((tag, max(frame_bytes // n_channels, (bits + 7) // 8)))
    if part is None:
        raise ValueError(
            f"has the encoding {tag} with {bits} bits. Save it as PCM of 8 to 32 bits, or as float"
        )
    return Format(part, rate, n_channels)


def _number(field: bytes) -> int:
    return int.from_bytes(field, "little")


def _names_in(data: bytes) -> list[int]:
    """The places of the known names of chunks, and of what may become one at the end."""
    places = []
    for first in range(min(2, len(data))):
        pairs = np.frombuffer(data, "<u2", (len(data) - first) // 2, first)
        places += (2 * np.flatnonzero(_STARTS_A_NAME.take(pairs)) + first).tolist()
    found = [place for place in sorted(places) if data[place : place + 4] in _NAMES]
    ends = range(max(len(data) - 3, 0), len(data))
    return found + [at for at in ends if any(name.startswith(data[at:]) for name in _NAMES)]


class Parser:
    """Takes the bytes of a WAV file in pieces of any size, and gives those of its samples.

    Its ValueError goes on from the name of the source, and comes before any sample.

    Args:
        size: of the file, or None for a pipe.
        peek: gives so many bytes of a file from a position on.

    Attributes:
        format: None until the samples start.
        has_wrong_length: whether samples ended elsewhere than their chunk states.
        damage: why later samples are left out, or "".
    """

    def __init__(
        self, size: int | None = None, peek: Callable[[int, int], bytes] | None = None
    ) -> None:
        self.format: Format | None = None
        self.has_wrong_length, self.damage = False, ""
        self._size, self._peek = size, peek
        self._step: Callable[[], bool] = self._mark  # returns False to wait for more bytes
        self._data, self._at, self._origin = b"", 0, 0  # `_origin`: of `_data` in the file
        self._is_last = False
        self._names: list[int] | None = None
        self._samples: list[bytes] = []
        self._partial = b""  # less than a sample of all channels
        self._bodies = {b"fmt ": b"", b"ds64": b""}
        self._first_format = b""
        self._riff_end = self._n_lost = 0
        self._end: int | None = None  # of the chunk, as it states
        self._has_pad = self._is_trusted = self._has_blocks = False

    def run(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """The whole samples that each of the `blocks` completes, and then those that were held."""
        yield from map(self._push, blocks)
        self._is_last = True
        yield self._push(b"")

    def _push(self, block: bytes) -> bytes:
        self._origin += self._at
        self._data, self._at = self._data[self._at :] + block, 0
        self._names = None
        while self._step():
            pass
        n_bytes = self._n_lost if self._size is not None else self._origin + self._at
        if self.format is None and n_bytes > _MAX_HEADER_BYTES:
            raise ValueError("is damaged: it has no data chunk. Record it again")
        if self._is_last and self._step == self._in_samples:
            self.has_wrong_length |= self._end != self._origin + self._at
        samples, self._samples = b"".join(self._samples), []
        return samples

    @property
    def ends_in_a_sample(self) -> bool:
        return bool(self._partial)

    def _ahead(self, n_bytes: int) -> bytes | None:
        """So many bytes, or fewer at the end. None if they are yet to come."""
        ahead = self._data[self._at : self._at + n_bytes]
        return ahead if len(ahead) == n_bytes or self._is_last else None

    def _mark(self) -> bool:
        if (head := self._ahead(MARK_BYTES)) is None:
            return False
        if not has_mark(head):
            raise ValueError(
                "does not start as a little-endian WAV or RF64 file does. If it holds raw "
                "samples, pass their type with `format`"
            )
        self._riff_end = self._origin + self._at + 8 + _number(head[4:8])
        self._at, self._step = self._at + MARK_BYTES, self._header
        return True

    def _header(self) -> bool:
        name = self._data[self._at : self._at + 4]
        n_bytes = 8 if name == b"data" else 8 + _BODY_BYTES if name in self._bodies else _LOOK_AHEAD
        if (head := self._ahead(n_bytes)) is None or len(head) < 8:
            return False
        size, start = _number(head[4:8]), self._origin + self._at + 8
        if has_mark(head):  # the next of several files in a row
            self._step = self._mark
        elif name == b"data":
            self._at += 8
            self._start_samples(start, size)
        elif re.fullmatch(rb"[ -~]{4}", name):
            if name == b"kiwi":
                self._has_blocks, size = True, 10 if head[18:22] == b"data" else size
            elif name in self._bodies:
                self._bodies[name] = head[8:]
            self._at, self._end, self._has_pad = self._at + 8, start + size, bool(size % 2)
            is_wrong = name == b"fmt " and size not in (16, 18, 40)
            is_cut = self._size is not None and self._end > self._size
            self._step = self._lost if is_wrong or is_cut else self._skip
        else:
            self._step = self._lost
        return True

    def _skip(self) -> bool:
        assert self._end is not None
        self._at = min(self._end - self._origin, len(self._data))
        if self._at == len(self._data):
            return False
        # Not all writers add the byte that pads an odd size.
        self._at += self._has_pad and not self._data[self._at : self._at + 1].isalpha()
        self._step = self._header
        return True

    def _start_samples(self, start: int, size: int) -> None:
        if self.format is None:
            self.format = _format(self._bodies[b"fmt "])
            self._first_format = self._bodies[b"fmt "][:16]
        elif self._bodies[b"fmt "][:16] == self._first_format:
            self._has_blocks = True
        else:
            self.damage = "The WAV format changes on the way, and the rest is not read."
            self._step = self._discard
            return
        is_stated = size < _PLACEHOLDER
        if size == UNKNOWN and (sizes := self._bodies[b"ds64"]):
            self._riff_end, size, is_stated = 8 + _number(sizes[:8]), _number(sizes[8:16]), True
        self._end, self._has_pad, self._step = start + size, bool(size % 2), self._in_samples
        # Within a length that is trusted, no samples are taken for a chunk, however they look.
        if self._has_blocks:
            self._is_trusted = False
        elif self._peek and self._size is not None:
            self._is_trusted = self._end <= self._size and self._follows(
                self._peek(self._end, 9), self._end
            )
        else:
            self._is_trusted = is_stated

    def _follows(self, head: bytes, position: int) -> bool:
        """Whether these bytes at the stated end of the samples start a chunk, or end the file."""
        if self._has_pad and head[:1] == b"\0":
            head, position = head[1:], position + 1
        if not re.fullmatch(rb"[\w ]*", head[:4]):
            return False
        if len(head) < 8:
            return any(name.startswith(head[:4]) for name in _NAMES)
        size = _number(head[4:8])
        is_in_riff = position + 8 + size <= self._riff_end < _PLACEHOLDER
        return head[:4] in _NAMES or size < 1 << 16 or is_in_riff

    def _next_chunk(self, stop: int) -> tuple[int, bool]:
        """How far there is surely no chunk before `stop`, and whether one starts there."""
        if self._names is None:
            self._names = _names_in(self._data)
        for index in range(bisect.bisect_left(self._names, self._at), len(self._names)):
            if (place := self._names[index]) >= stop:
                break
            head = self._data[place : place + _LOOK_AHEAD]
            if _CHUNK.match(head) or (head[:4] == b"data" and self._step == self._lost):
                return place, True
            if len(head) < _LOOK_AHEAD and not self._is_last:
                return place, False
        return stop, False

    def _in_samples(self) -> bool:
        assert self.format is not None
        end = None if self._end is None else self._end - self._origin
        stop = len(self._data) if end is None else min(end, len(self._data))
        stop, is_chunk = (stop, False) if self._is_trusted else self._next_chunk(stop)
        taken, self._at = self._partial + self._data[self._at : stop], stop
        whole = len(taken) - len(taken) % (self.format.n_channels * self.format.part.itemsize)
        self._samples.append(taken[:whole])
        self._partial = taken[whole:]
        if is_chunk:  # The next chunk starts with I again, whatever was lost.
            self.has_wrong_length, self._partial, self._step = True, b"", self._header
            return True
        if stop != end or not (head := self._ahead(9)):
            return False
        if self._follows(head, self._origin + stop):
            self._step = self._skip
        else:
            self.has_wrong_length, self._end, self._is_trusted = True, None, False
        return True

    def _lost(self) -> bool:
        self._end = None
        stop, is_chunk = self._next_chunk(len(self._data))
        self._n_lost, self._at = self._n_lost + stop - self._at, stop
        if is_chunk:
            self._step = self._header
        return is_chunk

    def _discard(self) -> bool:
        self._at = len(self._data)
        return False
