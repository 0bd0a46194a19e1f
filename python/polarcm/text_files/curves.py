# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves from papers and other simulators, to draw beside our own results."""

from __future__ import annotations

import contextlib
import dataclasses
import re
import warnings
from collections.abc import Callable
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from .. import _files
from .._checks import show
from . import curve_columns, curve_rows, tables
from .curve_columns import (
    ADVICE,
    AXES,
    OUTCOME,
    RATES,
    SETTING,
    UNKNOWN,
    Column,
    is_axis,
    is_rate,
    is_unit,
)
from .curve_rows import Row

WHAT = "result file"
MAX_BYTES = 4 << 20
MAX_LINES = 20_000
MAX_COLUMNS = 500

Lines = list[tuple[int, str]]

_RULE = re.compile(r"[-+=:|,;`\s]*")
_CELL_UNIT = "%|\u2030|ppm|db|percent"


@dataclasses.dataclass(frozen=True, eq=False)
class Curve:
    """Error rates over Es/N0, Eb/N0 or both, in dB. What the source does not give is None.

    Attributes:
        name: For the legend.
        esn0_db, ebn0_db, wer, ber: One value for each point. A rate that is missing is NaN.
    """

    name: str
    esn0_db: NDArray[np.float64] | None = None
    ebn0_db: NDArray[np.float64] | None = None
    wer: NDArray[np.float64] | None = None
    ber: NDArray[np.float64] | None = None


def _separator(line: str) -> str:
    return tables.separator(re.sub(rf"(?i)(?<=\d) *({_CELL_UNIT})", "", line[:1000]))


def _cells(line: str, between: str) -> list[str]:
    """The cells of a row. Between blanks, a unit belongs to the number before it."""
    if between == " ":
        line = re.sub(rf"(?i)(?<=\d)\s+(?=({_CELL_UNIT})(\s*$|\s+[-+.\d]))", "", line)
    return tables.cells(line, between)[:MAX_COLUMNS]


def _headings(line: str) -> list[str]:
    """The names in a line. Between blanks, a unit belongs to the name before it."""
    if not re.search(r"[,;\t|]", line):
        line = re.sub(r"(?<=  )(\d+) % (?=\w)", r"\1%_", line[:10_000])  # our "95 % interval"
        line = re.sub(r"(?i)(?<=\w) +(in +)?(%|percent|db)(?!\S)", r"_\2", line)
        line = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda unit: unit[0].replace(" ", "_"), line)
    return tables.headings(line)[:MAX_COLUMNS]


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """The names in a header of two lines. A merged cell in the upper leaves its others empty."""
    names, group = [], ""
    for own, name in zip_longest(upper, lower, fillvalue=""):
        group = own or ("" if is_axis(group) else group)
        names.append(name if is_axis(name) else f"{group if name else own} {name}".strip())
    return names


def _header_at(lines: Lines, place: int) -> tuple[range, list[str]]:
    """The lines and names of a header with the axis in this line. Units or names may adjoin it."""
    headings, first, last = _headings(lines[place][1]), place, place
    above = _headings(lines[place - 1][1]) if place else []
    rates = [name for name in headings if is_rate(name)]
    is_merged = "" in above and lines[place - 1][0] + 1 == lines[place][0] and not above[0]
    if is_merged and (len(set(rates)) < len(rates) if rates else any(map(is_rate, above))):
        headings, first = _stacked(above, headings), place - 1
    for _, line in lines[place + 1 : place + 2]:
        below = _headings(line)
        if len(below) < 2:  # units between blanks
            below = tables.cells(line.lstrip("#"), " ")
        if tables.is_comment(line) and not any(map(is_unit, below)):
            break
        if any(is_axis(name) or tables.is_real(name.rstrip("%")) for name in below):
            break
        if len(below) > 1 and (not below[0] or any(map(is_unit, below))):
            headings, last = _stacked(headings, [name.strip("-") for name in below]), place + 1
    return range(first, last + 1), headings


def _header(lines: Lines, source: str) -> tuple[range, list[str]]:
    """The header's place among the lines, and its names."""
    fault = f"has no header line. {ADVICE}"
    found = None
    for place, (_, line) in enumerate(lines):
        headings = _headings(line)
        if any(map(is_axis, headings)):
            header = _header_at(lines, place)
            if any(map(is_rate, header[1])):
                found = header  # The last one counts: a title may read like a header.
            else:
                fault = f"has no column of error rates in {show(line)}. {ADVICE}"
        elif not tables.is_comment(line) and not tables.is_title(line):
            if found and place not in found[0] and not _RULE.fullmatch(line):
                break
        elif found and not tables.is_comment(line) and any(map(tables.is_real, headings)):
            break  # a row with more text than numbers
        elif len(headings) > 1 and "no column of error" not in fault:
            doubt = " SNR alone could be either ratio." * ("snr" in line.lower())
            fault = f"has the header {show(line)}, with no Es/N0 or Eb/N0 in it.{doubt} {ADVICE}"
    if found is None:
        raise ValueError(f"{source} {fault}")
    return found


def _is_caption(line: str) -> bool:
    """Whether a line among the rows is words about them, and not a row with a fault in it."""
    if tables.is_comment(line):
        return True
    cells = tables.cells(line, between := tables.separator(line))
    starts_with_word = re.match(r"\W*(?!nan\b)[^\W\d]", line, re.IGNORECASE) is not None
    return starts_with_word and (len(cells) == 1 or between == " " and tables.is_title(line))


def _body(
    lines: Lines, header: range, columns: list[Column], source: str
) -> tuple[list[Row], Lines]:
    """The rows, as yet with no values; and the captions among them that are not comments."""
    again = {line for _, line in lines[header.start : header.stop]}
    axis = next(column for column in columns if column.field in AXES)
    rows: list[Row] = []
    titles: Lines = []
    caption, between = "", ""
    for place, (number, line) in enumerate(lines):
        if line in again or _RULE.fullmatch(line.lstrip("#")):
            continue
        # Between blanks, a row that starts with its label looks like a caption.
        cells = _cells(line, between or _separator(line))
        is_row = len(cells) >= len(columns) and tables.is_real(cells[axis.place])
        if place < header.start or tables.is_comment(line) or (_is_caption(line) and not is_row):
            names = _headings(line)
            if rows and any(map(is_axis, names)) and any(map(is_rate, names)):
                raise ValueError(
                    f"{source}, line {number}: {show(line)} is another header. Give each table "
                    "its own file."
                )
            caption = curve_rows.legible(line.strip('#%/",;| \t'))
            if place >= header.stop and not tables.is_comment(line):
                titles.append((number, caption))
        else:
            between = between or _separator(line)
            # Between blanks, an empty cell leaves no trace, and the ones after it would shift.
            short = len(cells) < len(columns) and between == " "
            if short or any(map(tables.is_real, cells[len(columns) :])):
                raise ValueError(
                    f"{source}, line {number}: it has {len(cells)} values under {len(columns)} "
                    "column names. Correct that line."
                )
            rows.append(Row(number, cells, 0.0, [], caption))
            caption = ""
    return rows, titles


def _values(rows: list[Row], column: Column, source: str) -> list[float]:
    values, units = [], set()
    for row in rows:
        try:
            values.append(column.value(cell := row.cell(column)))
            if column.field not in AXES and values[-1] > 0:
                units.add(curve_columns.number_and_unit(cell)[1] or column.parts)
            if None in units and len(units) > 1:
                raise ValueError(f"{column.name} is {show(cell)}, and only some cells have a unit")
        except ValueError as error:
            raise ValueError(f"{source}, line {row.line}: {error}. Correct that line.") from None
    return values


def _along(rows: list[Row], column: Column) -> list[float]:
    """The rates of a column, by rising signal-to-noise ratio."""
    points = sorted(zip((row.snr_db for row in rows), _values(rows, column, "")))
    return [value for _, value in points if not np.isnan(value)]


def _as_rates(rows: list[Row], columns: list[Column]) -> dict[Column, Column]:
    """The other columns that could be error rates, each with the rate and the unit beside it."""
    rates = [column for column in columns if column.field in RATES]
    found = {}
    for column in (each for each in columns if each.field in (SETTING, UNKNOWN)):
        model = next((each for each in reversed(rates) if each.place < column.place), rates[0])
        heir = column._replace(field=model.field, parts=column.parts or model.parts)
        with contextlib.suppress(ValueError):
            values = _along(rows, heir)
            if column.field == UNKNOWN:
                could_be = values != sorted(values) or len(set(values)) == 1
            else:  # "FER SC,list" may name two curves. "FER,list" does not.
                could_be = (
                    bool(model.curve) and column.curve != "label" and values[-1:] < values[:1]
                )
            if could_be:
                found[column] = heir if model.curve else heir._replace(curve="")
    return found


def _falls(column: Column, groups: curve_rows.Groups) -> bool:
    """Whether it falls along the curves as rates do. These may also stay at 0 or at 1."""
    curves = [values for rows in groups.values() if (values := _along(rows, column))]
    if all(len(values) > 1 and len(set(values)) == 1 for values in curves):
        return {values[0] for values in curves} in ({0}, {1})
    return sum(np.sign(values[0] - values[-1]) for values in curves) >= 0


def _parts(rows: list[Row], column: Column) -> int | None:
    """How many of the unit in a column's heading or cells make 1."""
    in_cells = (curve_columns.number_and_unit(row.cell(column))[1] for row in rows)
    return column.parts or next(filter(None, in_cells), None)


def _refuse_stray_unit(remarks: Lines, rows: list[Row], rates: list[Column], source: str) -> None:
    """A unit that stands elsewhere may be that of a column of rates without one, or not."""
    stray = [f"line {n}: {show(text)}" for n, text in remarks if curve_columns.states_unit(text)]
    parts = {column: _parts(rows, column) for column in rates}
    for column in (each for each in rates if not parts[each]):
        beside = [each for each in rates if each.field == column.field and (parts[each] or 1) > 1]
        if places := stray + [f"column {each.name}" for each in beside]:
            raise ValueError(
                f"{source}, {places[0]} names a unit, and the heading {column.name} has none. "
                "Add the unit to it, such as (%), or (fraction) for rates from 0 to 1."
            )


def _remarks(lines: Lines, header: range, rows: list[Row], columns: list[Column]) -> Lines:
    """Titles, comments, cells of text, and headings with nothing below them."""
    taken = {row.line for row in rows} | {lines[place][0] for place in header}
    # MATLAB starts a comment with the percent sign, and draws rules with it.
    remarks = [(n, re.sub(r'\A[\s"]*%+|%%+', "", line)) for n, line in lines if n not in taken]
    for column in columns:
        cells = [(row.line, row.cell(column)) for row in rows if row.cell(column)]
        texts = [each for each in cells if not curve_columns.number_and_unit(each[1])[1]]
        remarks += [each for each in texts if not tables.is_real(each[1])]
        if not cells and column.field not in RATES:
            remarks.append((lines[header.start][0], column.heading))
    return remarks


def _curves(
    name: str, rows: list[Row], values: dict[Column, dict[int, float]], source: str
) -> list[Curve]:
    """The curves in the columns of these rows."""
    seen = set()
    for row in rows:
        if row.snr_db in seen:
            raise ValueError(
                f"{source}, line {row.line}: {row.snr_db:g} dB comes twice. Correct that line, or "
                "tell the curves apart by a column such as 'list' or 'label'."
            )
        seen.add(row.snr_db)
    rows = sorted(rows, key=lambda row: row.snr_db)
    axes: dict[str, NDArray[np.float64]] = {}
    rates: dict[str, dict[str, NDArray[np.float64]]] = {}
    for column, by_line in values.items():
        fields = axes if column.field in AXES else rates.setdefault(column.curve, {})
        fields[column.field] = np.array([by_line[row.line] for row in rows])
    return [Curve(f"{name}, {each}" if each else name, **axes, **rates[each]) for each in rates]


def listed(columns: list[Column]) -> str:
    return ", ".join(column.name for column in columns)


def not_drawn(columns: list[Column], rows: list[Row]) -> list[str]:
    """The notice for columns that have no part in a plot, if any has a name or a value."""
    left = [each for each in columns if each.heading or any(row.cell(each) for row in rows)]
    return [f"has columns that are not drawn: {listed(left)}."] if left else []


def read_lines(path: _files.PathLike) -> tuple[Lines, str]:
    """The numbered lines of a file of error rates, and how an error names the file."""
    text = _files.read_text(path, what=WHAT, max_bytes=MAX_BYTES)
    source = _files.describe(path, WHAT)
    lines = [line for _, line in zip(range(MAX_LINES + 1), tables.lines(text))]
    if len(lines) > MAX_LINES:
        raise ValueError(f"{source} has more than the limit of {MAX_LINES:,} lines. Split it.")
    return lines, source


def read_curves(
    path: _files.PathLike, *, on_notice: Callable[[str], None] | None = None
) -> list[Curve]:
    """The curves in a table of any tool, such as a CSV file or what AFF3CT or Sionna print.

    The header must name Es/N0 or Eb/N0, in dB, and a word error rate (WER, FER, BLER or PER) or a
    bit error rate (BER). Columns such as "FER SC" and "FER list 8" give a curve each. So do the
    rows of each value in a column such as "list size", and each sweep of the ratio.

    Args:
        on_notice: is told of what was assumed, and of each column that is in no curve. Without
            it, a column that may hold error rates and is left out gets a RuntimeWarning.
    """
    lines, source = read_lines(path)
    header, headings = _header(lines, source)
    named = curve_columns.columns(headings, source)
    rows, titles = _body(lines, header, named, source)
    if not rows or not any(column.field in RATES for column in named):
        raise ValueError(f"{source} has no error rates under its header. Check that it is whole.")
    width = max(len(row.cells) for row in rows)
    named += [Column(place, "", UNKNOWN) for place in range(len(named), width)]
    rates = [column for column in named if column.field in RATES]
    _refuse_stray_unit(_remarks(lines, header, rows, named), rows, rates, source)
    snr_db = _values(rows, next(column for column in named if column.field in AXES), source)
    by_row = zip(*(_values(rows, column, source) for column in rates))
    rows = [row._replace(snr_db=db, rates=list(r)) for row, db, r in zip(rows, snr_db, by_row)]
    maybe = _as_rates(rows, named)
    # What may be a curve needs as much proof as a count does, to pass for a setting.
    others = [each._replace(field=OUTCOME) if each in maybe else each for each in named]
    groups, settings = curve_rows.split(rows, others, source)

    # "BLER LDPC,Polar,Turbo" is three curves, and so is "LDPC,Polar,Turbo BLER".
    heirs: list[Column] = []
    doubtful: list[Column] = []
    for column, heir in maybe.items():
        if others[column.place] not in settings and _falls(heir, groups):
            is_new = all(
                (each.field, each.curve) != (heir.field, heir.curve) for each in rates + heirs
            )
            is_curve = column.field == UNKNOWN and heir.curve and not curve_columns.is_scaled(heir)
            (heirs if is_new and is_curve else doubtful).append(heir)
    _refuse_stray_unit([], rows, rates + heirs, source)
    drawn = sorted([column for column in named if column.field in AXES] + rates + heirs)
    values = {
        column: dict(zip((row.line for row in rows), _values(rows, column, source)))
        for column in drawn
    }
    for number, title in titles:
        if not any(name.endswith(title) for name in groups):
            raise ValueError(
                f"{source}, line {number}: {show(title)} is no row of numbers, nor the name of a "
                "curve. Correct that line, or start it with #."
            )
    stem = _files.as_path(path).stem
    curves = [
        curve
        for name, group in groups.items()
        for curve in _curves(f"{stem}, {name}" if name else stem, group, values, source)
    ]

    used = {column.place for column in drawn + settings}
    left = [column for column in named if column.place not in used]
    notices = curve_rows.notices(groups, settings) + not_drawn(left, rows)
    if heirs:
        notices.append(f"names no rate in {listed(heirs)}, so the rate and unit beside are used.")
    # Further words may be a unit, unless they tell one curve from another.
    has_unit = any((_parts(rows, each) or 1) > 1 for each in rates)
    for column in (each for each in rates + heirs if not _parts(rows, each)):
        may_be_unit = len(curves) == len(groups) or re.search(r"\[\D*\]", column.heading)
        if has_unit or (column.curve and may_be_unit):
            notices.append(f"has no known unit in {column.name}, so it is read from 0 to 1.")
    if doubtful:
        notices.append(
            f"may have error rates in {listed(doubtful)}. To draw them, add WER or BER to the name."
        )
        if on_notice is None:
            warnings.warn(f"{source} {notices[-1]}", RuntimeWarning, stacklevel=2)
    if on_notice:
        for notice in notices:
            on_notice(f"{source} {notice}")
    return curves
