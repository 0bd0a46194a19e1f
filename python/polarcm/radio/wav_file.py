# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files with I on the left channel and Q on the right, or with audio, in pieces."""

from __future__ import annotations

import os
import struct
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .. import _files
from . import destination
from .conversion import Band
from .endpoint import DEFAULT_RATE, Input, Output, Reader, Tuning
from .raw_file import (
    BLOCK_BYTES,
    SampleDecoder,
    named_type,
    to_bytes,
)
from .sigmf_metadata import Sender
from .units import Samples
from .wav_chunks import FLOAT, MARK_BYTES, PARTS, PCM, UNKNOWN, Format, Parser, has_mark

ENDINGS = (".wav", ".rf64")

_MAX_RIFF_BYTES = UNKNOWN - 1


def is_wav(path: Path) -> bool:
    """Whether it is a regular file that starts as a WAV file does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return has_mark(file.read(MARK_BYTES))


def check_channels(format: Format, source: str, *, real: bool) -> None:
    if not real and (count := format.n_channels) != 2:
        raise ValueError(
            f"{source} has {count} channel{'s' * (count != 1)}, and I and Q take two. Record "
            "the baseband, not the audio; or for a sound card's signal, pass `audio=HZ`."
        )


def _samples_in(file: BinaryIO) -> tuple[Parser, Iterator[bytes]]:
    """The parser of an open file, and the bytes of the samples as it finds them."""
    handle = file.fileno()
    parser = Parser(os.fstat(handle).st_size, lambda at, n_bytes: os.pread(handle, n_bytes, at))
    return parser, parser.run(iter(partial(file.read, BLOCK_BYTES), b""))


class Recording(Input):
    """A WAV file to read.

    Attributes:
        format: a `Format`.
    """

    def _inspect(self) -> None:
        path, real = _files.as_path(self.name), self._is_real
        source, self._size = _files.describe(path, "WAV file"), path.stat().st_size
        if not path.is_file():
            raise ValueError(f"{source} is not a regular file. Pipe raw samples, with `format`.")
        with path.open("rb") as file:
            parser, blocks = _samples_in(file)
            try:
                format = next((parser.format for _ in blocks if parser.format), None)
            except ValueError as error:
                raise ValueError(f"{source} {error}.") from None
        if format is None:
            raise ValueError(f"{source} is damaged: it has no data chunk. Record it again.")
        self.format = format
        check_channels(format, source, real=real)
        self.files, self._channel = [path], self._channel_among(self.format.n_channels)
        if (named := self._settings.format) and named_type(named, real=real) != self.format.part:
            self._refuse_format()
        self._adopt_rate(float(self.format.rate) or None)

    def chunks(self) -> Reader:
        decode = SampleDecoder(self.format.part, self.format.n_channels, self._channel)
        with self.files[0].open("rb") as file:
            parser, blocks = _samples_in(file)
            for block in blocks:
                self.share_read = min(file.tell() / self._size, 1.0)
                yield decode(block)
        wrong_length = "The WAV header has a wrong length: the file may be cut."
        return parser.damage or (wrong_length if parser.has_wrong_length else "")


def sample_type(format: str | None, *, real: bool = False) -> np.dtype:
    """The type of the values to write. SDR programs and sound cards all take 16 bits."""
    c = "" if real else "c"
    part = named_type(format or f"{c}s16", real=real)
    if part not in PARTS.values():
        raise ValueError(f"A WAV file cannot hold {format}: its 8 bits are unsigned. Pass {c}u8.")
    return part


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def _header(format: Format, n_bytes: int, *, rf64: bool) -> bytes:
    part, rate, n_channels = format
    tag, frame_bytes = FLOAT if part.kind == "f" else PCM, n_channels * part.itemsize
    byte_rate = min(rate * frame_bytes, UNKNOWN)
    fields = struct.pack(
        "<HHIIHH", tag, n_channels, rate, byte_rate, frame_bytes, 8 * part.itemsize
    )
    chunks = _chunk(b"fmt ", fields) + b"data"
    if not rf64:
        riff_size = struct.pack("<I", min(36 + n_bytes + n_bytes % 2, UNKNOWN))
        return b"RIFF" + riff_size + b"WAVE" + chunks + struct.pack("<I", n_bytes)
    sizes = struct.pack("<QQQI", 72 + n_bytes + n_bytes % 2, n_bytes, n_bytes // frame_bytes, 0)
    unknown = struct.pack("<I", UNKNOWN)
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
    yield _header(format, UNKNOWN, rf64=rf64)
    for piece in pieces:
        yield to_bytes(piece, format.part, real=format.n_channels == 1)


def write_recording(path: Path, pieces: Iterable[Samples], format: Format) -> None:
    """Store `pieces`, as RF64 if they pass 4 GiB or the name ends so.

    Up to there the header has the classic 44 bytes, which is all that some SDR programs read.
    """
    rf64 = path.suffix.lower() == ".rf64"
    with _files.atomic_write(path) as file:
        blocks = as_stream(pieces, format, rf64=rf64)
        start = file.write(next(blocks))
        n_bytes = sum(map(file.write, blocks))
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
        if not 1 <= round(rate := super()._rate_for(band) or DEFAULT_RATE) < UNKNOWN:
            raise ValueError(f"A WAV file cannot state a rate of {rate:g}. Pass another `rate`.")
        return round(rate)

    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> None:
        format = Format(self._part, self._rate_for(tuning.band), 1 if self._is_real else 2)
        if self._path and not _files.is_stream(self._path):
            write_recording(self._path, pieces, format)
        else:
            blocks = as_stream(pieces, format, rf64=self.name.lower().endswith(".rf64"))
            destination.write(self._path, blocks, self._settings.timeout)
