# SPDX-License-Identifier: GPL-3.0-or-later
"""Where each symbol of a burst lies. docs/formats/single-carrier-burst.md says it in words."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import _kernels
from ..header import HEADER_SYMBOLS, Header, encode_header, repeats_to_reach
from ..samples import Samples
from ..sequences import kept_if_short, random_turns
from .pulses import SPAN

GUARD = 8  # silent symbols at each end, outside the tails of the pulses
MARGIN = GUARD + SPAN  # symbols from a burst's first sample to the centre of its first symbol
CHIRP = 96
HEAD = CHIRP + HEADER_SYMBOLS * 3 // 2
SLOT = 32  # a pilot and 31 payload symbols; HEAD is a multiple of it
PILOT_PLACE = 16
PILOT = np.complex64((1 + 1j) / np.sqrt(2))
MAX_REPEATS = 16


def repeats_for(bits_per_symbol: float) -> int:
    """How much longer the head is, for a code that works at a lower Es/N0.

    One head is safe wherever 7/8 bit per symbol can be decoded.
    """
    return repeats_to_reach(7 / 8, bits_per_symbol, MAX_REPEATS)


def mode_repeats_for(bits_per_symbol: float) -> int:
    """The same for a built-in mode. There are two lengths only, since each one costs a search."""
    return 1 if bits_per_symbol >= 0.85 else 4


def lead_in(repeats: int) -> int:
    """Symbols before a burst's own head. A long head follows a plain one, which anyone can read."""
    return MARGIN + HEAD * (repeats > 1)


class Head:
    """The start of a burst: a chirp, then `repeats` copies of the header among pilots."""

    def __init__(self, repeats: int) -> None:
        self.repeats = repeats
        self.size = HEAD * repeats
        n = CHIRP * repeats
        self.chirp = np.exp(1j * np.pi * (np.arange(n) - n / 2) ** 2 / n).astype(np.complex64)
        turns = random_turns("head", self.size - n)
        is_pilot = np.arange(turns.size) % 3 == 2
        self.known = np.concatenate([self.chirp, PILOT * turns * is_pilot])
        self.known_places = np.flatnonzero(self.known)
        self.header_places = n + np.flatnonzero(~is_pilot).reshape(repeats, HEADER_SYMBOLS)
        self._header_turns = turns[self.header_places - n]
        self._symbols = functools.lru_cache(maxsize=16)(self._place)

    def symbols(self, header: Header) -> Samples:
        """All symbols of the head. Do not write to them."""
        return self._symbols(header)

    def _place(self, header: Header) -> Samples:
        symbols = self.known.copy()
        symbols[self.header_places] = encode_header(header) * self._header_turns
        return symbols

    def header_of(self, y: Samples, scale: complex = 1.0) -> Samples:
        """The sum of the header's copies in the received head `y`, times `scale`."""
        copies = _kernels.burst_pick(y, self.header_places, self._header_turns, scale)
        return copies if self.repeats == 1 else copies.reshape(self.repeats, -1).sum(axis=0)


head_for = functools.cache(Head)


@dataclass(frozen=True, eq=False)
class Body:
    """The rest of a burst: slots of payload symbols and a pilot, each turned at random.

    The turns remove the mean and the spectral lines of a shaped or heavily frozen code.
    """

    known: Samples  # pilots and filling, and zero where the payload goes
    places: NDArray[np.intp]  # of the payload
    payload_turns: Samples

    def symbols(self, payload: Samples) -> Samples:
        """All symbols of the body, given those of its frames."""
        symbols = self.known.copy()
        symbols[self.places] = payload.ravel() * self.payload_turns
        return symbols

    def payload_of(self, y: Samples, scale: complex = 1.0) -> Samples:
        """The symbols of the frames in the received body `y`, times `scale`."""
        return _kernels.burst_pick(y, self.places, self.payload_turns, scale)


def body_size(n_payload_symbols: int) -> int:
    """Symbols in a body. Its last slot always ends in at least one symbol of filling."""
    return SLOT * (n_payload_symbols // (SLOT - 1) + 1)


@kept_if_short
def body_for(n_payload_symbols: int) -> Body:
    """The body that holds so many symbols."""
    turns = random_turns("body", body_size(n_payload_symbols))
    is_payload = np.ones(turns.size, bool)
    is_payload[PILOT_PLACE::SLOT] = False
    n_filling = np.count_nonzero(is_payload) - n_payload_symbols
    last_slot = is_payload[-SLOT:]
    last_slot[np.flatnonzero(last_slot)[-n_filling:]] = False
    return Body(PILOT * turns * ~is_payload, np.flatnonzero(is_payload), turns[is_payload])


def known_symbols(header: Header, n_payload_symbols: int) -> Samples:
    """A burst from its own head on, with zero for the payload."""
    head = head_for(header.repeats).symbols(header)
    return np.concatenate([head, body_for(n_payload_symbols).known])
