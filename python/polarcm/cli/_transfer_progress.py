# SPDX-License-Identifier: GPL-3.0-or-later
"""The progress of `polarcm tx` and `polarcm rx`: a bar on a terminal, and plain lines in a log."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import time
from collections.abc import Iterator

from ..link.sender import Report
from ..radio import Source

_LOG_SECONDS = 5.0


def _log(at_once: bool) -> Report:
    logged_at, logged = time.monotonic() - _LOG_SECONDS * at_once, ""

    def report(done: float, text: str) -> None:
        nonlocal logged_at, logged
        if time.monotonic() - logged_at >= _LOG_SECONDS and text != logged:
            logged_at, logged = time.monotonic(), text
            print(f"{done:4.0%}  {text}", file=sys.stderr, flush=True)

    return report


@contextlib.contextmanager
def progress(quiet: bool, *, at_once: bool = False) -> Iterator[Report]:
    """The display that suits standard error. A log waits a while, unless told `at_once`."""
    if quiet:
        yield lambda done, text: None
        return
    try:
        from rich import console
        from rich import progress as bars
    except ImportError:  # A CMake install does not bring Rich along.
        yield _log(at_once)
        return
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield _log(at_once)
        return
    with bars.Progress(
        bars.BarColumn(bar_width=12),
        bars.TextColumn("{task.percentage:3.0f}% {task.description}", markup=False),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda done, text: bar.update(task, completed=done, description=text)


@contextlib.contextmanager
def progress_if_any(quiet: bool) -> Iterator[Report]:
    """For work that reports only if it will take long: a display that starts with a report."""
    with contextlib.ExitStack() as stack:
        display = functools.cache(lambda: stack.enter_context(progress(quiet, at_once=True)))
        yield lambda done, text: display()(done, text)


def with_position(report: Report, source: Source) -> Report:
    """Adds how far a recording has been read, which moves on also where it holds no burst."""

    def added(done: float, text: str) -> None:
        share = source.share_read
        report(done, text if share is None else f"{text}; {share:.1%} of the recording read")

    return added
