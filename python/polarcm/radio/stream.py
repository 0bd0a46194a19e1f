# SPDX-License-Identifier: GPL-3.0-or-later
"""Pipes and raw files, which go from start to end. A WAV header may stand before the samples."""

from __future__ import annotations

import contextlib
import itertools
import os
import select
import stat
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path

import numpy as np

from .. import _files
from . import destination, raw_file, wav_chunks, wav_file
from .endpoint import Input, Output, Reader, Tuning
from .raw_file import SampleDecoder
from .sigmf_metadata import Sender
from .units import Samples

_TICK_SECONDS = 0.1
_NONE: Samples = np.empty(0, np.complex64)
_CUT = "The source ends in the middle of a sample: it is cut, or of another type."


def _blocks(path: Path | None) -> Generator[bytes, None, None]:
    """The bytes of a file, a pipe or standard input, and b"" when none came for a moment."""
    # O_NONBLOCK: opening a named pipe would otherwise wait for its writer, past any timeout.
    handle = os.open(path, os.O_RDONLY | os.O_NONBLOCK) if path else os.dup(0)
    try:
        while True:
            if not select.select([handle], [], [], _TICK_SECONDS)[0]:
                yield b""
            elif block := os.read(handle, raw_file.BLOCK_BYTES):
                yield block
            else:
                return
    finally:
        os.close(handle)


class WavInput(Input):
    """WAV in a pipe, as sox and arecord send it unless told not to."""

    _raw: SampleDecoder | None = None  # for a stream with no header

    def _inspect(self) -> None:
        self._path = None if self.name == "-" else _files.as_path(self.name)
        self.files = [self._path] if self._path else []
        mode = (self._path.stat() if self._path else os.fstat(0)).st_mode
        if stat.S_ISDIR(mode):
            raise ValueError(f"The source {self.name!r} is a folder. Name a file.")
        self.is_live = not stat.S_ISREG(mode)
        self.may_state_rate = self.is_live or not self._path or wav_file.is_wav(self._path)

    def _on_header(self, format: wav_chunks.Format) -> None:
        wav_file.check_channels(format, f"The stream {self.name!r}", real=self._is_real)
        self._adopt_rate(format.rate or self.rate)

    def _wav_chunks(self, blocks: Iterator[bytes]) -> Reader:
        parser, decode = wav_chunks.Parser(), None
        samples = parser.run(blocks)
        while True:
            try:
                block = next(samples, None)
            except ValueError as error:
                raise ValueError(f"The stream {self.name!r} {error}.") from None
            if block is None or parser.damage and not block:
                break
            if decode is None and (format := parser.format):
                self._on_header(format)
                channel = self._channel_among(format.n_channels)
                decode = SampleDecoder(format.part, format.n_channels, channel)
            yield decode(block) if decode else _NONE
        if decode is None:
            return "The stream ends inside its WAV header."
        return parser.damage or (_CUT if parser.ends_in_a_sample else "")

    def chunks(self) -> Reader:
        with contextlib.closing(_blocks(self._path)) as rest:
            head = b""
            for block in rest:
                if len(head := head + block) >= wav_chunks.MARK_BYTES:
                    break
                yield _NONE
            blocks = itertools.chain([head], rest)
            if self._raw is None and len(head) < wav_chunks.MARK_BYTES:
                return "The stream ends inside its WAV header." if head else ""
            if self._raw is None or wav_chunks.has_mark(head):
                return (yield from self._wav_chunks(blocks))
            self._raw.rest = b""  # of an earlier reading
            yield from map(self._raw, blocks)
        return _CUT if self._raw.rest else ""


class RawInput(WavInput):
    """Raw samples, in a file or a pipe. If a WAV header comes all the same, it must agree."""

    def _inspect(self) -> None:
        self._part = raw_file.sample_type(self.name, self._settings.format, real=self._is_real)
        self._raw = SampleDecoder(self._part, 1 if self._is_real else 2, self._channel_among(1))
        super()._inspect()
        self._adopt_rate(raw_file.rate_in_name(self.name))

    def _on_header(self, format: wav_chunks.Format) -> None:
        if format.part != self._part or (format.n_channels != 2 and not self._is_real):
            raise ValueError(
                f"{self.name!r} starts with a WAV header, which states {format.n_channels} x "
                f"{8 * format.part.itemsize} bits, of another type or number than was named. "
                "Correct `format`, or leave it out for a pipe or a name that ends in .wav."
            )
        super()._on_header(format)


class RawOutput(Output):
    """Raw samples, to a file or a pipe."""

    def _inspect(self) -> None:
        self.files = [] if self.name == "-" else [_files.as_path(self.name)]
        self._part = raw_file.sample_type(self.name, self._settings.format, real=self._is_real)
        named_rate = raw_file.rate_in_name(self.name)
        if named_rate and self.rate not in (None, named_rate):
            raise ValueError(
                f"The name {self.name!r} states another rate than `rate`. Make them agree."
            )
        self.rate = self.rate or named_rate

    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> None:
        blocks = (raw_file.to_bytes(piece, self._part, real=self._is_real) for piece in pieces)
        destination.write(self._path, blocks, self._settings.timeout)
