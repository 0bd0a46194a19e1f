# SPDX-License-Identifier: GPL-3.0-or-later
"""Which rows of a table of error rates belong to one curve."""

from __future__ import annotations

import math
import re
import unicodedata
from itertools import groupby, pairwise
from typing import NamedTuple

from . import tables
from .curve_columns import OUTCOME, SETTING, UNKNOWN, Column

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


def _undone(before: Groups, after: Groups) -> int:
    """How many faults go when the rows are divided further."""
    return sum(map(_faults, before.values())) - sum(map(_faults, after.values()))


def _runs(rows: list[Row], labels: dict[int, str]) -> int:
    return len(list(groupby(labels[row.line] for row in rows)))


def _acts_as_setting(field: str, labels: dict[int, str], before: Groups, after: Groups) -> bool:
    """Whether a column holds a value for each block of rows, or undoes a zigzag."""
    runs = sum(_runs(rows, labels) for rows in before.values())
    in_blocks = runs == len(after) and min(map(len, after.values())) > 1
    if field == UNKNOWN:
        has_few = 2 * len(set(labels.values())) <= len(labels) + 1
        return in_blocks or (has_few and _undone(before, after) > 0)
    # A count or a rate may keep its value for a stretch of one curve, and at one point noise may
    # lift all the rates. Only a setting leaves whole curves that run side by side.
    ordered = [sorted(rows, key=lambda row: row.snr_db) for rows in before.values()]
    side_by_side = sum(_runs(rows, labels) for rows in ordered) > len(after)
    is_zigzag = _undone(before, after) > len(ordered[0][0].rates)
    return _are_whole(after) and side_by_side and (in_blocks or is_zigzag)


def _are_whole(groups: Groups) -> bool:
    return all(len(rows) > 1 and not _faults(rows) for rows in groups.values())


def _refuse_zigzag(column: Column, before: Groups, after: Groups, source: str) -> None:
    """A column that would undo a zigzag may be a setting, even if that is not sure."""
    if min(map(len, after.values())) > 1 and _undone(before, after) > 0:
        raise ValueError(
            f"{source} has rates that rise or repeat where {column.name} changes. If that column "
            "tells curves apart, name it 'label'. If it holds error rates, add WER or BER to its "
            "name. Or else remove it."
        )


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
    others = {each: _labels(rows, each) for each in columns if each.field in (SETTING, UNKNOWN)}
    outcomes = {each: _labels(rows, each) for each in columns if each.field == OUTCOME}
    # The likeliest settings come first: by their names, and then by how few values they have.
    order = sorted(others, key=lambda each: each.field != SETTING)
    order += sorted(outcomes, key=lambda each: len(set(outcomes[each].values())))
    others |= outcomes
    for column in order:
        labels = others[column]
        divided = _divided(groups, labels)
        if len(divided) == len(rows) > 2 and not _repeats(rows):
            continue  # It follows the ratio, as the rate of an adaptive link does.
        if len(divided) > len(groups) and (
            column.field == SETTING or _acts_as_setting(column.field, labels, groups, divided)
        ):
            groups = divided
            used.append(column)
        elif _are_whole(divided):
            _refuse_zigzag(column, groups, divided, source)
    labels = {line: name for each in groups.values() for line, name in _sweep_labels(each).items()}
    groups = _divided(groups, labels)
    if len(groups) > MAX_CURVES:
        raise ValueError(
            f"{source} has rows of {len(groups):,} curves, and the limit is {MAX_CURVES}. Split it."
        )
    for column, labels in others.items():
        _refuse_zigzag(column, groups, _divided(groups, labels), source)
    return groups, used


def notices(groups: Groups, settings: list[Column]) -> list[str]:
    """What was assumed about the rows, where the table does not say it."""
    said = [
        f"is read with {each.name} as a setting, so each of its values is a curve."
        for each in settings
        if each.field != SETTING
    ]
    if any(name.rpartition(", ")[2].startswith("lines ") for name in groups):
        said.append(
            "has a signal-to-noise ratio that starts again, so each run of lines is a curve. "
            "To name them, add a column such as 'list' or 'label'."
        )
    elif any(len(_sweeps(rows)) > 1 for rows in groups.values()):
        said.append(
            "has rows out of order, which are joined into one curve. If they are of several, "
            "add a column such as 'list' or 'label'."
        )
    return said
