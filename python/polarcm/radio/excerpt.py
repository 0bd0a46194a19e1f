# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of a long stream that most probably hold the start of a burst, in bounded memory."""

from __future__ import annotations

import collections

from .units import Samples

_MOST_BLOCKS, _LATEST_BLOCKS = 128, 32
_BLOCKS_BEFORE = 2  # A signal may have begun in them, and hardly raised their power.
# By so much the power must rise to start the excerpt again. One that is whole makes way sooner.
_RISE, _RISE_WHEN_WHOLE = 2.0, 1.25


class Excerpt:
    """Keeps the blocks from where the stream's strongest signal began, and the latest ones."""

    def __init__(self) -> None:
        self._onset: list[Samples] = []
        self._latest: collections.deque[Samples] = collections.deque(maxlen=_LATEST_BLOCKS)
        self._highest = 0.0
        self._n_beyond = 0  # blocks since the one that made `_onset` whole

    def add(self, block: Samples, power: float) -> None:
        """Take the next block."""
        is_whole = len(self._onset) >= _MOST_BLOCKS
        if power > self._highest * (_RISE_WHEN_WHOLE if is_whole else _RISE):
            self._onset, self._n_beyond = [*list(self._latest)[-_BLOCKS_BEFORE:], block], 0
        elif is_whole:
            self._n_beyond += 1
        elif self._onset:
            self._onset.append(block)
        self._latest.append(block)
        self._highest = max(self._highest, power)

    def runs(self, rest: Samples) -> list[list[Samples]]:
        """One or two unbroken runs of blocks. `rest` is what has come since the last block."""
        if self._n_beyond <= _LATEST_BLOCKS:
            beyond = list(self._latest)[len(self._latest) - self._n_beyond :]
            return [[*self._onset, *beyond, rest]]
        return [self._onset, [*self._latest, rest]]
