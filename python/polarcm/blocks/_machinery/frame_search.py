# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the frames of a code in a stream of symbols, by decoding. Needs no scheduler.

A guess is a frame boundary and a rotation of the constellation. Every guess is decoded, and those
that pass the CRC are tried on the frames that follow, until chance is ruled out.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _checks
from ...code import Code

MAX_SYMBOLS = 1 << 14  # a search takes time in proportion to the square of the frame's length

_MARGIN_BITS = 16  # noise gives a false lock about once in 2^16 frames
_NEAR_SYMBOLS = 4  # a timing loop slips by a symbol or two, so these are tried first
_MAX_RETRY_LIST = 16
_KEPT_FRAMES = 8  # that a lock reaches back
_STEP_SYMBOLS = 1 << 18  # decoded in one step, so that a caller stays responsive
_CLEAR_LEAD = 1.2  # of the nearest guess over those at other boundaries, in squared distance

T = TypeVar("T")
Steps = Generator[None, None, T]  # yields when it needs symbols, or has done a step's work


class Frames(NamedTuple):
    """Whole frames, rotated back, that began at symbol `start` of the stream."""

    start: int
    symbols: np.ndarray
    is_new_lock: bool


def rotations(points: np.ndarray) -> np.ndarray:
    """The unit phasors at which a carrier loop may leave these points, 1 first."""
    order = next(n for n in range(min(len(points), 64), 0, -1) if _is_symmetric(points, n))
    if order == len(points) > 2 and np.isclose(points.imag, 0, atol=1e-4).any():
        order *= 2  # the stock Costas loop holds PSK half a step from the axes
    return np.exp(2j * np.pi * np.arange(order) / order).astype(np.complex64)


def _is_symmetric(points: np.ndarray, order: int) -> bool:
    rotated = points * np.exp(2j * np.pi / order)
    return all(abs(points - point).min() < 1e-3 for point in rotated)


class FrameSearch:
    """Takes symbols by `push`, and gives aligned frames by `step`.

    A frame comes out as soon as it is whole, also if it fails its CRC. A second failure in a row
    starts a new search, and what is held back meanwhile comes out when that succeeds.

    Attributes:
        locked: whether the boundary and the rotation are known.
        n_locks: how often they were found.
        has_work: whether `step` can go on without more symbols.
    """

    def __init__(
        self, code: Code, esn0_db: float | None = None, list_size: int | None = None
    ) -> None:
        if not code.crc:
            raise ValueError(
                "frame_sync needs a CRC to tell the right frame boundary and phase from the wrong "
                "ones, and this code has none. Design it with crc=16."
            )
        if code.n_symbols > MAX_SYMBOLS:
            raise ValueError(
                f"n_symbols={code.n_symbols} is too long a frame to search for. Use at most "
                f"{MAX_SYMBOLS}, or burst_tx and burst_rx, whose bursts have a preamble."
            )
        if esn0_db is None and code.design_esn0_db is None:
            raise ValueError("The code has no design Es/N0. Pass the expected one as esn0_db.")
        self._code, self._size = code, code.n_symbols
        self._esn0_db = _checks.decibels(
            "esn0_db", code.design_esn0_db if esn0_db is None else esn0_db
        )
        self._list_size = code.list_size if list_size is None else list_size
        code.check_decoder(self._list_size)
        self._rotations = rotations(code.points)
        self._refuse_ambiguous_code()
        needed_bits = math.log2(self._size * len(self._rotations)) + _MARGIN_BITS
        self._n_passes = math.ceil(needed_bits / code.crc)
        # Check bits to spare buy a list for the later tries: L paths pass L times as often.
        spare_bits = (self._n_passes * code.crc - needed_bits) // max(self._n_passes - 1, 1)
        self._retry_list_size = min(2 ** int(spare_bits), _MAX_RETRY_LIST)
        self._batch = max(_STEP_SYMBOLS // self._size, 1)
        self.n_locks = 0
        self.restart()

    def restart(self) -> None:
        """Begin a new stream."""
        self.locked = self.has_work = False
        self.oldest = 0  # the offset of the first symbol that may yet come out
        self._buffer = np.empty(0, np.complex64)
        self._origin = 0  # the offset of _buffer[0]
        self._found: list[Frames] = []
        self._steps = self._run()

    def push(self, symbols: np.ndarray) -> None:
        """Take the next symbols of the stream."""
        self._buffer = np.concatenate((self._buffer[self.oldest - self._origin :], symbols))
        self._origin = self.oldest
        self.has_work = True

    def step(self) -> list[Frames]:
        """Do a bounded amount of work, and return the frames that it frees."""
        next(self._steps)
        found, self._found = self._found, []
        return found

    def _run(self) -> Steps[None]:
        size, due = self._size, None  # due: where the next frame would have begun
        while True:
            start, rotation = yield from self._search(due)
            first = start - (start - self.oldest) // size * size
            if due is None or first >= due + size - size // 2:  # no count of frames to keep up
                starts = np.arange(first, start + 1, size)
                passed, _ = self._decode(starts, rotation, self._list_size)
                first = int(starts[passed.argmax()]) if passed.any() else start
            self.locked, self.n_locks = True, self.n_locks + 1
            self._release(first, (start - first) // size + 1, rotation, is_new_lock=True)
            due = yield from self._track(start + size, rotation)
            self.locked = False

    def _search(self, due: int | None) -> Steps[tuple[int, complex]]:
        """The start and the rotation of a frame that ends a long enough run of good ones."""
        size = self._size
        window = 0 if due is None else due - size // 2  # the first of `size` starts to try
        near = np.arange(size)[abs(np.arange(size) - size // 2) <= _NEAR_SYMBOLS]
        rounds = [np.arange(size)] if due is None else [near, np.setdiff1d(np.arange(size), near)]
        starts, rotations, distances = np.empty(0, int), self._rotations[:0], np.empty(0)
        n_passes = 0
        while True:
            self.oldest = max(self.oldest, window - _KEPT_FRAMES * size)
            if len(starts):
                starts = starts + size
                passed, more = yield from self._try(starts, rotations, self._retry_list_size)
                starts, rotations = starts[passed], rotations[passed]
                distances = (distances + more)[passed]
            for offsets in rounds:
                if not len(starts):
                    n_passes = 0
                    starts = np.repeat(window + offsets, len(self._rotations))
                    rotations = np.tile(self._rotations, len(offsets))
                    passed, distances = yield from self._try(starts, rotations, 1)
                    starts, rotations = starts[passed], rotations[passed]
                    distances = distances[passed]
            n_passes += 1
            if len(starts) and n_passes >= self._n_passes:
                # Silence and constant symbols fit many boundaries equally well, and tell nothing.
                best = distances.argmin()
                rivals = distances[starts != starts[best]]
                if (rivals > _CLEAR_LEAD * distances[best] + 1e-3).all():
                    return int(starts[best]), rotations[best]
            window += size

    def _try(
        self, starts: np.ndarray, rotations: np.ndarray, list_size: int
    ) -> Steps[tuple[np.ndarray, np.ndarray]]:
        """Which guesses pass the CRC, and how far the symbols then are from the decoded frame."""
        passed, distances = np.zeros(len(starts), bool), np.zeros(len(starts))
        for first in range(0, len(starts), self._batch):
            batch = np.arange(first, min(first + self._batch, len(starts)))
            yield from self._wait_for(int(starts[batch].max()) + self._size)
            passed[batch], bits = self._decode(starts[batch], rotations[batch, None], list_size)
            good = batch[passed[batch]]
            sent = self._code.modulate(self._code.encode(bits[passed[batch]]))
            errors = abs(self._frames(starts[good], rotations[good, None]) - sent).astype(float)
            distances[good] = np.square(np.nan_to_num(errors, nan=1, posinf=1)).mean(axis=1)
        return passed, distances

    def _track(self, start: int, rotation: complex) -> Steps[int]:
        """Release frames until two in a row fail, and return the start of the second."""
        size, last_failed, batch = self._size, False, 1
        while True:
            yield from self._wait_for(start + size)
            n_frames = min((self._origin + len(self._buffer) - start) // size, batch)
            passed, _ = self._decode(start + size * np.arange(n_frames), rotation, self._list_size)
            failed = np.concatenate(([last_failed], ~passed))
            twice = failed[:-1] & failed[1:]
            n_good = int(twice.argmax()) if twice.any() else n_frames
            if n_good:
                self._release(start, n_good, rotation)
            start, last_failed = start + n_good * size, failed[-1]
            if twice.any():
                return start
            batch = min(2 * batch, self._batch)  # after a slip, the rest of a batch is wasted

    def _wait_for(self, end: int) -> Steps[None]:
        while True:
            self.has_work = end <= self._origin + len(self._buffer)
            yield
            if end <= self._origin + len(self._buffer):
                return

    def _frames(self, starts: np.ndarray, rotation: Any) -> np.ndarray:
        with np.errstate(all="ignore"):  # a symbol that is not finite is an erasure
            return sliding_window_view(self._buffer, self._size)[starts - self._origin] * rotation

    def _decode(
        self, starts: np.ndarray, rotation: Any, list_size: int
    ) -> tuple[np.ndarray, np.ndarray]:
        frames = self._frames(starts, rotation)
        bits, passed = self._code.decode(frames, self._esn0_db, list_size, return_crc_status=True)
        return passed, bits

    def _release(
        self, start: int, n_frames: int, rotation: complex, is_new_lock: bool = False
    ) -> None:
        frames = self._frames(start + self._size * np.arange(n_frames), rotation)
        self._found.append(Frames(start, frames.ravel(), is_new_lock))
        # After a slip the next frame may begin inside this one.
        self.oldest = start + n_frames * self._size - self._size // 2

    def _refuse_ambiguous_code(self) -> None:
        code = self._code
        bits = np.random.default_rng(0).integers(0, 2, (8, code.k), np.uint8)
        sent = code.modulate(code.encode(bits))
        for rotation in self._rotations[1:]:
            decoded = code.decode(sent * rotation, self._esn0_db, 1)
            if np.allclose(code.modulate(code.encode(decoded)), sent * rotation, atol=1e-3):
                raise ValueError(
                    f"A frame of this code, turned by {np.angle(rotation, deg=True):.0f} degrees, "
                    "is another of its frames, so the phase cannot be found. Change crc or k."
                )
