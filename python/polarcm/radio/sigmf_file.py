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
from .endpoint import Input, Output, Reader, Report, Tuning
from .raw_file import BLOCK_BYTES, INT24, SampleDecoder, named_type, to_bytes
from .sigmf_metadata import Sender, make_metadata, parse_metadata
from .units import Samples, with_unit

META, DATA = ".sigmf-meta", ".sigmf-data"
MAX_METADATA_BYTES = 64 << 20

_WHAT = "SigMF recording"
_QUICK_BYTES = 16 << 20  # so many are unpacked in a moment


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


def _pass_over(member: sigmf_archive.Member, report: Report) -> None:
    size = with_unit(member.size, "B", digits=3)
    with member.open() as file:
        for done in range(0, member.size, BLOCK_BYTES):
            so_far = with_unit(done, "B", digits=3)
            report(done / member.size, f"unpacking {size} to get at the next file: {so_far} done")
            if not file.read(BLOCK_BYTES):
                break


def _scan(members: Iterator[sigmf_archive.Member], report: Report) -> bytes:
    """The metadata. Once it and the data are found, the rest is checked as far as is quick."""
    text, n_unpacked = b"", 0
    sizes: dict[str, int] = {}
    while True:
        try:
            member = next(members, None)
        except sigmf_archive.DAMAGE:
            if len(sizes) < 2:
                raise
            break  # A cut archive still has its first samples.
        if member is None:
            break
        if ending := next((end for end in (META, DATA) if member.name.endswith(end)), None):
            if ending in sizes:
                raise ValueError(f"it has more than one {ending} file")
            sizes[ending] = member.size
        n_unpacked += member.size * member.is_in_the_way
        if ending == META:
            if not 0 <= member.size <= MAX_METADATA_BYTES:
                raise ValueError(f"its metadata is past {MAX_METADATA_BYTES:,} bytes")
            with member.open() as file:
                text = file.read(member.size)
        elif n_unpacked > _QUICK_BYTES:
            if len(sizes) == 2:
                break
            _pass_over(member, report)
    if missing := [ending for ending in (META, DATA) if ending not in sizes]:
        raise ValueError(f"it has no {missing[0]} file")
    if sizes[DATA] > _QUICK_BYTES:
        report(0.0, f"reading {with_unit(sizes[DATA], 'B', digits=3)} of samples")
    return text


def _archived_metadata(path: Path, source: str, report: Report) -> bytes:
    path.open("rb").close()  # a file that may not be read is not a damaged one
    try:
        with sigmf_archive.members(path) as members:
            return _scan(members, report)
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

    def _inspect(self) -> None:
        path = _files.as_path(self.name)
        self.files = files_of(path)
        source = _files.describe(self.files[0], _WHAT)
        _check_regular(self.files[0])
        if len(self.files) == 1:
            report = self._settings.on_progress or (lambda done, text: None)
            text = _files.decode_text(_archived_metadata(path, source, report), source=source)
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
        if self.metadata.is_real:
            self._is_real, self.centre = True, self._real_centre(source)
        elif self._is_real:
            raise ValueError(f"{source} holds I and Q. Pass `offset` in place of `audio`.")
        self._channel = self._channel_among(self.metadata.n_channels)

    def _real_centre(self, source: str) -> float:
        """Real samples hold the signal on both sides of 0 Hz, so an offset's sign is no matter."""
        stated = self.sender.offset or self.metadata.centre
        if centre := self._settings.audio or self._settings.offset or stated:
            return abs(centre)
        raise ValueError(
            f"{source} holds real samples, and does not say at which frequency the signal lies. "
            "Pass it as `audio=HZ`, such as 1500 for a sound card; or for an IF, as `offset=HZ`."
        )

    @contextlib.contextmanager
    def _dataset(self) -> Iterator[tuple[BinaryIO, int, Iterable[sigmf_archive.Member]]]:
        """The open data file, its size, and the members of the archive that follow it."""
        if len(self.files) == 2:
            with self.files[1].open("rb") as file:
                yield file, self.files[1].stat().st_size, ()
        else:
            with sigmf_archive.members(self.files[0]) as members:
                data = next(member for member in members if member.name.endswith(DATA))
                with data.open() as file:
                    yield file, data.size, members

    def chunks(self) -> Reader:
        decode = SampleDecoder(self.metadata.part, self.metadata.n_channels, self._channel)
        digest = hashlib.sha512()
        with self._dataset() as (file, size, later):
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
                    self.share_read = min(file.tell() / size, 1.0)
                    if are_samples:
                        yield decode(block)
            with contextlib.suppress(*sigmf_archive.DAMAGE):
                if any(member.name.endswith(DATA) for member in later):
                    return "The archive holds more recordings, and only the first is read."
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
        sigmf_archive.write(path, target, {META: meta, DATA: data})  # so that one pass reads it


@contextlib.contextmanager
def _pair_writer(path: Path) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    meta_path, data_path = files_of(path)
    with _files.atomic_write(meta_path) as meta, _files.atomic_write(data_path) as data:
        yield meta, data
        meta.flush()  # a full disk shows now, before either old file is replaced


class Recorder(Output):
    """A recording to write. An error leaves the old files whole."""

    def _inspect(self) -> None:
        self.files = files_of(_files.as_path(self.name))
        c = "" if self._is_real else "c"
        self._part = named_type(self._settings.format or f"{c}f32", real=self._is_real)
        if self._part == INT24:
            raise ValueError(
                f"SigMF has no samples of 24 bits. Pass another `format`, such as {c}s32."
            )

    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> None:
        writer = _pair_writer if len(self.files) == 2 else _archive_writer
        with writer(_files.as_path(self.name)) as (meta, data):
            digest = hashlib.sha512()
            for piece in pieces:
                data.write(block := to_bytes(piece, self._part, real=self._is_real))
                digest.update(block)
            sender, freq = replace(sender, offset=tuning.offset), self._settings.freq
            text = make_metadata(
                sender,
                self._part,
                digest.hexdigest(),
                bursts,
                tuning.rate,
                freq,
                real=self._is_real,
            )
            meta.write(text.encode())
