# SPDX-License-Identifier: GPL-3.0-or-later
"""The place where a file or a pipe of samples really ends up, under whatever name."""

from __future__ import annotations

import contextlib
import os
import select
import stat
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from .. import _files


def free_bytes(path: Path | None) -> int | None:
    """On the disk that `path`, or else standard output, is written to. None if it is no disk."""
    try:
        place = sys.stdout.fileno() if path is None else path
        if path is not None and not path.exists():
            place = Path(os.path.realpath(path)).parent
        elif not stat.S_ISREG(os.stat(place).st_mode):
            return None
        disk = os.statvfs(place)
    except OSError:  # Writing will say what is wrong. A program may have replaced sys.stdout.
        return None
    # Some network and virtual file systems state no size at all.
    return disk.f_bavail * disk.f_frsize if disk.f_blocks else sys.maxsize


def refuse_terminal(path: Path | None) -> None:
    """Raise if `path`, or else standard output, is the user's terminal."""
    if path is None:
        is_terminal = sys.stdout.isatty()
    else:
        is_terminal = str(path) == "/dev/tty" or any(
            os.isatty(handle) and _files.is_open_as(path, handle) for handle in (0, 1, 2)
        )
    if is_terminal:
        raise ValueError(
            f"The target {str(path or '-')!r} is a terminal. Pipe the samples into a program."
        )


def _write_patiently(file: BinaryIO, block: bytes, timeout: float, name: str) -> None:
    rest = memoryview(block)
    while rest:
        if not select.select([], [file], [], timeout)[1]:
            raise TimeoutError(f"Nothing took samples from {name!r} for {timeout:g} s (`timeout`).")
        rest = rest[os.write(file.fileno(), rest[: select.PIPE_BUF]) :]  # more could wait for ever


def write(path: Path | None, blocks: Iterable[bytes], timeout: float | None) -> None:
    """To a file, a pipe, or else standard output. Without a `timeout`, a reader may pause."""
    name = str(path or "-")
    opened = _files.atomic_write(path) if path else contextlib.nullcontext(sys.stdout.buffer)
    try:
        with opened as file:
            if timeout is None or free_bytes(path) is not None:
                file.writelines(blocks)
            else:
                file.flush()
                for block in blocks:
                    _write_patiently(file, block, timeout, name)
    except OSError as error:
        if error.errno and error.filename is None:
            error.filename = name
        raise
