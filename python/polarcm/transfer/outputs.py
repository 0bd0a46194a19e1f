# SPDX-License-Identifier: GPL-3.0-or-later
"""Where received files are written: to one name, to a stream, or into a folder."""

from __future__ import annotations

import contextlib
import errno
import functools
import hashlib
import itertools
import math
import os
import stat
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from .. import _files
from . import names, states
from .assembler import COPY, Assembler
from .file_packets import FilePacket, Identity

_FINGERPRINT_BYTES = 32
_FINGERPRINT_BLOCK = 4096
# Receivers write in turn. A user's own lock on the folder must not hold them up for ever.
_LOCK_SECONDS = 30.0


def _fingerprint(path: Path) -> bytes:
    """A digest of a regular file that does not read its holes, or b"" for anything else."""
    try:
        if not stat.S_ISREG((status := path.lstat()).st_mode):
            return b""
        digest, start = hashlib.sha256(status.st_size.to_bytes(8, "big")), 0
        with path.open("rb", buffering=0) as file:
            while start < status.st_size:
                try:
                    start = file.seek(start, os.SEEK_DATA)
                except OSError as error:
                    if error.errno == errno.ENXIO:  # The rest is a hole.
                        break
                start -= start % _FINGERPRINT_BLOCK
                if (block := os.pread(file.fileno(), _FINGERPRINT_BLOCK, start)).strip(b"\0"):
                    digest.update(start.to_bytes(8, "big") + block)
                start += _FINGERPRINT_BLOCK
        return digest.digest()
    except OSError:
        return b""


@functools.lru_cache(maxsize=4096)
def _identity_of(path: str, *signature: int) -> Identity:
    with open(path, "rb") as file:
        return Identity.of(file)


class Output:
    """What a folder and a single name share. A file with gaps or wrong bytes is called a copy.

    Attributes:
        path: as the user named it.
        folder, prefix: where the states lie, and how their names start.
        is_resumable: whether they outlast the run.
        n_files: how many whole ones it takes.
        n_attempts: how often a file may fail its checksum before the reception ends.
    """

    is_resumable = True
    n_files: float = 1
    # Once through a bad state and once through a bad packet. Then the sender is at fault.
    n_attempts: float = 3

    def __init__(self, path: Path, folder: Path, prefix: str = "") -> None:
        self.path, self.folder, self.prefix = path, folder, prefix
        self._lock = contextlib.ExitStack()

    def find(self, identity: Identity) -> Path | None:
        """Where the file is already, so that it need not be received."""
        return None

    def store(self, file: Assembler) -> tuple[Path, bool]:
        """Write a whole file. Returns where it is, and whether it was not there before."""
        raise NotImplementedError

    def keep(self, file: Assembler) -> Path | None:
        """Write a copy, and return where, if this output takes one."""
        raise NotImplementedError

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """No other receiver writes between a look at the folder and the writing that follows."""
        self._lock.close()  # Ctrl-C may have cut the last turn short.
        with self._lock as stack:
            with contextlib.suppress(PermissionError):  # a folder that may only be written
                stack.callback(os.close, descriptor := os.open(self.folder, os.O_RDONLY))
                deadline = time.monotonic() + _LOCK_SECONDS
                while not states.try_lock(descriptor) and time.monotonic() < deadline:
                    time.sleep(0.01)
            yield

    def _own_copies(self, file: Assembler, most_bytes: float = math.inf) -> list[Path]:
        """The copies of `file` that are still as they were written, and hold no more than that."""
        latest = {os.fsdecode(copy.data[_FINGERPRINT_BYTES:]): copy for copy in file.copies}
        return [
            self.folder / name
            for name, copy in latest.items()
            if names.is_bare(name)
            and copy.place <= most_bytes
            and _fingerprint(self.folder / name) == copy.data[:_FINGERPRINT_BYTES]
        ]

    def _write(self, file: Assembler, choices: Iterable[str], replaceable: list[Path]) -> Path:
        """Write to the first name that is free or `replaceable`, and remove the others of those."""
        for path in (self.folder / name for name in choices):
            if path in replaceable or not os.path.lexists(path):
                try:
                    with _files.atomic_write(path, replace=path in replaceable) as target:
                        file.write(target, sparse=True)
                    break
                except FileExistsError:  # Another program has taken the name meanwhile.
                    if path in replaceable:
                        raise
        for outdated in set(replaceable) - {path}:
            outdated.unlink(missing_ok=True)
        return path

    def _write_copy(self, file: Assembler, name: str, first: Iterable[str] = ()) -> Path:
        choices = itertools.chain(first, names.numbered(f"{names.shortened(name)}.partial"))
        with self._turn():
            path = self._write(file, choices, self._own_copies(file, file.n_bytes))
            data = _fingerprint(path) + os.fsencode(path.name)
        if (copy := FilePacket(COPY, file.identity, file.n_bytes, data)) not in file.copies[-1:]:
            file.store(copy)
        return path


class OneFile(Output):
    """Takes the first file that is whole. A copy replaces nothing but an earlier one of its own."""

    def __init__(self, path: Path) -> None:
        self._target = Path(os.path.realpath(path)) if path.is_symlink() else path
        name = self._target.name
        if len(raw := os.fsencode(name)) > 128:  # A state's name is 36 bytes longer, or more.
            name = hashlib.sha256(raw).hexdigest()[:16]
        super().__init__(path, self._target.parent, f".{name}")

    def store(self, file: Assembler) -> tuple[Path, bool]:
        with self._turn():
            self._write(file, [self._target.name], [self._target, *self._own_copies(file)])
        return self.path, True

    def keep(self, file: Assembler) -> Path:
        path = self._write_copy(file, self._target.name, [self._target.name])
        return self.path if path == self._target else path


class Stream(Output):
    """A device or a pipe, which is written once. `folder` is a temporary one."""

    is_resumable, n_attempts = False, 1

    def store(self, file: Assembler) -> tuple[Path, bool]:
        return self.keep(file), True

    def keep(self, file: Assembler) -> Path:
        self.n_files = 0  # also if the writing is interrupted
        try:
            with _files.atomic_write(self.path) as target:
                file.write(target, sparse=False)
        except OSError as error:
            error.filename = str(self.path)
            raise
        return self.path


class Folder(Output):
    """Takes file after file, each once, and replaces none. One with gaps stays in its state."""

    n_files = n_attempts = math.inf

    def __init__(self, path: Path) -> None:
        if os.path.lexists(path) and not path.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, "It is no folder. Name another", str(path))
        path.mkdir(parents=True, exist_ok=True)
        if not os.access(path, os.W_OK | os.R_OK | os.X_OK):
            raise PermissionError(errno.EACCES, "No permission to read and write it", str(path))
        super().__init__(path, path)

    def find(self, identity: Identity) -> Path | None:
        # By content, so that it holds across runs and for a file that the user has renamed.
        with os.scandir(self.folder) as entries:
            for entry in entries:
                with contextlib.suppress(OSError):
                    if entry.name.startswith(".") or not entry.is_file():
                        continue
                    status = entry.stat()
                    signature = status.st_ino, status.st_mtime_ns, status.st_ctime_ns
                    if status.st_size == identity.size and identity == _identity_of(
                        os.path.abspath(entry), *signature
                    ):
                        return self.folder / entry.name
        return None

    @staticmethod
    def _name(file: Assembler) -> str:
        head = b"".join(file.blocks(range(names.HEAD_BYTES)))
        return names.safe(file.name) or file.identity.digest.hex() + names.ending_for(head)

    def store(self, file: Assembler) -> tuple[Path, bool]:
        with self._turn():
            if path := self.find(file.identity):  # Another receiver was quicker.
                return path, False
            return self._write(file, names.numbered(self._name(file)), self._own_copies(file)), True

    def keep(self, file: Assembler) -> Path | None:
        return self._write_copy(file, self._name(file)) if file.complete else None
