# SPDX-License-Identifier: GPL-3.0-or-later
"""The progress of `polarcm tx` and `polarcm rx`: a bar on a terminal, and plain lines in a log."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Iterator

from ..link.sender import Report

_LOG_SECONDS = 5.0


def _log() -> Report:
    logged_at, logged = time.monotonic(), ""

    def report(done: float, text: str) -> None:
        nonlocal logged_at, logged
        if time.monotonic() - logged_at >= _LOG_SECONDS and text != logged:
            logged_at, logged = time.monotonic(), text
            print(f"{done:4.0%}  {text}", file=sys.stderr, flush=True)

    return report


@contextlib.contextmanager
def progress(quiet: bool) -> Iterator[Report]:
    """The display that suits standard error."""
    if quiet:
        yield lambda done, text: None
        return
    try:
        from rich import console
        from rich import progress as bars
    except ImportError:  # A CMake install does not bring Rich along.
        yield _log()
        return
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield _log()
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
