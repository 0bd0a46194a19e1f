# SPDX-License-Identifier: GPL-3.0-or-later
"""The code of a mode for a frame of any size. docs/formats/mode-codes.md says it in words.

This is part of the format on the air, and must never change. So it uses whole numbers only, and
nothing of the design helper. It is the Gaussian approximation, with a rational check node.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...code import Code
from ...code.definition import Definition
from ...code.file import Contents
from ...code.frame import Frame
from ...code.shaping import Shaping

UNIT = 1 << 12  # mean LLRs count in 1 / UNIT
LIST_SIZE = 16  # for which the bits are ranked
LEAST_SHAPED = 32  # symbols in a frame

_CERTAIN = 1 << 20  # the largest mean LLR, which keeps the check node within 63 bits
_WEAK = 3 * UNIT // 2  # a level below this is punctured, and any other is shortened

Means = NDArray[np.int64]


@dataclass(frozen=True)
class SignShaping:
    """How a constellation is shaped.

    Attributes:
        percent: shaping bits per 100 symbols. They lie on the two top levels.
        means: the mean LLRs that the prior alone gives those levels.
        strength: of that prior, in thousandths.
        scales: of the points in thousandths, for mother lengths from `LEAST_SHAPED` up.
    """

    percent: int
    means: tuple[int, ...]
    strength: int
    scales: tuple[int, ...]


@dataclass(frozen=True)
class Recipe:
    """All that decides the codes of a mode.

    Attributes:
        means: the mean LLR of each level where the mode just works, or less to bear erasures.
    """

    constellation: str
    scheme: str
    means: tuple[int, ...]
    shaping: SignShaping | None = None


def _check_node(x: Means, y: Means) -> Means:
    """The mean LLR after a check node: a b / (b + (3 a + 5) / (b + 2)), for means a <= b."""
    a, b = np.minimum(x, y), np.maximum(x, y)
    product = b * (b + 2 * UNIT)
    return a * product // (product + UNIT * (3 * a + 5 * UNIT))


def _polarised(mean: int, n_symbols: int, shortened: bool) -> Means:
    """The mean LLRs of one level's source bits, with -1 for those that its unsent bits cost."""
    size = length = 1 << (n_symbols - 1).bit_length()
    # The inputs of each node are `n_first` of one mean, and the rest of another.
    first, rest, n_first = np.array([mean], np.int64), np.array([_CERTAIN * shortened]), n_symbols
    while length := length // 2:
        if n_first > length:
            pairs, n_first = ((first, first), (first, rest)), n_first - length
        else:
            pairs = ((first, rest), (rest, rest))
        first, rest = (
            np.stack([_check_node(x, y), np.minimum(x + y, _CERTAIN)], axis=1).ravel()
            for x, y in pairs
        )
    first[slice(n_symbols, None) if shortened else slice(size - n_symbols)] = -1
    return first


def _best(scores: Means, count: int) -> NDArray[np.bool_]:
    """The `count` highest scores. Of equal ones the later are taken."""
    chosen = np.zeros(scores.size, bool)
    chosen[np.argsort(scores, kind="stable")[scores.size - count :]] = True
    return chosen


def _doublings(recipe: Recipe, n_stages: int) -> Means:
    """How often the squared distance that a source bit makes is doubled. A list profits by it."""
    levels = range(len(recipe.means))
    doublings = np.array([i if recipe.scheme == "mlc" else i.bit_count() for i in levels])
    for _ in range(n_stages):
        doublings = np.add.outer(doublings, [0, 1])
    return doublings.reshape(len(levels), -1)


def _shaping(recipe: Recipe, frame: Frame) -> Shaping | None:
    signs, n_symbols = recipe.shaping, frame.n_symbols
    if signs is None or n_symbols < LEAST_SHAPED:
        return None
    means = np.concatenate([_polarised(mean, n_symbols, True) for mean in signs.means])
    below = np.zeros((frame.n_levels - 2) * frame.mother_length, bool)
    bits = np.concatenate([below, _best(means, n_symbols * signs.percent // 100)])
    scale = signs.scales[(frame.mother_length // LEAST_SHAPED).bit_length() - 1]
    return Shaping(bits, signs.strength / 1000, scale / 1000)


def crc_bits(k: int) -> int:
    """The length of the CRC by which a list decoder picks, in a frame of `k` bits."""
    return 11 if k < 4096 else 16


@functools.lru_cache(maxsize=64)
def build_code(recipe: Recipe, n_symbols: int, k: int) -> Code:
    """The code for `k` bits in `n_symbols` symbols."""
    frame = Frame.checked(recipe.constellation, n_symbols, recipe.scheme, None, scramble=True)
    shaping = _shaping(recipe, frame)
    # Levels go in pairs, as those of one axis do, and shaped ones are always shortened.
    shortened = np.reshape(recipe.means, (-1, 2)).sum(axis=1) >= 2 * _WEAK
    shortened[-1] |= shaping is not None
    means = np.array(
        [_polarised(mean, n_symbols, shortened[i // 2]) for i, mean in enumerate(recipe.means)]
    )
    scores = (means + np.minimum(means, UNIT * _doublings(recipe, frame.n_stages))).ravel()
    reserved = np.zeros(scores.size, bool) if shaping is None else shaping.bits
    free = _best(np.where(reserved, -1, scores), k + crc_bits(k)) | reserved
    definition = Definition.checked(frame, ~free, crc_bits(k), "reversed", shaping)
    return Code._of(Contents.checked(definition, None, LIST_SIZE))
