# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways to spell a frozen set, and the conversions between them."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks
from ...code import Code

INDEX_KINDS = ("frozen", "unfrozen")
MASK_KINDS = ("frozen_mask", "unfrozen_mask")
ORDER_KINDS = ("best_first", "worst_first")
KINDS = INDEX_KINDS + MASK_KINDS + ORDER_KINDS

MAX_SIZE = 12 << 20  # 2^20 symbols of 4096-QAM.

WHAT = "frozen set file"
FORMAT = "polarcm-frozen-set"
VERSION = 1


def check_kind(kind: object) -> str:
    return _checks.choice("kind", kind.replace("-", "_") if isinstance(kind, str) else kind, KINDS)


@dataclasses.dataclass(frozen=True)
class Listing:
    """A frozen set, a reliability order, or both.

    Attributes:
        frozen: (size,) booleans, or None if only the order is known.
        rank: Gives all indices, most reliable first. None if the order is not known.
        noise: The channel and the noise for which the order holds, as a .pc file states them.
    """

    frozen: NDArray[np.bool_] | None
    rank: Callable[[], NDArray[np.int64]] | None = None
    noise: tuple[str, str] = ("awgn", "*")

    @classmethod
    def of_mask(cls, mask: ArrayLike) -> Listing:
        array = np.asarray(mask)
        if array.dtype.kind not in "biuf" or array.ndim == 0:
            raise TypeError(f"source={_checks.show(mask)} is no mask. Pass a Code or booleans.")
        if not 1 <= array.size <= MAX_SIZE or not np.isin(array, (0, 1)).all():
            raise ValueError(
                f"source={_checks.show(mask)} is no mask. Pass 1 to {MAX_SIZE:,} booleans that "
                "are true where frozen, and not indices."
            )
        return cls(array.astype(bool).ravel())

    @classmethod
    def of_code(cls, code: Code, esn0_db: float | None) -> Listing:
        at_db = code.design_esn0_db if esn0_db is None else _checks.decibels("esn0_db", esn0_db)
        frozen = np.ravel(code.frozen)
        if at_db is None:
            return cls(frozen)

        def rank() -> NDArray[np.int64]:
            # Unfrozen bits lead, so that the order gives back the set however that was chosen.
            errors = code.bit_channels(at_db).log_error_probabilities
            return np.lexsort((-np.arange(frozen.size), errors, frozen))

        return cls(frozen, rank, ("awgn", f"{(0.5 * 10 ** (-at_db / 10)) ** 0.5:.6g}"))

    def order(self) -> NDArray[np.int64]:
        """All indices, most reliable first."""
        if self.rank is None:
            raise ValueError(
                "A frozen set alone does not rank its bits. For a reliability order, export a "
                "code, with `esn0_db` if it has no design Es/N0."
            )
        return self.rank()

    def mask(self, n_unfrozen: int | None = None) -> NDArray[np.bool_]:
        """True where frozen, with `n_unfrozen` bits left free."""
        if self.frozen is not None:
            free = self.frozen.size - np.count_nonzero(self.frozen)
            if n_unfrozen is not None and _checks.integer("n_unfrozen", n_unfrozen, 0) != free:
                raise ValueError(
                    f"The file leaves {free} of {self.frozen.size} bits unfrozen, not "
                    f"{n_unfrozen}. Check `kind`, and that the count includes the CRC."
                )
            return self.frozen
        if n_unfrozen is None:
            raise ValueError("An order does not say how many bits are unfrozen. Pass `n_unfrozen`.")
        order = self.order()
        frozen = np.ones(order.size, bool)
        frozen[order[: _checks.integer("n_unfrozen", n_unfrozen, 0, order.size)]] = False
        return frozen

    def spell(self, kind: str, base: int) -> tuple[NDArray[np.int64], int]:
        """The numbers that a file of this kind holds, and the size of the code."""
        if kind in ORDER_KINDS:
            order = self.order() + base
            return (order if kind == "best_first" else order[::-1]), order.size
        marked = self.mask() == kind.startswith("frozen")
        values = marked.astype(np.int64) if kind in MASK_KINDS else np.flatnonzero(marked) + base
        return values, marked.size


def _ask_kind(values: NDArray[np.int64], source: str) -> ValueError:
    low, high = (int(values.min()), int(values.max())) if values.size else (0, 2)
    if high <= 1 and values.size > 2:
        doubt, kinds = "is a mask in which 1 could mean frozen or unfrozen", MASK_KINDS
    elif low <= 1 and high - low + 1 == values.size:
        doubt, kinds = "is an order that could start with the best or the worst bit", ORDER_KINDS
    else:
        doubt, kinds = "could list the frozen or the unfrozen bits", INDEX_KINDS
    return ValueError(f"{source} {doubt}. Pass `kind={kinds[0]!r}` or `kind={kinds[1]!r}`.")


def _from_zero(
    values: NDArray[np.int64], base: int | None, size: int, source: str
) -> NDArray[np.int64]:
    """Distinct indices below `size`. Without `base`, only an index 0 or `size` settles it."""
    if not values.size:
        return values
    low, high = int(values.min()), int(values.max())
    counts = np.bincount(values)
    if counts.max() > 1:
        raise ValueError(
            f"{source} holds the index {counts.argmax()} more than once. If it is a mask, pass "
            "that as `kind`; if it is a table, keep only the column of indices."
        )
    if base is None and low > 0 and high < size:
        raise ValueError(
            f"{source} could count from 0 or from 1, since it holds neither 0 nor {size}. "
            "Pass `base=0` or `base=1`."
        )
    base = int(low > 0) if base is None else base
    if low < base or high >= size + base:
        raise ValueError(
            f"{source} holds the index {low if low < base else high}, but {size} bits counted "
            f"from {base} end at {size + base - 1}. Check that the file is whole, and check `base` "
            "and the size of the code."
        )
    return values - base


def interpret(
    values: NDArray[np.int64], kind: str | None, base: int | None, size: int | None, source: str
) -> Listing:
    """What the numbers (0 to MAX_SIZE) in the file `source` mean. Indices need `size`."""
    if kind is None:
        raise _ask_kind(values, source)
    if kind in INDEX_KINDS:
        assert size is not None
        listed = np.zeros(size, bool)
        listed[_from_zero(values, base, size, source)] = True
        return Listing(listed == (kind == "frozen"))
    size = max(1, values.size) if size is None else size
    if values.size < size or (kind in MASK_KINDS and values.size > size):
        raise ValueError(
            f"{source} holds {values.size} values, but `kind={kind!r}` takes one for each of the "
            f"code's {size} bits. Check `kind`, and that the file is whole."
        )
    if kind in MASK_KINDS:
        if values.max() > 1:
            raise ValueError(
                f"{source} holds {values.max()}, but a mask is only 0 and 1. Check `kind`."
            )
        return Listing(values == (kind == "frozen_mask"))
    order = _from_zero(values, base, values.size, source)
    order = order[order < size][:: 1 if kind == "best_first" else -1]
    return Listing(None, lambda: order)
