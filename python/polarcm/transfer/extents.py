# SPDX-License-Identifier: GPL-3.0-or-later
"""Which bytes of a file have arrived, and where they are stored."""

from __future__ import annotations

import bisect
from array import array
from collections.abc import Iterator

_PAGE = 1 << 16  # bytes whose extents share one sorted table, so that an insertion stays cheap


class Extents:
    """Maps runs of a file's bytes to their offsets in a store, at 24 bytes of memory for each.

    Attributes:
        n_bytes: how many the runs hold.
    """

    def __init__(self) -> None:
        self._pages: dict[int, tuple[array[int], ...]] = {}  # starts, stops and offsets
        self.n_bytes = 0

    def put(self, run: range, offset: int = 0) -> None:
        """Note that `run` is stored from `offset` on, in place of what was known of it."""
        for page in range(run.start // _PAGE, -(-run.stop // _PAGE)) if run else ():
            start, stop = max(run.start, page * _PAGE), min(run.stop, (page + 1) * _PAGE)
            table = self._pages.setdefault(page, (array("q"), array("q"), array("q")))
            starts, stops, offsets = table
            low, high = bisect.bisect_right(stops, start), bisect.bisect_left(starts, stop)
            rows = [(start, stop, offset + start - run.start)]
            if low < high and starts[low] < start:
                rows.insert(0, (starts[low], start, offsets[low]))
            if low < high and stops[high - 1] > stop:
                rows.append((stop, stops[high - 1], offsets[high - 1] + stop - starts[high - 1]))
            self.n_bytes += rows[-1][1] - rows[0][0] - sum(stops[low:high]) + sum(starts[low:high])
            for column, values in zip(table, zip(*rows)):
                column[low:high] = array("q", values)

    def within(self, run: range) -> Iterator[tuple[range, int]]:
        """The stored parts of `run` in order, each with its offset."""
        pages = range(run.start // _PAGE, -(-run.stop // _PAGE))
        for page in pages if len(pages) <= len(self._pages) else sorted(self._pages):
            starts, stops, offsets = self._pages.get(page, ((), (), ()))
            low, high = bisect.bisect_right(stops, run.start), bisect.bisect_left(starts, run.stop)
            for row in range(low, high):
                start = max(starts[row], run.start)
                yield range(start, min(stops[row], run.stop)), offsets[row] + start - starts[row]

    def gaps(self, run: range) -> list[range]:
        """The parts of `run` that are not stored."""
        gaps, start = [], run.start
        for part, _ in self.within(run):
            if start < part.start:
                gaps.append(range(start, part.start))
            start = part.stop
        return gaps + [range(start, run.stop)] * (start < run.stop)
