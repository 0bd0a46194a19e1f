# SPDX-License-Identifier: GPL-3.0-or-later
"""Guards on the place where a file or a pipe of samples really ends up, under whatever name."""

from __future__ import annotations

import os
import stat
import sys
from pathlib import Path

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
