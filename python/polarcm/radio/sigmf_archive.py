# SPDX-License-Identifier: GPL-3.0-or-later
"""The files inside a SigMF archive: a tar file, plain or compressed, or a zip file."""

from __future__ import annotations

import contextlib
import itertools
import lzma
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, BinaryIO, NamedTuple

# The compression of a tar file by the ending of its name; None for a zip file.
_COMPRESSIONS = {
    ".sigmf": "",
    ".sigmf.gz": "gz",
    ".sigmf.xz": "xz",
    ".sigmf.bz2": "bz2",
    ".sigmf.zip": None,
}
_MAX_MEMBERS = 1000
_MAX_HEADER_BYTES = 1 << 20

# What the standard library raises for a damaged or an encrypted archive.
DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    lzma.LZMAError,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
    MemoryError,
)


class Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], Any]
    is_in_the_way: bool  # whether it must be unpacked to get at the next one


class _TarEntry(tarfile.TarInfo):
    def _proc_member(self, tar: tarfile.TarFile) -> Any:
        """tarfile reads a long name or an extended header whole, at any size that it declares."""
        if self.type in b"LKxXg" and not 0 <= self.size <= _MAX_HEADER_BYTES:
            raise ValueError(f"it has a header of {self.size:,} bytes")
        return super()._proc_member(tar)  # type: ignore[misc]


def ending_of(path: Path) -> str | None:
    """The ending that makes `path` the name of an archive, if it has one."""
    return next((end for end in _COMPRESSIONS if path.name.lower().endswith(end)), None)


@contextlib.contextmanager
def members(path: Path) -> Iterator[Iterator[Member]]:
    """The regular files of an archive, each found only when asked for. None goes to the disk."""
    with contextlib.ExitStack() as stack:
        if _COMPRESSIONS[ending_of(path) or ".sigmf"] is None:
            zipped = stack.enter_context(zipfile.ZipFile(path))
            found = (
                Member(entry.filename, entry.file_size, partial(zipped.open, entry), False)
                for entry in zipped.infolist()
            )
        else:
            file = stack.enter_context(path.open("rb"))
            tar = stack.enter_context(tarfile.open(None, "r:*", file, tarinfo=_TarEntry))
            found = (
                Member(entry.name, entry.size, partial(tar.extractfile, entry), tar.fileobj != file)
                for entry in itertools.islice(tar, _MAX_MEMBERS)
                if entry.isreg() and not entry.issparse()
            )
        # Archives made on macOS shadow each file with one that starts with "._".
        yield (member for member in found if not Path(member.name).name.startswith("._"))


def write(path: Path, target: BinaryIO, files: dict[str, IO[bytes]]) -> None:
    """Pack `files`, by the endings of their names, as the archive `path` should be."""
    ending = ending_of(path) or ".sigmf"
    stem, compression = path.name[: -len(ending)], _COMPRESSIONS[ending]
    if compression is None:
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as zipped:
            for end, file in files.items():
                file.seek(0)
                with zipped.open(f"{stem}/{stem}{end}", "w", force_zip64=True) as entry:
                    shutil.copyfileobj(file, entry)
        return
    mode: Any = f"w|{compression}"
    with tarfile.open(fileobj=target, mode=mode, format=tarfile.PAX_FORMAT) as tar:
        folder = tarfile.TarInfo(stem)
        folder.type, folder.mode = tarfile.DIRTYPE, 0o755
        tar.addfile(folder)
        for end, file in files.items():
            member = tarfile.TarInfo(f"{stem}/{stem}{end}")
            member.size = file.tell()
            file.seek(0)
            tar.addfile(member, file)
