# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's side of the fountain code: counting packets, and rebuilding the lost ones."""

from __future__ import annotations

import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from . import raptor
from .extents import Extents
from .fountain import Layout
from .journal import Journal

# Each symbol beyond a block's own number makes failure 100 times rarer, so more are of no use.
_SPARE_SYMBOLS = 16
_SPOOL_BYTES = 8 << 20  # of rebuilt packets stay in memory


class Collector:
    """Follows a file's packets of one size. An own packet counts however its bytes have come.

    Memory is taken for packets that have arrived, and never for the size that a packet claims.

    Attributes:
        n_useful: how many packets count towards the `layout.n_own` that it takes at least.
        obstacle: why there is no rebuilding, or "".
    """

    def __init__(self, layout: Layout, journal: Journal, arrived: Extents) -> None:
        self.layout, self._journal, self._arrived = layout, journal, arrived
        self._repair: dict[int, dict[int, int]] = defaultdict(dict)  # offsets, by block and number
        self._n_symbols: Counter[int] = Counter()  # by block, as the next two
        self._n_own: Counter[int] = Counter()
        self._n_tried: Counter[int] = Counter()  # how many symbols were not enough
        self.n_useful, self.obstacle = 0, ""
        try:
            raptor.library()
        except ImportError as error:
            self.obstacle = str(error)
        start = 0
        for gap in [*arrived.gaps(range(layout.size)), range(layout.size, layout.size)]:
            self._count_own(self._inside(range(start, gap.start)))
            start = gap.stop

    @property
    def n_useful_bytes(self) -> int:
        return min(self.n_useful * self.layout.packet_size, self.layout.size)

    def _inside(self, run: range) -> range:
        """The own packets that lie wholly in a run of bytes."""
        layout = self.layout
        stop = layout.n_own if run.stop == layout.size else run.stop // layout.packet_size
        return range(-(-run.start // layout.packet_size), stop)

    def _has(self, number: int) -> bool:
        return not self._arrived.gaps(self.layout.span(number))

    def _surplus(self, block: int) -> int:
        return self._n_symbols[block] - len(self.layout.own(block))

    def _count(self, block: int, n_symbols: int) -> None:
        self.n_useful += min(n_symbols, max(-self._surplus(block), 0))
        self._n_symbols[block] += n_symbols

    def _count_own(self, numbers: range) -> None:
        n_blocks = self.layout.n_blocks
        for index, number in enumerate(numbers[:n_blocks]):
            block, count = number % n_blocks, len(numbers[index::n_blocks])
            self._count(block, count)
            self._n_own[block] += count
            if self._n_own[block] == len(self.layout.own(block)):
                self._repair.pop(block, None)

    def fill(self, gaps: list[range]) -> None:
        """Count the own packets that are whole now that these runs of bytes have arrived."""
        step, stop = self.layout.packet_size, 0
        for gap in gaps:
            start, stop = max(gap.start // step, stop), -(-gap.stop // step)
            # Only the first and the last can reach past the gap.
            numbers = range(start, stop)
            if numbers and not self._has(numbers[0]):
                numbers = numbers[1:]
            if numbers and not self._has(numbers[-1]):
                numbers = numbers[:-1]
            self._count_own(numbers)

    def offset_of(self, number: int) -> int | None:
        """Where in the journal a repair packet lies, if it has come."""
        return self._repair.get(number % self.layout.n_blocks, {}).get(number)

    def wants(self, number: int) -> bool:
        """Whether a new repair packet can be of use."""
        block = number % self.layout.n_blocks
        is_whole = self._n_own[block] == len(self.layout.own(block))
        return not is_whole and self._surplus(block) < _SPARE_SYMBOLS

    def add_repair(self, number: int, offset: int) -> None:
        block = number % self.layout.n_blocks
        self._count(block, number not in self._repair[block])
        self._repair[block][number] = offset

    def rebuilt(
        self, folder: str | None, on_progress: Callable[[float], None]
    ) -> Iterator[tuple[int, bytes]]:
        """The lost packets of each block that has enough symbols. They are spooled in `folder`."""
        layout, blocks = self.layout, [] if self.obstacle else sorted(self._repair)
        for index, block in enumerate(blocks):
            if self._surplus(block) < 0 or self._n_symbols[block] == self._n_tried[block]:
                continue
            self._n_tried[block], own = self._n_symbols[block], layout.own(block)
            lost = [symbol_id for symbol_id, number in enumerate(own) if not self._has(number)]
            with tempfile.SpooledTemporaryFile(_SPOOL_BYTES, dir=folder) as spool:
                for columns in raptor.strips(layout.packet_size, len(own)):
                    on_progress((index + columns.start / layout.packet_size) / len(blocks))
                    symbols = self._symbols(block, set(lost), columns)
                    if (source := raptor.decode(symbols, len(columns), len(own))) is None:
                        break
                    for row, symbol_id in enumerate(lost):
                        spool.seek(row * layout.packet_size + columns.start)
                        spool.write(source[symbol_id])
                    del source  # or it adds to the next strip's peak of memory
                else:
                    spool.seek(0)
                    for symbol_id in lost:
                        yield own[symbol_id], spool.read(layout.packet_size)

    def _symbols(self, block: int, lost: set[int], columns: range) -> Iterator[tuple[int, bytes]]:
        read = self._journal.read
        for symbol_id, number in enumerate(self.layout.own(block)):
            if symbol_id not in lost:
                parts = self._arrived.within(self.layout.span(number)[columns.start : columns.stop])
                yield symbol_id, b"".join(read(offset, len(run)) for run, offset in parts)
        for number, offset in self._repair[block].items():
            yield number // self.layout.n_blocks, read(offset + columns.start, len(columns))
