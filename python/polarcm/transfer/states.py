# SPDX-License-Identifier: GPL-3.0-or-later
"""The state files beside an output: finding, locking, merging and removing them."""

from __future__ import annotations

import contextlib
import fcntl
import itertools
import os
import stat
from collections.abc import Callable, Iterable
from pathlib import Path

from . import names
from .assembler import Assembler
from .file_packets import FilePacket, Identity
from .journal import Journal

# A file has a further state for each receiver that finds the others in use or unreadable. So many
# are looked for.
_N_SLOTS = 8


def try_lock(descriptor: int) -> bool:
    """Lock an open file until it is closed. False if another has locked it."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # Some network file systems have no locks, and must do without.
        return not isinstance(error, BlockingIOError)
    return True


def path_of(journal: Journal) -> Path:
    return Path(journal.file.name)


def close(journal: Journal, *, remove: bool = False) -> None:
    """Give a state up. One that holds nothing is removed in any case."""
    if not journal.file.closed:
        with journal.file:
            if remove or journal.is_empty:
                path_of(journal).unlink(missing_ok=True)


class States:
    """The states in `folder` whose names start with `prefix`.

    `notify` is told of each that cannot be used as it is, and `on_rebuild` is for the assemblers.
    """

    def __init__(
        self,
        folder: Path,
        prefix: str,
        notify: Callable[[str], None],
        on_rebuild: Callable[[float], None],
    ) -> None:
        self._folder, self._prefix = folder, prefix
        self._notify, self._on_rebuild = notify, on_rebuild

    def _path(self, identity: Identity, slot: int) -> Path:
        number = f"-{slot + 1}" * (slot > 0)
        return self._folder / f"{self._prefix}.{bytes(identity).hex()}{number}.polarcm"

    @staticmethod
    def _claim(path: Path, identity: Identity, mode: str) -> Journal | None:
        """The state at `path`, or None if another receiver has it."""
        with contextlib.ExitStack() as stack:
            file = stack.enter_context(path.open(mode, buffering=0))
            # Its last owner may have removed it between the opening and the locking.
            if not try_lock(file.fileno()) or not os.fstat(file.fileno()).st_nlink:
                return None
            journal = Journal(file, identity)  # type: ignore[arg-type]
            stack.pop_all()
            return journal

    def _existing(self, identity: Identity) -> list[Journal]:
        journals = []
        for path in (self._path(identity, slot) for slot in range(_N_SLOTS)):
            try:
                if not stat.S_ISREG(path.lstat().st_mode):
                    raise ValueError("is no regular file")
                journals.append(self._claim(path, identity, "r+b"))
            except (ValueError, PermissionError) as error:
                fault = "may not be written" if isinstance(error, OSError) else error
                self._notify(f"The state {str(path)!r} was left unused, for it {fault}.")
            except FileNotFoundError:
                pass
        return list(filter(None, journals))

    def _assembler(self, journal: Journal) -> Assembler:
        return Assembler(journal, str(self._folder), self._on_rebuild)

    def create(self, identity: Identity, packets: Iterable[FilePacket] = ()) -> Assembler:
        """A file in a new state, with these packets."""
        for slot in itertools.count():
            with contextlib.suppress(FileExistsError):
                if journal := self._claim(self._path(identity, slot), identity, "x+b"):
                    break
        assert journal
        try:
            file = self._assembler(journal)
            for packet in packets:
                file.store(packet)
        except BaseException:
            close(journal, remove=True)
            raise
        return file

    def open(self, identity: Identity) -> Assembler:
        """A file with all that earlier runs have left of it, in one state."""
        with contextlib.ExitStack() as stack:
            journals = self._existing(identity)
            for journal in journals:
                stack.callback(close, journal)
            if len(journals) == 1:
                file = self._assembler(journals[0])
                if not file.journal.is_damaged:
                    stack.pop_all()
                    return file
            packets = (packet for journal in journals for packet, _ in journal.packets())
            file = self.create(identity, packets)
            file.is_resumed = not file.is_blank
            for journal in journals:
                if journal.is_damaged:
                    self._set_aside(journal)
                else:
                    close(journal, remove=True)
            return file

    def _set_aside(self, journal: Journal) -> None:
        path = path_of(journal)
        candidates = (path.with_name(name) for name in names.numbered(f"{path.name}.damaged"))
        aside = path.rename(next(each for each in candidates if not os.path.lexists(each)))
        journal.file.close()
        self._notify(
            f"The state {str(path)!r} is damaged. Only its sound packets were taken, and it is "
            f"now {str(aside)!r}, which you can remove."
        )

    def remove(self, identity: Identity) -> None:
        """Remove the states of a file, but for those that are in use or unreadable."""
        for journal in self._existing(identity):
            close(journal, remove=True)
