# SPDX-License-Identifier: GPL-3.0-or-later
"""Frozen sets and reliability orders that come as tables: rank and index, or index and flag."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import show
from .. import tables
from .listing import MASK_KINDS, ORDER_KINDS

# In this order: "frozen bit index" is a frozen set, and "bit rank" a rank. The first word of
# "rank" and of "index" are how 3GPP TS 38.212 heads its table: W(Q_i^Nmax) and Q_i^Nmax.
_VOCABULARY = {
    "unfrozen": "unfrozen nonfrozen info information data free",
    "frozen": "frozen",
    "rank": "w rank ranking reliability order",
    "index": "q index indices indexes idx i bit bits channel channels subchannel position "
    "positions pos value values sequence",
    "row": "row unnamed no nr",
}
_FILLER = set("is set mask flag list of the sub polar n max nmax 0 5g".split())
_KNOWN = _FILLER.union(*(words.split() for words in _VOCABULARY.values()))
_LAYOUTS = (
    *(["index"], ["frozen"], ["unfrozen"]),
    *(["index", "rank"], ["frozen", "index"], ["index", "unfrozen"]),
)
_FLAGS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_ADVICE = "Head the columns index, or rank,index, or index,frozen, or keep only the list."


def _role(name: str) -> str:
    words = set(re.sub(r"\bno[nt] frozen", "unfrozen", " ".join(tables.words(name))).split())
    if not words <= _KNOWN:
        return "?"
    roles = [role for role, known in _VOCABULARY.items() if words & set(known.split())]
    if roles[:2] == ["unfrozen", "frozen"]:
        return "?"
    return roles[0] if roles else "index" if words else "row"


def knows(names: list[str]) -> bool:
    """Whether all of these are names of columns."""
    return bool(names) and "?" not in map(_role, names)


def needs_numbers(name: str) -> bool:
    """Whether a column of this name cannot be ignored as text."""
    return _role(name) in ("frozen", "unfrozen", "rank")


def as_digits(cell: str) -> str:
    """A cell, with a flag such as "yes" as 1 or 0."""
    return _FLAGS.get(cell.lower(), cell)


def refuse_telling_text(cells: set[str], source: str) -> None:
    """A column of text is ignored, but not one that says which bits are frozen."""
    for cell in sorted(cells - {""}):
        if tables.is_real(cell):
            raise ValueError(f"{source} has the number {cell} in a column of text. Correct it.")
        if _role(cell) in ("frozen", "unfrozen") or cell.lower() in ("f", "yes"):
            raise ValueError(
                f"{source} marks its rows with words such as {show(cell)}. Write 1 for frozen and "
                "0 for unfrozen, under the header index,frozen."
            )


def _counts_rows(column: NDArray[Any]) -> bool:
    return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())


def _disorder(order: NDArray[np.int64]) -> int:
    """How often an order, read in the direction that suits it, breaks a rule of all polar codes.

    The rule: setting a further bit of an index gives a more reliable bit channel.
    """
    place, index = np.argsort(order), np.arange(order.size)
    rising = falling = 0
    for bit in range((order.size - 1).bit_length()):
        lower = index[(index >> bit & 1 == 0) & (index + (1 << bit) < order.size)]
        later = int(np.count_nonzero(place[lower + (1 << bit)] > place[lower]))
        rising, falling = rising + later, falling + lower.size - later
    return min(rising, falling)


def unnamed(table: NDArray[np.int64], kind: str | None, source: str) -> NDArray[np.int64]:
    """The list in rows without a header: all numbers, unless the first column counts the rows."""
    if table.ndim != 2 or len(table) < 3 or table.shape[1] < 2:
        return table.ravel()
    first, second = table[:, 0], table[:, 1]
    ranked = table.shape[1] == 2 and all(_counts_rows(np.sort(each)) for each in (first, second))
    if ranked and kind in (None, *ORDER_KINDS):
        # Sionna's table is rank;index. With the columns swapped it would look just the same.
        order = second[np.argsort(first)]
        if _disorder(first[np.argsort(second)]) < _disorder(order):
            raise ValueError(
                f"{source} has no header, and its columns look like index,rank, not rank,index. "
                "Add the header that is right."
            )
        return order
    if not _counts_rows(first):
        return table.ravel()
    if table.shape[1] == 2 and kind in (None, *MASK_KINDS) and second.max() <= 1:
        return second
    raise ValueError(f"{source} is a table whose first column counts the rows. {_ADVICE}")


def roles_of(names: list[str], source: str) -> list[str]:
    """Of each column: "index", "rank", "frozen", "unfrozen" or "row"."""
    roles = [_role(name) for name in names]
    for place, name in enumerate(names):
        # Alone, "reliability order" is the list of indices. "rank" could be that, or its inverse.
        if "index" not in roles and {"order", "sequence"} & set(tables.words(name)):
            roles[place] = "index" if roles[place] == "rank" else roles[place]
    if sorted(role for role in roles if role != "row") not in _LAYOUTS:
        raise ValueError(
            f"{source} has the header {show(','.join(names))}, which is not understood. {_ADVICE} "
            "Remove the line if it is only a title."
        )
    return roles


def named(
    table: NDArray[np.int64], roles: list[str], kind: str | None, source: str
) -> tuple[NDArray[np.int64], str | None]:
    """The list in a table with these columns, and its kind if the header settles that."""
    column = dict(zip(roles, table.T))
    if "rank" in column:
        if np.unique(column["rank"]).size < len(table) or kind not in (None, *ORDER_KINDS):
            raise ValueError(
                f"{source} ranks the bits. It needs each rank once, and `kind='worst_first'` or "
                "`kind='best_first'` to say which bit has the lowest rank."
            )
        return column["index"][np.argsort(column["rank"])], None
    marked = next((role for role in roles if role.endswith("frozen")), None)
    if marked is None:
        return column["index"], None
    values = column[marked]
    if "index" in column:
        if values.max() <= 1 and _counts_rows(np.sort(column["index"])):
            return values[np.argsort(column["index"])], f"{marked}_mask"
        if not _counts_rows(column["index"]):
            raise ValueError(f"{source} needs each index once, with a 0 or a 1 under {marked!r}.")
    if kind in ORDER_KINDS:
        return values, None
    is_mask = kind in MASK_KINDS if kind else values.max() <= 1
    return values, marked + "_mask" * bool(is_mask) if kind or values.size > 2 else None
