# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening what is to be sent: a file, a pipe, or standard input."""

from __future__ import annotations

import contextlib
import errno
import io
import select
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, cast

from .. import _files
from .file_packets import BLOCK_BYTES, MAX_FILE_BYTES

_STDIN = Path("/dev/stdin")
_MAX_PIPED_BYTES = 1 << 30  # A pipe that brings more is taken for endless.
_REPORT_SECONDS = 0.5


@contextlib.contextmanager
def filling(spool: BinaryIO, content: str, remedy: str) -> Iterator[None]:
    """If a temporary file has no room for its `content`, the error says where it lies."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        with contextlib.suppress(OSError):  # It would fail again on the bytes that it still holds.
            spool.close()
        raise OSError(
            f"{content} do not fit into {tempfile.gettempdir()!r}. Set TMPDIR to a folder with "
            f"more room, or {remedy}."
        ) from None


def _is_silent(pipe: io.BufferedReader) -> bool:
    try:
        return not select.select([pipe], [], [], _REPORT_SECONDS)[0]
    except (OSError, ValueError):  # A program may have put an object in stdin's place.
        return False


def _copy(pipe: io.BufferedReader, spool: BinaryIO, name: str, tell: Callable[[str], None]) -> None:
    if pipe.isatty():
        raise ValueError(
            f"The input {name!r} is a terminal. Pipe the data in, or to type a text, start the "
            "command with 'cat |' and end the text with Ctrl-D."
        )
    folder = tempfile.gettempdir()
    most = min(_MAX_PIPED_BYTES, shutil.disk_usage(folder).free // 2)
    while True:
        tell(f"{spool.tell():,} bytes read; sending starts when the input ends")
        if _is_silent(pipe):
            continue
        if not spool.write(pipe.read1(BLOCK_BYTES)):
            break
        if spool.tell() > most:
            limit = f", half of the room in {folder!r}" * (most < _MAX_PIPED_BYTES)
            raise ValueError(
                f"The input {name!r} has not ended after {most:,} bytes{limit}, and sending starts "
                "only at its end. Cut it short, as with head -c, or save it as a file first."
            )
    spool.flush()


def path_of(name: _files.PathLike) -> Path:
    """The input's path, where "-" is standard input."""
    return _STDIN if name == "-" else _files.as_path(name)


@contextlib.contextmanager
def opened(name: _files.PathLike, tell: Callable[[str], None]) -> Iterator[BinaryIO]:
    """The input as a file that can be read twice.

    Each packet holds the size and the digest of the whole, so a pipe is first read to its end.
    `tell` is given a few words on that.
    """
    path = path_of(name)
    with contextlib.ExitStack() as stack:
        if name != "-" and path.is_file():
            if path.stat().st_size > MAX_FILE_BYTES:
                raise ValueError(f"The input is past {MAX_FILE_BYTES:,} bytes. Split it.")
            yield stack.enter_context(path.open("rb"))
            return
        if path == _STDIN:
            if sys.stdin is None:
                raise ValueError("Standard input is closed. Pipe the data in, or name a file.")
            pipe = sys.stdin.buffer
        elif stat.S_ISFIFO(path.stat().st_mode):
            pipe = stack.enter_context(path.open("rb"))
        else:
            raise ValueError(
                f"The input {str(name)!r} is not a regular file or a pipe. Save it as one first."
            )
        spool = stack.enter_context(tempfile.TemporaryFile())
        with filling(spool, f"The bytes of {str(name)!r}", "save them as a file first"):
            _copy(cast(io.BufferedReader, pipe), spool, str(name), tell)
        yield spool
