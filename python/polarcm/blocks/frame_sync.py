# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that finds the frames in a stream of symbols."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from ..code import Code
from ._machinery.arguments import check_code
from ._machinery.frame_search import Frames, FrameSearch
from ._machinery.queued_output import QueuedOutput
from ._machinery.runtime import gr, pmt

_CALL_SYMBOLS = 1 << 18  # the input buffer must hold what a radio brings during a search
_QUIET_FRAMES = 50

_LOCK_KEY = pmt.intern("frame_sync")


class frame_sync(QueuedOutput):
    """Finds the frame boundary and the phase ambiguity of a stream of synchronised symbols.

    It goes between a carrier loop and a decoder. Whole frames come out, rotated back, and nothing
    while it searches. The first frame of each lock has the tag `frame_sync`, which holds its offset
    in the input. Other tags stay on their symbols.

    Args:
        code: The code. It needs a CRC.
        esn0_db: The Es/N0 that its trial decoder assumes. None takes the code's design Es/N0.
        list_size: Of the decoder that watches the lock. None takes the code's.
    """

    def __init__(
        self, code: Code, *, esn0_db: float | None = None, list_size: int | None = None
    ) -> None:
        self._search = FrameSearch(check_code(code), esn0_db, list_size)
        super().__init__("frame_sync", [np.complex64], [np.complex64])
        self._quiet_symbols = _QUIET_FRAMES * code.n_symbols
        self._reserve(_CALL_SYMBOLS, _CALL_SYMBOLS)
        self.gateway.set_tag_propagation_policy(gr.TPP_DONT)

    def locked(self) -> bool:
        """Whether the frame boundary and the phase are known now."""
        return self._search.locked

    def locks(self) -> int:
        """How often they were found: 1, and one more after each slip or fade."""
        return self._search.n_locks

    def on_start(self) -> None:
        super().on_start()
        self._pieces.clear()
        self._search.restart()
        self._tags: deque[Any] = deque()
        self._has_found = False

    def on_stop(self) -> None:
        if not self._has_found and self.gateway.nitems_read(0):
            self._warn_of_no_frames()

    def _has_work(self) -> bool:
        return self._search.has_work

    def _refill(self, items: np.ndarray | None) -> int:
        assert items is not None
        n_used = 0 if self._search.has_work else len(items)
        if n_used:
            first = self.gateway.nitems_read(0)
            self._tags += self.gateway.get_tags_in_range(0, first, first + n_used)
            self._search.push(items)
        for frames in self._search.step():
            self._send(frames)
        while self._tags and self._tags[0].offset < self._search.oldest:
            self._tags.popleft()
        if not self._has_found and self._search.oldest > self._quiet_symbols:
            self._warn_of_no_frames()
        return n_used

    def _send(self, frames: Frames) -> None:
        self._has_found = True
        tags = [(0, _LOCK_KEY, pmt.from_uint64(frames.start))] if frames.is_new_lock else []
        while self._tags and (index := self._tags[0].offset - frames.start) < len(frames.symbols):
            tag = self._tags.popleft()
            if index >= 0:
                tags.append((index, tag.key, tag.value))
        self._emit(frames.symbols, tags)

    def _warn_of_no_frames(self) -> None:
        self._warn(
            "No frame of the code was found so far. The input must be one sample per symbol, with "
            "the carrier locked, a signal energy of 1, and about the design Es/N0 or more.",
            once="no frames",
        )
