# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults as stages of a stream of samples, and the ways to put them together."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .fader import Fader

Samples = NDArray[np.complex64]
Indices = NDArray[np.int64]


class Fault:
    """Like a `Fader`, it serves one stream, and its output does not depend on how that is cut.

    Args:
        change: gives the next output from the next samples and their indices in the stream.
        lookahead: the samples of the future that it needs. Zeros stand in for them with `final`,
            which ends the stream.
    """

    def __init__(self, change: Callable[[Samples, Indices], ArrayLike], lookahead: int = 0) -> None:
        self._change, self._lookahead, self._position = change, lookahead, 0

    def process(self, samples: ArrayLike, *, final: bool = False) -> Samples:
        x = np.pad(np.asarray(samples, np.complex64), (0, self._lookahead * final))
        indices = np.arange(self._position, self._position + x.size)
        self._position += x.size
        return np.asarray(self._change(x, indices), np.complex64) if x.size else x


class Chain:
    """Stages in the order in which the signal meets them."""

    def __init__(self, *stages: Stage) -> None:
        self._stages = stages

    def process(self, samples: ArrayLike, *, final: bool = False) -> Samples:
        for stage in self._stages:
            samples = stage.process(samples, final=final)
        return np.asarray(samples, np.complex64)


Stage = Fault | Fader | Chain


def through(samples: ArrayLike, *stages: Stage) -> Samples:
    """What becomes of a whole recording."""
    return Chain(*stages).process(samples, final=True)


def within(indices: ArrayLike, starts: ArrayLike, length: float) -> NDArray[np.bool_]:
    """Which indices lie in one of the spans of that length."""
    edges, now = np.sort(starts, axis=None), np.asarray(indices)
    return np.asarray(edges.searchsorted(now, "right") > edges.searchsorted(now - length, "right"))


def during(starts: ArrayLike, length: float, fault: Stage, period: float = math.inf) -> Fault:
    """`fault` for `length` samples from each start, in every `period`. It must hold none back.

    So a gain of 0 makes a dropout, noise a click, and a carrier offset that lasts a step.
    """

    def change(x: Samples, n: Indices) -> Samples:
        is_on = within(n % period, starts, length)
        x[is_on] = fault.process(x[is_on])
        return x

    return Fault(change)
