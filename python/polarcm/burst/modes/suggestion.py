# SPDX-License-Identifier: GPL-3.0-or-later
"""The fastest mode that the channel of a burst would carry, from the Es/N0 of each symbol.

The margins and costs below are empirical. They were tuned together in the adaptive link, whose
goodput docs/measurements/modes-and-adaptation.md gives with its command.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..framing import CRC_BYTES
from .ladder import RATED_BYTES, Mode

# For the error of the estimate. OFDM mostly has a reserve, since it fills up its last symbol.
# With OFDM's margin, the single carrier lost 7 % of its packets on a falling channel, not 3 %.
_MARGIN_DB = {"mlc": 0.55, "bicm_interleaved": 0.1}
_FINITE_LENGTH_DB = 10.0  # over sqrt(k): what a frame of k bits needs more than an endless one
_SHORTEST = 20  # bytes, below which the CRCs' share of the symbols makes up for that
# For each dB by which the symbols' Es/N0 spread. The levels of "mlc" suit one Es/N0 only, so
# each pair of them after the first adds to that.
_SPREAD_COST, _SPREAD_COST_OF_LEVELS = 0.03, (0.0, 0.25, 0.45)
_TREND_COST = 0.7  # for each dB between the two halves of the burst
_MOST_TREND_DB = 4.0  # else a long burst would ask for a longer one, in which more changes
_MOST_VALUES = 2048


def effective_esn0_db(esn0: np.ndarray, n_points: int) -> float:
    """The steady Es/N0 at which a QAM has its mean mutual information over the ratios `esn0`.

    Its mutual information is taken as log((1 + esn0) / (1 + esn0 / n_points)).
    """
    gain = np.exp(np.mean(np.log1p(esn0) - np.log1p(esn0 / n_points)))
    return float(10 * np.log10(max(gain - 1, 1e-9) / max(1 - gain / n_points, 1e-9)))


def needed_esn0_db(mode: Mode, length: int) -> float:
    """The Es/N0 that `mode` needs for `length` bytes: `mode.esn0_db`, corrected for length."""
    own, rated = ((8 * (n + CRC_BYTES)) ** -0.5 for n in (max(length, _SHORTEST), RATED_BYTES))
    return float(mode.esn0_db + _FINITE_LENGTH_DB * (own - rated))


def suggest(modes: Sequence[Mode], esn0: np.ndarray, length: int) -> Mode:
    """The mode for packets of `length` bytes. `esn0` holds ratios, in the order of time."""
    esn0 = np.fmin(np.fmax(esn0[:: 1 + 2 * (esn0.size // (2 * _MOST_VALUES))], 0), 1e6, dtype=float)
    margin_db, spread_db = _MARGIN_DB[modes[0]._recipe.scheme], 0.0
    if esn0.size > 1:
        first, last = (effective_esn0_db(half, 1 << 20) for half in np.array_split(esn0, 2))
        margin_db += _TREND_COST * min(abs(last - first), _MOST_TREND_DB)
        # Below 0 dB a symbol's worth is in proportion to its Es/N0, and a spread costs nothing.
        spread_db = float(np.std(10 * np.log10(1 + esn0)))
    effective = functools.cache(functools.partial(effective_esn0_db, esn0))
    for mode in reversed(modes):
        n_levels, cost = len(mode._recipe.means), _SPREAD_COST
        if mode._recipe.scheme == "mlc":
            cost += _SPREAD_COST_OF_LEVELS[min(n_levels // 2 - 1, 2)]
        if effective(1 << n_levels) - margin_db - cost * spread_db >= needed_esn0_db(mode, length):
            return mode
    return modes[0]
