# SPDX-License-Identifier: GPL-3.0-or-later
"""Sharing out the frames of one point, and counting them in order."""

from __future__ import annotations

import dataclasses
import math
from concurrent.futures import Future

from .chain import ENERGY_UNIT, Chain, Tally
from .job import StoppingRule
from .result import Point, confidence_interval
from .sweep import rounded
from .workers import Workers


def empty_point(chain: Chain) -> Point:
    """The point of `chain` before its first frame."""
    code = chain.code
    return Point(
        esn0_db=chain.esn0_db,
        ebn0_db=rounded(chain.esn0_db - 10 * math.log10(code.k / code.n_symbols)),
        frames=0,
        frame_errors=0,
        bit_errors=0,
        wer=math.nan,
        ber=math.nan,
        wer_low=0.0,
        wer_high=1.0,
        k=code.k,
        predicted_wer=code.predicted_wer(chain.esn0_db) if chain.air.is_awgn else math.nan,
        symbol_energy=1.0,
        measured_esn0_db=chain.esn0_db,
        code_id=int(code.fingerprint[:8], 16),
    )


def _added(point: Point, counts: list[int], measured: bool) -> Point:
    """`point` after one row of a `Tally`."""
    frames = point.frames + counts[0]
    frame_errors = point.frame_errors + counts[1]
    bit_errors = point.bit_errors + counts[2]
    energy = 1.0
    if measured:
        so_far = round(point.symbol_energy * point.frames * ENERGY_UNIT)
        energy = max(1, so_far + counts[3]) / (frames * ENERGY_UNIT)
    low, high = confidence_interval(frame_errors, frames)
    return dataclasses.replace(
        point,
        frames=frames,
        frame_errors=frame_errors,
        bit_errors=bit_errors,
        wer=frame_errors / frames,
        ber=bit_errors / (frames * point.k),
        wer_low=low,
        wer_high=high,
        symbol_energy=energy,
        measured_esn0_db=rounded(point.esn0_db + 10 * math.log10(energy)),
    )


class Counter:
    """Takes a point from where it stands to where its rule ends it.

    Attributes:
        point: The counts of frames 0 to `point.frames - 1`. It changes in one assignment, so it
            is consistent wherever Ctrl-C strikes.
    """

    def __init__(self, chain: Chain, point: Point, rule: StoppingRule, workers: Workers) -> None:
        self.point = point
        self._chain, self._rule, self._workers = chain, rule, workers
        self._chunks: dict[int, Future[Tally]] = {}  # By first frame.
        self._handed_out = point.frames
        self._timely_size = chain.smallest_batch

    @property
    def done(self) -> bool:
        return self._rule.ends_point(self.point)

    def _chunk_size(self, n_workers: int) -> int:
        point, unit = self.point, self._chain.smallest_batch
        # Frames beyond the last error are wasted, so chunks shrink as that comes near.
        errors_left = self._rule.errors - point.frame_errors
        expected = errors_left * (point.frames + 1) // (point.frame_errors + 1)
        frames_left = self._rule.max_frames - self._handed_out
        share = max(min(expected, frames_left) // (2 * n_workers), self._timely_size // 16)
        size = max(unit, min(self._timely_size, share) // unit * unit)
        return min(size, frames_left)

    def step(self) -> None:
        """Keep the workers busy, wait a moment, and count what has come back."""
        n_workers = max(1, self._workers.count())
        running = [chunk for chunk in self._chunks.values() if not chunk.done()]
        # One chunk waits behind each running one. A straggler holds up a bounded number.
        while (
            len(running) < 2 * n_workers
            and len(self._chunks) < 8 * n_workers
            and self._handed_out < self._rule.max_frames
        ):
            first, size = self._handed_out, self._chunk_size(n_workers)
            errors_left = self._rule.errors - self.point.frame_errors
            self._chunks[first] = self._workers.submit(self._chain, first, size, errors_left)
            self._handed_out += size
            running.append(self._chunks[first])
        self._workers.wait({*running, self._chunks[self.point.frames]})
        self.collect()
        if self.done:
            for chunk in self._chunks.values():
                chunk.cancel()

    def collect(self) -> None:
        """Count the finished chunks that continue the frames counted so far."""
        while not self.done:
            first = self.point.frames
            chunk = self._chunks.get(first)
            if chunk is None or not chunk.done() or chunk.cancelled() or chunk.exception():
                return
            counts, seconds = chunk.result()
            last = min(self._rule.errors - self.point.frame_errors, len(counts)) - 1
            self.point = _added(self.point, counts[last].tolist(), self._chain.measures_energy)
            del self._chunks[first]
            frames = int(counts[-1, 0])
            timely = int(frames * self._workers.chunk_seconds / max(seconds, 1e-6))
            self._timely_size = min(timely, 8 * max(frames, self._timely_size))
