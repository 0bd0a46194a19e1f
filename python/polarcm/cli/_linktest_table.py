# SPDX-License-Identifier: GPL-3.0-or-later
"""The table and the verdict of `polarcm linktest`."""

from __future__ import annotations

import shutil
import sys
import textwrap

from ..linktest import ModeResult, Result
from ._display import Display

_COLUMNS = "{:<14}{:>7}{:>9}{:>7}{:>15}{:>9}{:>16}"
_HEAD = _COLUMNS.format("mode", "sent", "arrived", "share", "95 % interval", "Es/N0", "goodput")


def _row(each: ModeResult, is_best: bool) -> str:
    low, high = each.interval
    share = f"{each.share:.0%}" if each.sent else ""
    interval = f"{100 * low:.0f} to {high:.0%}" if each.sent else ""
    esn0 = "" if each.esn0_db is None else f"{each.esn0_db:.1f} dB"
    goodput = each.goodput_text if each.arrived else ""
    cells = each.mode.name, f"{each.sent:,}", f"{each.arrived:,}", share, interval, esn0, goodput
    return _COLUMNS.format(*cells).rstrip() + " <" * is_best


def table(result: Result, height: int | None = None) -> list[str]:
    """Its lines. If they are over `height`, those about the best mode stay."""
    best = result.best
    rows = [_row(each, each is best) for each in result.modes]
    if best is not None and height is not None and len(rows) >= height:
        kept = max(height - 3, 1)
        first = max(min(result.modes.index(best) - kept // 2, len(rows) - kept), 0)
        above, below = first, len(rows) - first - kept
        rows = [f"({above} slower modes)"] * (above > 0) + rows[first : first + kept]
        rows += [f"({below} faster modes)"] * (below > 0)
    return [_HEAD, *rows]


def verdict(text: str) -> str:
    """Wrapped at the width of a terminal, and a line for each statement anywhere else."""
    if not sys.stdout.isatty():
        return text
    width = min(shutil.get_terminal_size().columns - 1, 100)
    lines = text.splitlines()
    return "\n".join(textwrap.fill(line, width, subsequent_indent="  ") for line in lines)


def _status(result: Result) -> str:
    rate = result.sample_rate
    heard = f"{result.n_samples / rate:,.2f} s" if rate else f"{result.n_samples:,} samples"
    if result.best is None:
        return f"{heard}: waiting for a test packet"
    arrived, sent = (sum(getattr(each, n) for each in result.modes) for n in ("arrived", "sent"))
    limit = f", limit: {result.limit}" if result.limit else ""
    return f"{heard}: {arrived:,} of {sent:,} packets, best: {result.best.mode.name}{limit}"


def show(display: Display, result: Result) -> None:
    """How a test stands that is still running."""
    display.table = lambda height: table(result, height) if result.modes else []
    display.progress(None, f"{_status(result)}. Ctrl-C ends the test.")
