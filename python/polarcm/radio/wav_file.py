# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files with I on the left channel and Q on the right, or with audio, in pieces.

The chunks are walked here, since audio libraries believe the length of the data. SDR recorders
leave it at 0 or at an old value when they are killed, and let it wrap past 4 GiB.
"""

from __future__ import annotations

import struct
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from .. import _files
from .conversion import Band
from .endpoint import DEFAULT_RATE, Input, Output, Reader, Tuning
from .raw_file import (
    BLOCK_BYTES,
    SAMPLE_TYPES,
    SampleDecoder,
    named_type,
    to_bytes,
)
from .sigmf_metadata import Sender
from .units import Samples

ENDINGS = (".wav", ".rf64")
MARK_BYTES = 12

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# The type of I and Q, by the format tag and the bytes of each.
_PARTS = {
    (_PCM, 1): SAMPLE_TYPES["cu8"],
    (_PCM, 2): SAMPLE_TYPES["cs16"],
    (_PCM, 3): SAMPLE_TYPES["cs24"],
    (_PCM, 4): SAMPLE_TYPES["cs32"],
    (_FLOAT, 4): SAMPLE_TYPES["cf32"],
    (_FLOAT, 8): np.dtype("<f8"),
}
_UNKNOWN = 0xFFFFFFFF  # as a length: see the ds64 chunk, or read to the end
_MAX_RIFF_BYTES = _UNKNOWN - 1
_MAX_CHUNKS = 1000


class Format(NamedTuple):
    """What the `fmt ` chunk says."""

    part: np.dtype  # the type of each channel's values
    rate: int
    n_channels: int


class NoData(ValueError):
    """The bytes end before the samples start."""


def has_mark(file: BinaryIO) -> bool:
    """Whether the next bytes are those that start a WAV file."""
    head = file.read(MARK_BYTES)
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:] == b"WAVE"


def is_wav(path: Path) -> bool:
    """Whether it is a regular file that starts as a WAV file does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return has_mark(file)


def _chunk_at(file: BinaryIO, position: int) -> tuple[bytes, int] | None:
    """The name and the size of the chunk there, if one starts there."""
    file.seek(position)
    head = file.read(8)
    if len(head) < 8 or not all(32 <= letter < 127 for letter in head[:4]):
        return None
    return head[:4], int.from_bytes(head[4:], "little")


def _after(file: BinaryIO, start: int, size: int) -> int:
    """Where the next chunk starts. Not all writers add the byte that pads an odd size."""
    end = start + size
    return end + 1 if size % 2 and not _chunk_at(file, end) else end


def _only_chunks_follow(file: BinaryIO, position: int, file_size: int) -> bool:
    for _ in range(_MAX_CHUNKS):
        if position >= file_size or not (chunk := _chunk_at(file, position)):
            break
        position = _after(file, position + 8, chunk[1])
    return position in (file_size, file_size + 1)


def _format(body: bytes) -> Format:
    if len(body) < 16:
        raise ValueError("is damaged: its samples come with no format. Record it again")
    tag, n_channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", body)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(body[24:26], "little")
    if not n_channels:
        raise ValueError("is damaged: it has 0 channels. Record it again")
    part = _PARTS.get((tag, max(frame_bytes // n_channels, (bits + 7) // 8)))
    if part is None:
        raise ValueError(
            f"has the encoding {tag} with {bits} bits. Save it as PCM of 8 to 32 bits, or as float"
        )
    return Format(part, rate, n_channels)


def layout(file: BinaryIO, file_size: int) -> tuple[Format, range]:
    """The format, and the bytes that the header gives to the samples."""
    if not has_mark(file):
        raise ValueError(
            "does not start as a little-endian WAV or RF64 file does. If it holds raw samples, "
            "pass their type with `format`"
        )
    position, bodies = MARK_BYTES, {b"fmt ": b"", b"ds64": b""}
    for _ in range(_MAX_CHUNKS):
        if position >= file_size or not (chunk := _chunk_at(file, position)):
            break
        (name, size), start = chunk, position + 8
        if name == b"data":
            if size == _UNKNOWN and bodies[b"ds64"]:
                size = int.from_bytes(bodies[b"ds64"][8:16], "little")
            return _format(bodies[b"fmt "]), range(start, start + size)
        if name in bodies:
            bodies[name] = file.read(min(size, 40))
        position = _after(file, start, size)
    raise NoData("is damaged: it has no data chunk. Record it again")


class Recording(Input):
    """A WAV file to read.

    Attributes:
        format: a `Format`.
    """

    def _inspect(self) -> None:
        path, real = _files.as_path(self.name), self._is_real
        source, file_size = _files.describe(path, "WAV file"), path.stat().st_size
        if not path.is_file():
            raise ValueError(f"{source} is not a regular file. Pipe raw samples, with `format`.")
        with path.open("rb") as file:
            try:
                self.format, stated = layout(file, file_size)
            except ValueError as error:
                raise ValueError(f"{source} {error}.") from None
            self._is_right = stated.stop <= file_size and _only_chunks_follow(
                file, _after(file, stated.start, len(stated)), file_size
            )
        if not real and (count := self.format.n_channels) != 2:
            raise ValueError(
                f"{source} has {count} channel{'s' * (count != 1)}, and I and Q take two. Record "
                "the baseband, not the audio; or for a sound card's signal, pass `audio=HZ`."
            )
        self.files, self._channel = [path], self._channel_among(self.format.n_channels)
        self._span = stated if self._is_right else range(stated.start, file_size)
        if (named := self._settings.format) and named_type(named, real=real) != self.format.part:
            self._refuse_format()
        self._adopt_rate(float(self.format.rate) or None)

    def chunks(self) -> Reader:
        decode = SampleDecoder(self.format.part, self.format.n_channels, self._channel)
        with self.files[0].open("rb") as file:
            file.seek(self._span.start)
            for position in self._span[::BLOCK_BYTES]:
                yield decode(file.read(min(BLOCK_BYTES, self._span.stop - position)))
        return "" if self._is_right else "The WAV header has a wrong length: the file may be cut."


def sample_type(format: str | None, *, real: bool = False) -> np.dtype:
    """The type of the values to write. SDR programs and sound cards all take 16 bits."""
    c = "" if real else "c"
    part = named_type(format or f"{c}s16", real=real)
    if part not in _PARTS.values():
        raise ValueError(f"A WAV file cannot hold {format}: its 8 bits are unsigned. Pass {c}u8.")
    return part


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def _header(format: Format, n_bytes: int, *, rf64: bool) -> bytes:
    part, rate, n_channels = format
    tag, frame_bytes = _FLOAT if part.kind == "f" else _PCM, n_channels * part.itemsize
    byte_rate = min(rate * frame_bytes, _UNKNOWN)
    fields = struct.pack(
        "<HHIIHH", tag, n_channels, rate, byte_rate, frame_bytes, 8 * part.itemsize
    )
    chunks = _chunk(b"fmt ", fields) + b"data"
    if not rf64:
        riff_size = struct.pack("<I", min(36 + n_bytes + n_bytes % 2, _UNKNOWN))
        return b"RIFF" + riff_size + b"WAVE" + chunks + struct.pack("<I", n_bytes)
    sizes = struct.pack("<QQQI", 72 + n_bytes + n_bytes % 2, n_bytes, n_bytes // frame_bytes, 0)
    unknown = struct.pack("<I", _UNKNOWN)
    return b"RF64" + unknown + b"WAVE" + _chunk(b"ds64", sizes) + chunks + unknown


def _make_room(file: BinaryIO, data: range, shift: int) -> None:
    """Move the bytes `data` of a file that is open for writing further back by `shift`."""
    file.flush()
    with open(file.name, "rb", buffering=0) as reader:
        for start in reversed(data[::BLOCK_BYTES]):
            reader.seek(start)
            block = reader.read(min(BLOCK_BYTES, data.stop - start))
            file.seek(start + shift)
            file.write(block)
            file.flush()


def as_stream(pieces: Iterable[Samples], format: Format, *, rf64: bool = False) -> Iterator[bytes]:
    """A header that states no length, and then the samples: I alone, if there is one channel."""
    yield _header(format, _UNKNOWN, rf64=rf64)
    for piece in pieces:
        yield to_bytes(piece, format.part, real=format.n_channels == 1)


def write_recording(path: Path, pieces: Iterable[Samples], format: Format) -> None:
    """Store `pieces`, as RF64 if they pass 4 GiB or the name ends so.

    Up to there the header has the classic 44 bytes, which is all that some SDR programs read.
    """
    rf64, is_stream = path.suffix.lower() == ".rf64", _files.is_stream(path)
    with _files.atomic_write(path) as file:
        blocks = as_stream(pieces, format, rf64=rf64)
        start = file.write(next(blocks))
        n_bytes = sum(map(file.write, blocks))
        if is_stream:
            return
        end = start + n_bytes + file.write(bytes(n_bytes % 2))  # a chunk has an even size
        header = _header(format, n_bytes, rf64=rf64 or end > _MAX_RIFF_BYTES)
        if len(header) > start:
            _make_room(file, range(start, end), len(header) - start)
        file.seek(0)
        file.write(header)


class Recorder(Output):
    """A WAV file to write, or a pipe that gets one."""

    def _inspect(self) -> None:
        self.files = [] if self.name == "-" else [_files.as_path(self.name)]
        self._part = sample_type(self._settings.format, real=self._is_real)

    def _rate_for(self, band: Band) -> int:
        """The nearest rate that a header can state."""
        if not 1 <= round(rate := super()._rate_for(band) or DEFAULT_RATE) < _UNKNOWN:
            raise ValueError(f"A WAV file cannot state a rate of {rate:g}. Pass another `rate`.")
        return round(rate)

    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> None:
        format = Format(self._part, self._rate_for(tuning.band), 1 if self._is_real else 2)
        if self.files:
            write_recording(self.files[0], pieces, format)
        else:
            sys.stdout.buffer.writelines(as_stream(pieces, format))
