# SPDX-License-Identifier: GPL-3.0-or-later
"""Which rows of a table of error rates belong to one curve."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

from . import tables
from .curve_columns import SETTING, UNKNOWN, Column

MAX_CURVES = 100

Groups = dict[str, list["Row"]]  # by the words that tell them apart in a legend


class Row(NamedTuple):
    line: int
    cells: list[str]
    snr_db: float
    rates: list[float]
    caption: str = ""  # the title or the comment just above it

    def cell(self, column: Column) -> str:
        return self.cells[column.place] if column.place < len(self.cells) else ""


def legible(text: str) -> str:
    """`text` as a legend can show it."""
    text = unicodedata.normalize("NFKC", re.sub(r"\x1b\[[\d;]*m", "", text[:200]))
    return "".join(filter(str.isprintable, " ".join(text.split())))[:60]


def _repeats(rows: list[Row]) -> int:
    """How often a signal-to-noise ratio comes again."""
    return len(rows) - len({row.snr_db for row in rows})


def _faults(rows: list[Row]) -> int:
    """How much speaks against one curve, which has each ratio once, and falls."""
    ordered = sorted(rows, key=lambda row: row.snr_db)
    return _repeats(rows) + sum(
        after > before
        for rates in zip(*(row.rates for row in ordered))
        for before, after in pairwise(rate for rate in rates if not math.isnan(rate))
    )


def _labels(rows: list[Row], column: Column) -> dict[int, str]:
    """The column's value by the line. As under a merged cell, an empty one repeats the last."""
    labels, label = {}, ""
    spellings: dict[str, str] = {}
    for row in rows:
        if tables.is_real(cell := row.cell(column)):
            cell = f"{column.heading} {tables.real(cell):.12g}"
        label = legible(cell) or label
        labels[row.line] = spellings.setdefault(label.casefold().rstrip("."), label)
    return labels


def _divided(groups: Groups, labels: dict[int, str]) -> Groups:
    divided: Groups = {}
    for name, rows in groups.items():
        for row in rows:
            divided.setdefault(", ".join(filter(None, (name, labels[row.line]))), []).append(row)
    return divided


def _acts_as_setting(labels: list[str], before: Groups, after: Groups) -> bool:
    """Whether a column of unknown name holds a value for each block of rows, or undoes a zigzag."""
    counts = Counter(labels)
    if min(counts.values()) > 1 and len(list(groupby(labels))) == len(counts):
        return True
    faults = [sum(map(_faults, groups.values())) for groups in (before, after)]
    return 2 * len(counts) <= len(labels) + 1 and faults[1] < faults[0]


def _sweeps(rows: list[Row]) -> list[list[Row]]:
    """The runs in which the signal-to-noise ratio keeps rising, or keeps falling."""
    steps = [after.snr_db - before.snr_db for before, after in pairwise(rows)]
    direction = 1 if sum(step > 0 for step in steps) >= sum(step < 0 for step in steps) else -1
    sweeps = [rows[:1]]
    for step, (before, row) in zip(steps, pairwise(rows)):
        if step * direction <= 0 or (row.caption and _faults([before, row])):
            sweeps.append([])
        sweeps[-1].append(row)
    return sweeps


def _sweep_labels(rows: list[Row]) -> dict[int, str]:
    """A name for each sweep. They are all "" for one curve, to which points may have been added."""
    sweeps = _sweeps(rows)
    captions = [sweep[0].caption for sweep in sweeps]
    if len(sweeps) > 1 and all(captions) and len(set(captions)) == len(sweeps):
        names = captions
    elif len(sweeps) > 1 and _faults(rows) and min(map(len, sweeps)) > 1:
        names = [f"lines {sweep[0].line} to {sweep[-1].line}" for sweep in sweeps]
    else:
        names = [""] * len(sweeps)
    return {row.line: name for sweep, name in zip(sweeps, names) for row in sweep}


def split(rows: list[Row], columns: list[Column], source: str) -> tuple[Groups, list[Column]]:
    """The rows of each curve, and those of the `columns` that tell the curves apart."""
    groups, used = {"": rows}, []
    for field in (SETTING, UNKNOWN):
        for column in (each for each in columns if each.field == field):
            labels = _labels(rows, column)
            divided = _divided(groups, labels)
            if len(divided) == len(rows) > 2 and not _repeats(rows):
                continue  # It follows the ratio, as the rate of an adaptive link does.
            if len(divided) > len(groups) and (
                field == SETTING or _acts_as_setting(list(labels.values()), groups, divided)
            ):
                groups = divided
                used.append(column)
    labels = {line: name for each in groups.values() for line, name in _sweep_labels(each).items()}
    groups = _divided(groups, labels)
    if len(groups) > MAX_CURVES:
        raise ValueError(
            f"{source} has rows of {len(groups):,} curves, and the limit is {MAX_CURVES}. Split it."
        )
    return groups, used


def notices(groups: Groups) -> list[str]:
    """What was assumed about the rows, where the table does not say it."""
    if any(name.rpartition(", ")[2].startswith("lines ") for name in groups):
        return [
            "has a signal-to-noise ratio that starts again, so each run of lines is a curve. "
            "To name them, add a column such as 'list' or 'label'."
        ]
    if any(len(_sweeps(rows)) > 1 for rows in groups.values()):
        return [
            "has rows out of order, which are joined into one curve. If they are of several, "
            "add a column such as 'list' or 'label'."
        ]
    return []
