# SPDX-License-Identifier: GPL-3.0-or-later
"""What a column in a table of error rates holds, and in which unit, going by its heading."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

from .._checks import ESN0_LIMIT_DB, show
from . import tables

AXES, RATES = ("esn0_db", "ebn0_db"), ("wer", "ber")
# What else a column may hold: a setting of the simulation, or another of its outcomes.
SETTING, OUTCOME, UNKNOWN = "setting", "outcome", "unknown"
ADVICE = "Head the columns esn0_db or ebn0_db, and wer or ber."

# The units of a rate, by how many of each make 1.
_UNITS = {
    1: r"fraction|ratio|linear|unitless|dimensionless"
    r"|(?<=[(\[])(?:-|1|0 ?(?:-|to|\.+) ?1)(?=[)\]])",
    100: r"%|per[ _-]?cent(?:ages?|s|o|uale?)?|pct|perc|pro[zc]ent|pour[ _-]?cent(?:age)?"
    r"|por ?ciento|porcentaje|hundredths"
    r"|\u043f\u0440\u043e\u0446\u0435\u043d\u0442\w*|\u767e\u5206\u6bd4",
    1000: r"\u2030|per[ _-]?mill?e?|per[ _-]thousand|promille|thousandths",
    10**6: r"ppm|(?:parts[ _-])?per[ _-]million",
}
# A unit is a word of its own. In "FER 10% erased" and "95 % interval", the sign is a number's.
_UNIT = re.compile(
    r"(?P<quantity>\b\d+(?:%|\s%(?=\s*[^\W\d_])))|(?:(?<![^\W_])(?:in|as)[ _]*(?=[\W_]|per|p))?(?:"
    + "|".join(
        rf"(?P<per{count}>(?:(?<![^\W\d_])|(?=[%\u2030]))(?:{names})(?![^\W\d_]))"
        for count, names in _UNITS.items()
    )
    + ")",
    re.IGNORECASE,
)
# In a sentence, "5%" and "5 percent erased" are amounts of something else. "0 to 100%" is a scale.
_AMOUNT = re.compile(r"\b(?!100\b)\d+(%|[ -]?(%|per ?cent|ppm)(?= *[^\W\d_]))", re.IGNORECASE)
_IN_DB = re.compile(r"(in )?(d ?bs?|decibels?)?")
# These match the words of a column's name, joined by blanks.
_AXIS = re.compile(r"(?:snr )?e ?([sb]) ?(?:over |to )?n ?[0o](.*)")
_RATE = re.compile(
    r"\b(?:(?P<ber>ber|bit error (?:rate|ratio|probability))|wer|fer|bler|^per|per$"
    r"|(?:(?:code)?word|frame|block|packet) error (?:rate|ratio|probability))\b"
)
_DECODER = re.compile(r"\b(max log|log (map|bp|spa|domain))\b")
_OTHER_SCALE = re.compile(
    r"(?<!\d )%|\b(\d*log\w*|lg|ln|db|ppb|exp|exponent|scaled|basis points?|1 minus|0 (to )?100"
    r"|x? ?10*e ?\d+|x ?0 0*1|x ?10+|10+ ?x|e \d+"
    r"|(per|of|times) (\d+k?|hundred|thousand|million|billion))\b"
)
# "1-FER", "1/FER", "FER*100", "FER (10^-3)", and "FER 8 %", which is a unit or a name.
_ARITHMETIC = re.compile(
    r"\A\W*(1 ?[-/]|10+ ?[*\u00d7\u00b7])|[*\u00d7\u00b7] ?10|/ ?10+\b|\b10 ?(\^|\*\*|-\d)|\b\d+ %$"
    r"|\u2031"
)
_ERROR_BAR = re.compile(
    r"\b(lo|low|lower|hi|high|upper|min|max|[lu]b|bound|ci\d*|conf\w*|interval|std|stdev|stddev|sd"
    r"|stderr|err|errors?|bar|plus|minus|9\d(?= %| ci|$)(?: %)?)(?!\w)"
)
_SETTING = re.compile(
    r"[lnkmr]|list|(list|crc|block|code|frame|packet|payload) ?(size|length|len|bits)|crc|length"
    r"|(info\w*|message|data|coded) (bits|bytes|length|size)"
    r"|(code |coding )?rate|n symbols|code|decoder|scheme|modulation|constellation|mcs|mode|channel"
    r"|algorithm|method|label|labell?ing|curve|series|name|legend|config\w*|max iter\w*"
)
_OUTCOME = re.compile(
    r"\b(frames|blocks|packets|words|(?<!\d )bits|trials|runs|samples|errors?|errs?|count|num|fra"
    r"|[bf]e|ser|(run)?time|seconds|elapsed|duration|latency|et rt|thr|throughput|goodput|status"
    r"|date|avg|mean|average|snr|sigma|noise|variance|capacity|mi|evm|efficiency|std|ci|notes?"
    r"|remarks?|comments?)\b"
)
_MISSING = ("", "-", "nan", "na", "n/a")


class Column(NamedTuple):
    place: int
    heading: str
    field: str  # of Curve; or SETTING, OUTCOME or UNKNOWN
    curve: str = ""  # what else the heading says, such as "list 8"
    parts: int | None = None  # how many of the stated unit make a rate of 1

    @property
    def name(self) -> str:
        """As a message calls it."""
        return show(self.heading) if self.heading else f"column {self.place + 1}"

    def value(self, cell: str) -> float:
        """The number in a cell of this column, in dB or from 0 to 1. NaN for a missing rate."""
        if self.field in AXES:
            number, parts = re.sub("(?i)db$", "", cell), 1
            low, high = -2 * ESN0_LIMIT_DB, 2 * ESN0_LIMIT_DB
        elif cell.lower() in _MISSING:
            return math.nan
        else:
            number, own = number_and_unit(cell)
            parts, low, high = own or self.parts or 1, 0, 1
        try:
            value = tables.real(number) / parts
        except ValueError:
            raise ValueError(f"{self.name} is {show(cell)}, which is not a number") from None
        if not low <= value <= high:
            raise ValueError(
                f"{self.name} is {show(cell)}, which is not from {low:g} to {high * parts:g}"
            )
        return value


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-zR])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))


def _without_unit(text: str) -> tuple[str, int | None]:
    """`text` less the unit of a rate, and how many of that unit make 1."""
    text = re.sub(r"(?i)error[ _]ratio", "error rate", _spaced(text[:200]))
    units = [unit.lastgroup or "" for unit in _UNIT.finditer(text) if not unit["quantity"]]
    if not units:
        return text, None
    unit = max(units, key=len)  # "FER (linear, %)" is in percent
    return _UNIT.sub(lambda each: " " if each[unit] or each["per1"] else each[0], text), int(
        unit[3:]
    )


def number_and_unit(cell: str) -> tuple[str, int | None]:
    """The "0.9" of "0.9 %", and how many of its unit make 1."""
    if match := re.fullmatch(r"(.*[\d.])\s*(\D+)", cell[:200]):
        rest, parts = _without_unit(match[2])
        if parts and not rest.strip():
            return match[1], parts
    return cell, None


def is_unit(text: str) -> bool:
    """Whether it is a unit and no more, such as "[%]" or "in dB"."""
    rest, parts = _without_unit(text)
    name = " ".join(tables.words(rest))
    return bool(parts or name) and _IN_DB.fullmatch(name) is not None


def states_unit(remark: str) -> bool:
    """Whether a title, a comment or a cell has a unit such as percent anywhere in it."""
    text = _AMOUNT.sub(" ", _spaced(remark))
    return any(unit.lastgroup != "per1" for unit in _UNIT.finditer(text))


def _rate(heading: str) -> tuple[str, str] | None:
    """The field, and the other words of the heading."""
    name = " ".join(tables.words(heading))
    rate = _RATE.search(name)
    if not rate and re.search(r"[a-z\d].*\bPER\b|\bPER\b.*[a-z\d]", heading):  # not the preposition
        rate = re.search(r"(?P<ber>)\bper\b", name)
    if not rate:
        return None
    rest = " ".join(f"{name[: rate.start()]} {name[rate.end() :]}".split())
    return "ber" if rate["ber"] else "wer", rest


def is_axis(heading: str) -> bool:
    return _AXIS.fullmatch(" ".join(tables.words(heading))) is not None


def is_rate(heading: str) -> bool:
    return _rate(_without_unit(heading)[0]) is not None


def is_scaled(column: Column) -> bool:
    """Whether the heading speaks of a logarithm, a factor or another sum done on the rates."""
    heading = unicodedata.normalize("NFKC", column.heading).replace("\u2212", "-")
    return bool(_OTHER_SCALE.search(_DECODER.sub("", column.curve)) or _ARITHMETIC.search(heading))


def column(place: int, heading: str) -> Column:
    """The column, going by its own heading alone."""
    if axis := _AXIS.fullmatch(" ".join(tables.words(heading))):
        return Column(place, heading, f"e{axis[1]}n0_db", axis[2].strip())
    bare, parts = _without_unit(heading)
    if rate := _rate(bare):
        return Column(place, heading, *rate, parts)
    name = " ".join(tables.words(bare))
    field = SETTING if _SETTING.fullmatch(name) else OUTCOME if _OUTCOME.search(name) else UNKNOWN
    return Column(place, heading, field, name, parts)


def _is_error_bar(bar: Column, columns: list[Column]) -> bool:
    """Whether it belongs to another column: "wer_low" does beside "wer", "FER min-sum" does not."""
    owner = " ".join(_ERROR_BAR.sub("", bar.curve).split())
    return owner != bar.curve and any(
        (each.field, each.curve) == (bar.field, owner) for each in columns
    )


def columns(headings: list[str], source: str) -> list[Column]:
    """All the columns. An axis or a rate in a unit that is not known is refused."""
    found = [column(place, heading) for place, heading in enumerate(headings)]
    found = [
        each._replace(field=OUTCOME) if each.field in RATES and _is_error_bar(each, found) else each
        for each in found
    ]
    meanings = set()
    for each in (each for each in found if each.field in AXES + RATES):
        if not _IN_DB.fullmatch(each.curve) if each.field in AXES else is_scaled(each):
            raise ValueError(
                f"{source} has the column {each.name}, which is not understood. Give the "
                f"signal-to-noise ratio in dB, and rates from 0 to 1 or in percent. {ADVICE}"
            )
        if (meaning := (each.field, each.field in RATES and each.curve)) in meanings:
            raise ValueError(
                f"{source} has more than one column like {each.name}. Name each curve, as in "
                "'wer SC' and 'wer list 8', over one column of Es/N0 or Eb/N0."
            )
        meanings.add(meaning)
    return found
