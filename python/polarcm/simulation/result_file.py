# SPDX-License-Identifier: GPL-3.0-or-later
"""The result file: a CSV table, followed by its settings as comments."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

from .. import _files
from .._checks import ESN0_LIMIT_DB, show
from ..text_files import curve_columns, curve_rows, tables
from ..text_files.curves import WHAT, Curve, not_drawn, read_curves, read_lines
from .result import COLUMNS, Point, Result

__all__ = ["WHAT", "read_result", "read_result_or_curves", "write_result"]

VERSION = 2
ROWS = "rows"  # the setting that tells apart the results which share a file

_REQUIRED = COLUMNS[:9]
_INTEGERS = ("frames", "frame_errors", "bit_errors", "k", "code_id")
_MAY_BE_UNKNOWN = ("predicted_wer", "symbol_energy", "measured_esn0_db")
_VERSION_KEY = "polarcm_result_version"
_SETTING = re.compile(r'[\s"]*#\s*(\w+)\s*:(.*)')


def write_result(path: _files.PathLike, result: Result) -> None:
    """Save `result` as CSV, atomically. The header comes first, where most readers expect it."""
    if not isinstance(result, Result):
        raise TypeError(f"result={show(result)} is no Result. Pass what simulate returns.")
    lines = [",".join(COLUMNS)]
    lines += [",".join(str(getattr(point, name)) for name in COLUMNS) for point in result]
    # Version 2 added the settings of the channel. A reader of version 1 would draw a wrong limit.
    version = VERSION if any(name.startswith("channel_") for name in result.settings) else 1
    lines.append(f"# {_VERSION_KEY}: {version}")
    lines += [f"# {name}: {value}" for name, value in result.settings.items()]
    _files.write_text(path, "\n".join(lines) + "\n")


def _value(name: str, cell: str) -> float | int:
    if name in _MAY_BE_UNKNOWN and cell.lower() in ("", "nan", "na", "n/a"):
        return math.nan
    try:
        value = tables.real(cell)
    except ValueError:
        raise ValueError(f"{name} is {show(cell)}, which is not a number") from None
    if name in _INTEGERS:
        if re.fullmatch(r"\d+[.,]\d{3}", cell):
            raise ValueError(f"{name} is {show(cell)}, which could have a thousands separator")
        if not (0 <= value < 2**63 and value.is_integer()):
            raise ValueError(f"{name} is {show(cell)}, which is not a count")
        return int(value)
    low, high = (0, 1)
    if name.endswith("_db"):
        low, high = -2 * int(ESN0_LIMIT_DB), 2 * int(ESN0_LIMIT_DB)
    elif name == "symbol_energy":
        high = 10**6
    if not low <= value <= high:
        raise ValueError(f"{name} is {show(cell)}, which is not from {low} to {high}")
    return value


def _point(header: list[str], row: list[str]) -> Point:
    needed = max(
        i for i, name in enumerate(header) if name in COLUMNS and name not in _MAY_BE_UNKNOWN
    )
    if not needed < len(row) <= len(header):
        raise ValueError(f"it has {len(row)} values under {len(header)} column names")
    values: dict[str, Any] = {
        name: _value(name, cell) for name, cell in zip(header, row, strict=False) if name in COLUMNS
    }
    point = Point(**values)
    most_bits = point.frame_errors * point.k if point.k else math.inf
    if (
        not point.frame_errors <= min(point.frames, point.bit_errors)
        or point.bit_errors > most_bits
    ):
        raise ValueError("its counts of frames, frame errors and bit errors contradict each other")
    # The tolerance lets a spreadsheet round to two digits.
    if not point.frames or not math.isclose(
        point.wer, point.frame_errors / point.frames, rel_tol=0.05
    ):
        raise ValueError(f"wer={point.wer:g} is not frame_errors / frames")
    if not point.wer_low <= point.wer <= point.wer_high:
        raise ValueError(f"wer={point.wer:g} is not between wer_low and wer_high")
    return point


def _settings(lines: list[tuple[int, str]], source: str) -> dict[str, str]:
    """The `# name: value` lines from the version on. Earlier ones are someone's notes."""
    settings: dict[str, str] = {}
    for match in filter(None, (_SETTING.match(line) for _, line in lines)):
        name, value = match[1].lower(), " ".join(match[2].strip(' \t",;|').lower().split())
        if settings or name == _VERSION_KEY:
            if settings.setdefault(name, value) != value:
                raise ValueError(f"{source} gives {name} twice. Keep each result in its own file.")
    version = settings.pop(_VERSION_KEY, str(VERSION))
    if version not in ("1", str(VERSION)):
        raise ValueError(
            f"{source} has format version {show(version)}, and this polarcm reads up to "
            f"{VERSION}. Upgrade polarcm."
        )
    return settings


def _header(lines: list[tuple[int, str]]) -> tuple[int, list[str], str]:
    """The place, the names and the separator of the first line that names the most columns."""
    best: tuple[int, list[str], str] = 0, [], ","
    for place, (_, line) in enumerate(lines):
        if not tables.is_comment(line) and re.search(r"(?i)[bw]er|n0|frame", line):
            between = next((each for each in ";\t|," if each in line.strip()), " ")
            names = [re.sub(r"[ -]", "_", cell.lower()) for cell in tables.cells(line, between)]
            if len(set(names) & set(COLUMNS)) > len(set(best[1]) & set(COLUMNS)):
                best = place, names, between
    return best


def read_result(path: _files.PathLike) -> Result:
    """The result in a CSV file. Only the columns `esn0_db` to `wer_high` are required.

    For a table without the counts, such as a published curve, use `read_curves`.
    """
    return _result(*read_lines(path))


def read_result_or_curves(
    path: _files.PathLike, on_notice: Callable[[str], None]
) -> list[Result] | list[Curve]:
    """What `plot_results` draws of a file: the result if it is one of ours, or else its curves."""
    lines, source = read_lines(path)
    place, header, between = _header(lines)
    ours = any(_VERSION_KEY in line.lower() for _, line in lines)
    if not ours and not set(_REQUIRED) <= set(header):
        return read_curves(path, on_notice=on_notice)
    result = _result(lines, source)
    # Someone may have added columns, or pasted the rows of several results together.
    headings = enumerate(tables.cells(lines[place][1], between))
    added = [curve_columns.column(*each) for each in headings if header[each[0]] not in COLUMNS]
    points = dict(zip((row for row in lines[place + 1 :] if not tables.is_comment(row[1])), result))
    rows = [
        curve_rows.Row(number, tables.cells(line, between), point.esn0_db, [point.wer])
        for (number, line), point in points.items()
    ]
    groups, settings = curve_rows.split(rows, added, source) if rows else ({}, [])
    notices = not_drawn([column for column in added if column not in settings], rows)
    for notice in notices + (curve_rows.notices(groups, settings) if len(groups) > 1 else []):
        on_notice(f"{source} {notice}")
    by_line = {number: point for (number, _), point in points.items()}
    if len(groups) < 2:
        return [result]
    return [
        Result((by_line[row.line] for row in group), {**result.settings, ROWS: name})
        for name, group in groups.items()
    ]


def _result(lines: list[tuple[int, str]], source: str) -> Result:
    settings = _settings(lines, source)
    place, header, between = _header(lines)
    for name in COLUMNS:
        if header.count(name) > 1 or (name in _REQUIRED and name not in header):
            raise ValueError(
                f"{source} has {'more than one' if name in header else 'no'} column {name}. "
                f"It needs a header line with {', '.join(_REQUIRED)}."
                + " For a table of another tool, use read_curves."
                * (not settings)
            )
    rows = (row for row in lines[place + 1 :] if not tables.is_comment(row[1]))
    points = []
    for number, line in rows:
        try:
            points.append(_point(header, tables.cells(line, between)))
        except ValueError as error:
            raise ValueError(f"{source}, line {number}: {error}. Correct that line.") from None
    return Result(points, settings)
