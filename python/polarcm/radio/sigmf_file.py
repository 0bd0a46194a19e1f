# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings on disk, as a pair of files or as one archive, read and written in pieces."""

from __future__ import annotations

import contextlib
import hashlib
import io
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from .. import _files
from . import sigmf_archive
from .endpoint import Input, Output, Reader, Tuning
from .raw_file import BLOCK_BYTES, INT24, SampleDecoder, named_type, to_bytes
from .sigmf_metadata import Sender, make_metadata, parse_metadata
from .units import Samples

META, DATA = ".sigmf-meta", ".sigmf-data"
MAX_METADATA_BYTES = 64 << 20

_WHAT = "SigMF recording"


def is_sigmf(path: Path) -> bool:
    """Whether the name is that of a recording or of one of its files."""
    return path.suffix.lower() in (META, DATA) or bool(sigmf_archive.ending_of(path))


def files_of(path: Path) -> list[Path]:
    """The archive, or the metadata file and the data file, that `path` stands for."""
    if sigmf_archive.ending_of(path):
        return [path]
    return [path if path.suffix.lower() == end else path.with_suffix(end) for end in (META, DATA)]


def _check_regular(path: Path) -> None:
    if not path.is_file():
        state = "is not a regular file" if path.exists() else "does not exist"
        raise ValueError(f"{_files.describe(path, 'SigMF file')} {state}. Check the recording.")


def _only(members: list[sigmf_archive.Member], ending: str) -> sigmf_archive.Member:
    found = [member for member in members if member.name.endswith(ending)]
    if len(found) != 1:
        raise ValueError(f"{len(found)} {ending} files found")
    return found[0]


def _archived_metadata(path: Path, source: str) -> bytes:
    path.open("rb").close()  # a file that may not be read is not a damaged one
    try:
        with sigmf_archive.members(path) as members:
            meta, _ = _only(members, META), _only(members, DATA)
            if not 0 <= meta.size <= MAX_METADATA_BYTES:
                raise ValueError(f"its metadata is past {MAX_METADATA_BYTES:,} bytes")
            with meta.open() as file:
                return file.read(meta.size)
    except sigmf_archive.DAMAGE as error:
        raise ValueError(
            f"{source} is damaged, or is not an archive of one recording ({error}). "
            f"If it can be unpacked, name the {META} file in it."
        ) from None


class Recording(Input):
    """A recording to read.

    Attributes:
        metadata: a `Metadata`.
    """

    takes = ("format",)

    def _inspect(self) -> None:
        path = _files.as_path(self.name)
        self.files = files_of(path)
        source = _files.describe(self.files[0], _WHAT)
        _check_regular(self.files[0])
        if len(self.files) == 1:
            text = _files.decode_text(_archived_metadata(path, source), source=source)
        else:
            text = _files.read_text(self.files[0], what=_WHAT, max_bytes=MAX_METADATA_BYTES)
        self.metadata = parse_metadata(_files.parse_json(text, what=source), source)
        self.sender = self.metadata.sender
        if len(self.files) == 2:
            if self.metadata.dataset:
                self.files[1] = path.parent / self.metadata.dataset
            _check_regular(self.files[1])
        self._refuse_format()
        self._adopt_rate(self.metadata.rate)

    @contextlib.contextmanager
    def _dataset(self) -> Iterator[tuple[BinaryIO, int]]:
        """The open data file, and its size."""
        if len(self.files) == 2:
            with self.files[1].open("rb") as file:
                yield file, self.files[1].stat().st_size
        else:
            with sigmf_archive.members(self.files[0]) as members:
                data = _only(members, DATA)
                with data.open() as file:
                    yield file, data.size

    def chunks(self) -> Reader:
        decode, digest = SampleDecoder(self.metadata.part), hashlib.sha512()
        with self._dataset() as (file, size):
            for n_bytes, are_samples in self.metadata.runs(size):
                for done in range(0, n_bytes, BLOCK_BYTES):
                    try:
                        block = file.read(min(BLOCK_BYTES, n_bytes - done))
                    except sigmf_archive.DAMAGE as error:
                        return f"The recording is damaged: its data breaks off ({error})."
                    if not block:
                        return "The recording is damaged: its data breaks off."
                    if self.metadata.sha512:
                        digest.update(block)
                    if are_samples:
                        yield decode(block)
        if self.metadata.sha512 and digest.hexdigest() != self.metadata.sha512.lower():
            return "The recording is damaged or edited: its data fails its SHA-512."
        return "The recording is damaged: it ends in the middle of a sample." if decode.rest else ""


@contextlib.contextmanager
def _archive_writer(path: Path) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    with (
        _files.atomic_write(path) as target,
        tempfile.TemporaryFile(dir=path.parent) as data,
        io.BytesIO() as meta,
    ):
        yield meta, data
        sigmf_archive.write(path, target, {DATA: data, META: meta})


@contextlib.contextmanager
def _pair_writer(path: Path) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    meta_path, data_path = files_of(path)
    with _files.atomic_write(meta_path) as meta, _files.atomic_write(data_path) as data:
        yield meta, data
        meta.flush()  # a full disk shows now, before either old file is replaced


class Recorder(Output):
    """A recording to write. An error leaves the old files whole."""

    takes = ("format",)

    def _inspect(self) -> None:
        self.files = files_of(_files.as_path(self.name))
        self._part = named_type(self._settings.format or "cf32")
        if self._part == INT24:
            raise ValueError(
                "SigMF has no samples of 24 bits. Pass another `format`, such as cs32."
            )

    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> None:
        writer = _pair_writer if len(self.files) == 2 else _archive_writer
        with writer(_files.as_path(self.name)) as (meta, data):
            digest = hashlib.sha512()
            for piece in pieces:
                data.write(block := to_bytes(piece, self._part))
                digest.update(block)
            sender, freq = replace(sender, offset=tuning.offset), self._settings.freq
            text = make_metadata(sender, self._part, digest.hexdigest(), bursts, tuning.rate, freq)
            meta.write(text.encode())
