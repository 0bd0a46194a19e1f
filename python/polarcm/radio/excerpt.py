# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of a long stream that most probably hold the start of a burst, in bounded memory."""

from __future__ import annotations

import collections

import numpy as np
import scipy.fft

from .units import Samples

_MOST_BLOCKS, _LATEST_BLOCKS, _EARLY_BLOCKS = 128, 32, 8
_BLOCKS_BEFORE = 2  # A signal may have begun in them, and hardly raised their power.
# By so much the power must rise to start a run again. One that is whole makes way sooner.
_RISE, _RISE_WHEN_WHOLE = 2.0, 1.25
_WINDOW = np.hanning(64).repeat(2).astype(np.float32)  # on I and Q, for a coarse spectrum


class _Onset:
    """The blocks from where any of some powers last rose above all that it had been."""

    def __init__(self) -> None:
        self.blocks: list[Samples] = []
        self._highest = np.zeros(1)

    def add(self, latest: collections.deque[Samples], powers: float | np.ndarray) -> None:
        is_whole = len(self.blocks) >= _MOST_BLOCKS
        if np.any(powers > self._highest * (_RISE_WHEN_WHOLE if is_whole else _RISE)):
            self.blocks = list(latest)[-_BLOCKS_BEFORE - 1 :]
        elif self.blocks and not is_whole:
            self.blocks.append(latest[-1])
        self._highest = np.maximum(self._highest, powers)


class Excerpt:
    """Keeps the start of the strongest signal, that of the newest one, and the latest blocks."""

    def __init__(self) -> None:
        self._strongest, self._newest = _Onset(), _Onset()
        self._latest: collections.deque[Samples] = collections.deque(maxlen=_LATEST_BLOCKS)

    def add(self, block: Samples, power: float) -> None:
        """Take the next block."""
        self._latest.append(block)
        self._strongest.add(self._latest, power)
        windowed = block.view(np.float32).reshape(-1, _WINDOW.size) * _WINDOW
        parts = scipy.fft.fft(windowed.view(np.complex64), overwrite_x=True).view(np.float32)
        powers = np.einsum("ij,ij->j", parts, parts)
        self._newest.add(self._latest, powers[::2] + powers[1::2])

    def runs(self, rest: Samples) -> list[list[Samples]]:
        """Unbroken runs of blocks, the likeliest first. `rest` has come since the last block."""
        runs: list[list[Samples]] = []
        for run in (self._strongest.blocks, self._newest.blocks, list(self._latest)):
            # A run that starts early in another adds nothing to it.
            starts = [block for other in runs for block in other[:_EARLY_BLOCKS]]
            if run and not any(run[0] is block for block in starts):
                runs.append([*run, rest] if run[-1] is self._latest[-1] else run)
        return runs or [[rest]]
