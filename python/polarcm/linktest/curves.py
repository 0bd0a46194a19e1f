# SPDX-License-Identifier: GPL-3.0-or-later
"""The loss of a mode over white noise with ideal synchronisation, to compare a link with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..burst.modes.ladder import Mode, frames_for
from ..burst.modes.recipe import build_code
from ..channels import faults

_STEP_DB = 0.25
_BITS = 600_000  # decoded at each Es/N0, at most
_BATCH = 10
_ENOUGH_LOST = 12
_MOST_POINTS = 24


class Point(NamedTuple):
    """So many packets at one Es/N0, of which `lost` did not decode."""

    esn0_db: float
    packets: int
    lost: int


def simulated_loss(mode: Mode, packet_size: int) -> list[Point]:
    """From where nearly all packets are lost up to where none of those tried is."""
    n_frames, n_symbols, k = frames_for(mode, packet_size)
    code, rng = build_code(mode._recipe, n_symbols, k), np.random.default_rng(mode.number)
    bits = rng.integers(0, 2, (_BATCH * n_frames, k), np.uint8)
    x = code.modulate(code.encode(bits))

    def point(esn0_db: float) -> Point:
        packets = lost = 0
        while lost < min(_ENOUGH_LOST, 0.7 * packets + 1) and packets * k < _BITS and packets < 200:
            y = faults.noise(10 ** (-esn0_db / 20), rng).process(x.ravel()).reshape(x.shape)
            wrong = code.decode(y, esn0_db, code.list_size) != bits
            packets += _BATCH
            lost += int(wrong.reshape(_BATCH, -1).any(axis=1).sum())
        return Point(esn0_db, packets, lost)

    points = [point(round(mode.esn0_db / _STEP_DB - 2) * _STEP_DB)]
    while points[0].lost < 0.75 * points[0].packets and len(points) < _MOST_POINTS // 2:
        points.insert(0, point(points[0].esn0_db - _STEP_DB))
    while points[-1].lost > 1 and len(points) < _MOST_POINTS:
        points.append(point(points[-1].esn0_db + _STEP_DB))
    return points
