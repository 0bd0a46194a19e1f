# SPDX-License-Identifier: GPL-3.0-or-later
"""What became of each burst that was seen, and the CSV file with a row for each."""

from __future__ import annotations

import contextlib
import os
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import BinaryIO

from .. import _files
from ..radio.endpoint import Notify

VERSION = 1
DECODED, FAILED, HEADER_LOST, FOREIGN = "decoded", "payload failed", "header lost", "foreign"

# The version is a column, so that the file stays plain CSV however many runs add to it.
_HEAD = (
    b"time_s,utc,sample,mode,length_bytes,esn0_db,cfo_hz,cfo_cycles_per_sample,outcome,version\n"
)


@dataclass(frozen=True)
class BurstRecord:
    """One burst. What could not be measured is None.

    Attributes:
        sample: about where it starts, in samples of the modem.
        outcome: "decoded", "payload failed", "header lost", or "foreign" for another code.
        mode, length, esn0_db: as for a `Packet` or a `FailedBurst`.
        cfo_cycles_per_sample: the same, with the sign that adds it to the source's offset.
    """

    sample: int
    outcome: str
    mode: str | None = None
    length: int | None = None
    esn0_db: float | None = None
    cfo_cycles_per_sample: float | None = None


def _cell(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


class BurstLog(contextlib.AbstractContextManager["BurstLog"]):
    """Adds rows to a log, each at once. A failed write ends the log, and not the reception."""

    def __init__(self, path: _files.PathLike, notify: Notify) -> None:
        self._path, self._notify = _files.as_path(path, "log"), notify
        if os.fsdecode(path) == "-":
            raise ValueError("The log '-' is not a file. Name one, or /dev/stdout.")
        _files.check_writable(self._path)
        start = self._start()
        # O_NONBLOCK makes a pipe that nobody reads an error instead of an endless wait.
        flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_NONBLOCK
        self._file: BinaryIO = open(os.open(self._path, flags, 0o666), "wb", buffering=0)
        os.set_blocking(self._file.fileno(), True)
        self._write(start)

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def _start(self) -> bytes:
        """What must come before the first row of this run."""
        if _files.is_stream(self._path) or not self._path.exists():
            return _HEAD
        with self._path.open("rb") as file:
            if not (head := file.readline(2 * len(_HEAD))):
                return _HEAD
            if head.removeprefix(b"\xef\xbb\xbf").strip() != _HEAD.strip():
                raise ValueError(
                    f"{_files.describe(self._path, 'log')} holds something else than a log of "
                    f"bursts of version {VERSION}. Name a new file, or remove that one."
                )
            file.seek(-1, os.SEEK_END)
            return b"" if file.read(1) == b"\n" else b"\n"  # a row that a full disk cut

    def _write(self, data: bytes) -> None:
        try:
            while data and not self._file.closed:
                data = data[self._file.write(data) :]
        except OSError as error:
            self._file.close()
            self._notify(f"{_files.describe(self._path, 'log')} ends here: {error.strerror}.")

    def add(self, burst: BurstRecord, rate: float | None, unix_time: float | None) -> None:
        """`rate` is the modem's, if known, and `unix_time` when a live source gave the burst."""
        cfo, utc = burst.cfo_cycles_per_sample, ""
        if unix_time is not None:
            utc = datetime.fromtimestamp(unix_time, timezone.utc).isoformat("T", "milliseconds")
        sample = max(burst.sample, 0)
        cells = [
            _cell(sample / rate if rate else None, ".6f"),
            utc,
            str(sample),
            burst.mode or "",
            _cell(burst.length, "d"),
            _cell(burst.esn0_db, ".2f"),
            _cell(round(cfo * rate, 2) + 0.0 if rate and cfo is not None else None, ".2f"),
            _cell(cfo, ".4e"),
            burst.outcome,
            str(VERSION),
        ]
        self._write(",".join(cells).encode() + b"\n")
