# SPDX-License-Identifier: GPL-3.0-or-later
"""What each cell of a burst holds. docs/formats/ofdm-burst.md says it in words."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _kernels
from ..header import HEADER_SYMBOLS, repeats_to_reach
from ..samples import Samples
from ..sequences import SHORT, random_turns
from .numerology import Numerology

MAX_REPEATS = 32
PILOT = np.complex64((1 + 1j) / np.sqrt(2))

_GOLDEN = 40503  # 2^16 over the golden ratio: any run of its multiples is spread evenly


def repeats_for(numerology: Numerology, bits_per_symbol: float) -> int:
    """Copies of the header, for a code of this rate."""
    return repeats_to_reach(numerology.header_rate, bits_per_symbol, MAX_REPEATS)


@functools.lru_cache(maxsize=16)
def sync_cells(numerology: Numerology) -> Samples:
    """The preamble's rows. On the even carriers, they are one chirp each half symbol, unbroken."""
    bins = numerology.bins
    chirp = np.exp(-1j * np.pi * (bins / 2) ** 2 / (numerology.carriers / 2) - 0.5j * np.pi * bins)
    starts = np.arange(numerology.sync_rows)[:, None] * numerology.period
    cells = chirp * np.exp(2j * np.pi * bins * starts / numerology.fft_size)
    return (cells * ((bins % 2 == 0) & (bins != 0))).astype(np.complex64)


def _stagger(spacing: int) -> int:
    """The pilots' shift from row to row, which keeps their aliases far away in Doppler."""
    shifts = [shift for shift in range(1, spacing) if math.gcd(shift, spacing) == 1]
    return min(shifts, key=lambda shift: abs(1000 * shift - 382 * spacing))


def _is_pilot(numerology: Numerology, n_rows: int) -> NDArray[np.bool_]:
    """The pilots of the first rows after the preamble."""
    bins, spacing = numerology.bins, numerology.pilot_spacing
    shifts = _stagger(spacing) * np.arange(n_rows)[:, None] % spacing
    return (bins % spacing == shifts) & (bins != 0)


def _shares_sync(numerology: Numerology, repeats: int) -> bool:
    """Whether the preamble is as small as can be, and leaves the odd carriers to the payload."""
    return repeats == 1 and numerology.sync_rows == 1


@functools.lru_cache(maxsize=1024)
def row_count(numerology: Numerology, repeats: int, n_symbols: int) -> int:
    """Rows in a burst with so many copies of the header and symbols of payload."""
    shared = numerology.carriers // 2 * _shares_sync(numerology, repeats)
    needed = repeats * HEADER_SYMBOLS + max(n_symbols - shared, 0)
    cycle = numerology.pilot_spacing
    room = np.cumsum(numerology.carriers - _is_pilot(numerology, cycle).sum(axis=1))
    n_cycles, rest = divmod(needed - 1, int(room[-1]))
    n_rows = n_cycles * cycle + int(np.searchsorted(room, rest + 1)) + 1
    return numerology.sync_rows + max(n_rows, numerology.sync_rows)


class Known(NamedTuple):
    """Rows of what was sent, which is zero where that is not known."""

    cells: Samples
    is_regular: NDArray[np.bool_]  # preamble and pilots, whose pattern has aliases but no leakage

    def rows(self, rows: slice) -> Known:
        """A part of the rows."""
        return Known(self.cells[rows], self.is_regular[rows])


class Layout:
    """The grid of one burst. With no `n_symbols`, it is that of the head, in any burst.

    Attributes:
        n_rows: OFDM symbols.
        known: preamble, pilots and filling.
        header_columns: where the symbols of the header's first copy lie.
    """

    def __init__(self, numerology: Numerology, repeats: int, n_symbols: int = 0) -> None:
        bins, first = numerology.bins, numerology.sync_rows
        n_rows, shared = (
            row_count(numerology, repeats, n_symbols),
            _shares_sync(numerology, repeats),
        )
        turns = random_turns("cells", n_rows * bins.size)
        is_pilot = _is_pilot(numerology, n_rows - first)
        known = np.empty((n_rows, bins.size), np.complex64)
        # With the odd carriers silent, twice the mean power still keeps below the lowest peak.
        known[:first] = sync_cells(numerology) * (1 if shared else 2)
        known[first:] = PILOT * turns.reshape(known.shape)[first:] * is_pilot
        self.n_rows, self.known = n_rows, Known(known, known != 0)

        order = np.argsort(np.arange(bins.size) * _GOLDEN % (1 << 16))
        cells = np.arange(first, n_rows)[:, None] * bins.size + order
        free = cells[~is_pilot[:, order] & (bins[order] != 0)]
        if shared:
            free = np.concatenate([free, order[bins[order] % 2 == 1]])
        ends = np.cumsum([repeats * HEADER_SYMBOLS, n_symbols])
        header, self._payload, filling = np.split(free, ends)
        self._header = header.reshape(repeats, HEADER_SYMBOLS)
        self._header_turns, self._payload_turns = turns[self._header], turns[self._payload]
        self.header_columns = self._header[0] % bins.size
        if n_symbols:
            known.ravel()[filling] = PILOT * turns[filling]

    def filled(self, header: Samples, payload: Samples | None = None) -> Known:
        """The grid with the header's 128 symbols in it, and the payload's if they are given."""
        cells = self.known.cells.copy()
        cells.put(self._header, header * self._header_turns)
        if payload is not None:
            cells.ravel()[self._payload] = payload * self._payload_turns
        return Known(cells, self.known.is_regular)

    def header_of(self, cells: Samples, esn0: np.ndarray) -> tuple[Samples, np.ndarray]:
        """The header's symbols and their Es/N0, from those of all cells. The copies add up."""
        weights = esn0.ravel()[self._header]
        total = weights.sum(axis=0)
        copies = cells.ravel()[self._header] * self._header_turns.conj()
        return (copies * weights).sum(axis=0) / total, total

    def first_header_of(self, cells: Samples) -> Samples:
        """The symbols of the header's first copy."""
        return _kernels.burst_pick(cells, self._header[0], self._header_turns[0], 1.0)

    def payload_of(self, cells: Samples, esn0: np.ndarray) -> tuple[Samples, np.ndarray]:
        """The payload's symbols and their Es/N0, from those of all cells."""
        symbols = _kernels.burst_pick(cells, self._payload, self._payload_turns, 1.0)
        return symbols, esn0.take(self._payload)


_kept_layout = functools.lru_cache(maxsize=32)(Layout)


def layout_for(numerology: Numerology, repeats: int, n_symbols: int = 0) -> Layout:
    """A `Layout`, which may be shared: do not write to it."""
    return (_kept_layout if n_symbols <= SHORT else Layout)(numerology, repeats, n_symbols)
