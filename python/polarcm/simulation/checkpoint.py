# SPDX-License-Identifier: GPL-3.0-or-later
"""The result file as the state of a running job."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from .. import _files
from .._checks import show
from .job import EXTENT, Job
from .result import Point, Result
from .result_file import WHAT, read_result, write_result

SAVE_SECONDS = 0.5


@contextlib.contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """Keep a second run off `path`. The system frees the lock of a killed run."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    real = Path(os.path.realpath(path))
    lock = real.with_name(f".{real.name[:100]}.lock")
    with lock.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(
                f"{_files.describe(path, WHAT)} is being written by another simulation. "
                "Wait for it, or name another output file."
            ) from None
        except OSError:
            pass  # Some network file systems have no locks.
        try:
            yield
        finally:
            lock.unlink(missing_ok=True)


class Checkpoint:
    """The points of a job so far, kept in `path` unless that is None."""

    def __init__(self, job: Job, path: Path | None, extend: bool) -> None:
        self._job, self._path = job, path
        self._points: dict[float, Point] = {}
        self._saved_at = time.monotonic()
        self._unsaved = True
        if path is not None and path.exists() and (not path.is_file() or path.stat().st_size):
            self._resume(path, extend)

    def _refuse(self, cause: str, remedy: str = "") -> ValueError:
        return ValueError(
            f"{_files.describe(self._path or '', WHAT)} {cause}, and is left as it is. "
            f"Name another output file{remedy}."
        )

    def _resume(self, path: Path, extend: bool) -> None:
        try:
            old = read_result(path)
        except ValueError as error:
            raise ValueError(f"{error} It is left as it is; name another output file.") from None
        if not old.settings:
            raise self._refuse("does not say which settings made it")
        new = self._job.settings
        # Any release may go on with the file: `start` checks that the code is still the same.
        names = (name for name in {**new, **old.settings} if name != "polarcm")
        changed = [name for name in names if new.get(name) != old.settings.get(name)]
        essential = [name for name in changed if name not in EXTENT]
        if essential or (changed and not extend):
            name = (essential or changed)[0]
            there, here = (show(each.get(name, "none")) for each in (old.settings, new))
            raise self._refuse(
                f"was made with other settings ({name} is {there} there and {here} here)",
                "" if essential else ", or add to this one with `extend=True`",
            )
        self._points = {point.esn0_db: point for point in old}
        if len(self._points) < len(old):
            raise self._refuse("has two rows for one Es/N0")
        if not all(point.k and point.symbol_energy > 0 for point in old):
            raise self._refuse("has lost its column k or symbol_energy")
        self._unsaved = bool(changed)

    def get(self, esn0_db: float) -> Point | None:
        return self._points.get(esn0_db)

    def start(self, empty: Point) -> Point:
        """The point to go on from, which is `empty` if the file has none."""
        old = self._points.get(empty.esn0_db, empty)
        if (old.code_id, old.k) != (empty.code_id, empty.k):
            raise self._refuse(f"was made with another code at {empty.esn0_db:g} dB")
        return old

    def update(self, point: Point) -> None:
        """Record `point`, and save if the file is due."""
        if point.frames and point is not self._points.get(point.esn0_db):
            self._unsaved = True
            self._points[point.esn0_db] = point
        if time.monotonic() - self._saved_at >= SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self._path is not None and self._unsaved:
            points = (self._points[esn0_db] for esn0_db in sorted(self._points))
            write_result(self._path, Result(points, self._job.settings))
            self._saved_at, self._unsaved = time.monotonic(), False


@contextlib.contextmanager
def open_checkpoint(job: Job, output: _files.PathLike | None, extend: bool) -> Iterator[Checkpoint]:
    """The checkpoint of `job` in the file `output`, which is locked meanwhile."""
    if output is None:
        yield Checkpoint(job, None, extend)
        return
    path = _files.as_path(output, WHAT)
    if path.exists() and not path.is_file():
        raise ValueError(f"{_files.describe(path, WHAT)} is a folder or a device. Name a file.")
    _files.check_writable(path)
    with _exclusive(path):
        yield Checkpoint(job, path, extend)
