# SPDX-License-Identifier: GPL-3.0-or-later
"""What a command that sends or receives shows while it runs: live on a terminal, or in a log."""

from __future__ import annotations

import argparse
import contextlib
import functools
import os
import sys
import textwrap
import time
from collections.abc import Callable, Iterator

from ..link.meter import ASCII_BARS, BARS, Reading
from ..radio.endpoint import Report

_LOG_SECONDS, _FIRST_READING_SECONDS = 5.0, 2.0
_BAR_WIDTH, _LOG_WIDTH = 12, 56


def _bars() -> str:
    try:
        BARS.encode(sys.stderr.encoding or "utf-8")
    except UnicodeError:
        return ASCII_BARS
    return BARS


class Display:
    """Holds the latest state. This one, for `--quiet`, shows none of it.

    Attributes:
        table: gives the lines to show above the rest on a terminal, for the height that is left.
    """

    def __init__(self, reword: Callable[[str], str]) -> None:
        self._reword = reword  # puts flags in place of Python's arguments
        self.table: Callable[[int], list[str]] = lambda height: []
        self._done: float | None = None
        self._status = ""
        self._reading: Reading | None = None

    def progress(self, done: float | None, text: str) -> None:
        """The share that is done, if there is such a thing, and a few words."""
        self._done, self._status = done, text
        self._changed()

    def meter(self, reading: Reading) -> None:
        """What a live source gives."""
        self._reading = reading
        self._changed()

    def _changed(self) -> None:
        pass

    def _status_line(self) -> str:
        return self._status if self._done is None else f"{self._done:4.0%}  {self._status}"

    def page(self, width: int, height: int) -> list[str]:
        """All of it, for a terminal of this size."""
        status, bars = self._status_line(), _bars()
        if self._done is not None:
            status = (bars[-1] * round(self._done * _BAR_WIDTH)).ljust(_BAR_WIDTH, bars[0]) + status
        parts = [*(self._reading.lines(width, bars) if self._reading else []), status]
        lines = [line for part in parts for line in textwrap.wrap(self._reword(part), width)]
        return self.table(height - len(lines) - 1) + lines


class _Log(Display):
    """A line now and then."""

    def __init__(self, reword: Callable[[str], str], at_once: bool) -> None:
        super().__init__(reword)
        self._logged_at, self._logged = time.monotonic() - _LOG_SECONDS * at_once, ""

    def _changed(self) -> None:
        wait = _FIRST_READING_SECONDS if self._reading and not self._logged else _LOG_SECONDS
        if time.monotonic() - self._logged_at >= wait:
            meter = (
                self._reading.lines(_LOG_WIDTH, _bars(), with_scale=False) if self._reading else []
            )
            if (line := " | ".join([self._status_line(), *meter])) != self._logged:
                self._logged_at, self._logged = time.monotonic(), line
                print(self._reword(line), file=sys.stderr, flush=True)


@contextlib.contextmanager
def display(args: argparse.Namespace, *, at_once: bool = False) -> Iterator[Display]:
    """The one that suits standard error and `--quiet`. A log waits a while, unless `at_once`."""
    if args.quiet:
        yield Display(args.reword)
        return
    try:
        from rich import console, live, text
    except ImportError:  # A CMake install does not bring Rich along.
        yield _Log(args.reword, at_once)
        return
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield _Log(args.reword, at_once)
        return
    shown, screen = Display(args.reword), console.Console(stderr=True)

    def page() -> text.Text:
        # Two columns stay free, or the echo of Ctrl-C would wrap and leave a line behind.
        lines = text.Text("\n".join(shown.page(screen.width - 2, screen.height)), no_wrap=True)
        lines.highlight_regex(r"(?m)^mode .*$|^.* <$", "bold")
        return lines

    with live.Live(console=screen, get_renderable=page, transient=True, redirect_stdout=False):
        yield shown


@contextlib.contextmanager
def progress_if_any(args: argparse.Namespace) -> Iterator[Report]:
    """For work that reports only if it will take long: a display that starts with a report."""
    with contextlib.ExitStack() as stack:
        shown = functools.cache(lambda: stack.enter_context(display(args, at_once=True)))
        yield lambda done, text: shown().progress(done, text)
