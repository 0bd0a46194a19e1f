# SPDX-License-Identifier: GPL-3.0-or-later
"""Showing a running job: a live table on a terminal, and plain lines in a log."""

from __future__ import annotations

import os
import sys
import time

from .job import Job, title
from .result import HEADINGS, Point, cells, table_line

_LOG_SECONDS = 10.0
_NO_WORKERS = "waiting for a worker: start one with 'dask worker ADDRESS'"


class Display:
    """Shows nothing."""

    def running(self, point: Point, n_workers: int) -> None:
        """The latest counts of the point under way."""

    def finished(self, point: Point) -> None:
        """A point is complete."""

    def close(self) -> None:
        """The job is over, complete or not."""


class _Log(Display):
    def __init__(self, job: Job) -> None:
        self._job = job
        self._logged_at = time.monotonic()
        self._had_workers = True
        self._print(title(job.settings))
        self._print(table_line(HEADINGS))

    def _print(self, line: str) -> None:
        print(line, flush=True)
        self._logged_at = time.monotonic()

    def running(self, point: Point, n_workers: int) -> None:
        if self._had_workers and not n_workers:
            self._print(f"# {_NO_WORKERS}")
        elif n_workers and time.monotonic() - self._logged_at >= _LOG_SECONDS:
            self._print(
                f"# {point.esn0_db:.2f} dB: {self._job.rule.fraction_done(point):.0%} done, "
                f"{point.frame_errors:,} errors in {point.frames:,} frames"
            )
        self._had_workers = bool(n_workers)

    def finished(self, point: Point) -> None:
        self._print(table_line(cells(point)))


class _Live(Display):
    """Finished rows scroll up. Below them are the row under way and its bar."""

    def __init__(self, job: Job) -> None:
        from rich import console, live, progress

        self._job = job
        self._console = console.Console(highlight=False, markup=False)
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(bar_width=20),
            progress.TextColumn("{task.percentage:>3.0f}%", style="progress.percentage"),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.fields[note]}"),
            console=self._console,
        )
        self._task = self._bar.add_task("", total=1.0, note="")
        self._start: tuple[float, Point] | None = None
        self._row = ""
        self._console.print(title(job.settings))
        self._console.print(table_line(HEADINGS), style="bold")
        self._live = live.Live(
            console=self._console,
            transient=True,
            get_renderable=lambda: console.Group(self._row, self._bar),
        )
        self._live.start()

    def running(self, point: Point, n_workers: int) -> None:
        sweep, done = self._job.esn0_db, self._job.rule.fraction_done(point)
        if self._start is None:
            self._start = time.monotonic(), point
            name = f"point {sweep.index(point.esn0_db) + 1} of {len(sweep)}"
            self._bar.reset(self._task, description=name, note="")
        started, before = self._start
        rate = (point.frames - before.frames) / max(time.monotonic() - started, 1e-3)
        note = f"{rate:,.0f} frames/s, {rate * point.k / 1e6:.3g} Mb/s"
        self._bar.update(self._task, completed=done, note=note if n_workers else _NO_WORKERS)
        self._row = table_line(cells(point)) if point.frames else ""

    def finished(self, point: Point) -> None:
        self._start, self._row = None, ""
        self._console.print(table_line(cells(point)))

    def close(self) -> None:
        self._live.stop()
        if self._row:
            self._console.print(self._row, style="dim")


def open_display(job: Job, progress: bool) -> Display:
    """The display that suits standard output."""
    if not progress:
        return Display()
    if sys.stdout is not None and sys.stdout.isatty() and os.environ.get("TERM") != "dumb":
        try:
            return _Live(job)
        except ImportError:
            pass  # A CMake install does not bring Rich along.
    return _Log(job)
