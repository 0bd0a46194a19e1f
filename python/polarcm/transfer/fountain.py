# SPDX-License-Identifier: GPL-3.0-or-later
"""The sender's side of the fountain code: blocks, repair packets, and their order."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from typing import BinaryIO

from . import raptor

# The library makes repair symbols only from the first one on, all at once and in memory. So their
# number is bounded, and a longer transmission goes round them again.
_MAX_REPAIR_PER_BLOCK = 3 * raptor.MAX_BLOCK_SYMBOLS
_MAX_REPAIR_PER_OWN = 19
_SPARE_REPAIR = 1000  # for the smallest files


class Layout:
    """How a file's packets are dealt to source blocks, like cards.

    Packet n is symbol n // n_blocks of block n % n_blocks. The first `n_own` are the file itself.
    Blocks are as large as RaptorQ allows: by chance, the share of the arrivals that a block of K
    symbols gets is off by up to 1 / sqrt(K), and the unluckiest block decides.
    """

    def __init__(self, size: int, packet_size: int) -> None:
        self.size, self.packet_size = size, packet_size
        self.n_own = max(1, -(-size // packet_size))
        self.n_blocks = -(-self.n_own // raptor.MAX_BLOCK_SYMBOLS)

    def own(self, block: int) -> range:
        """The numbers of the file's own packets in `block`."""
        return range(block, self.n_own, self.n_blocks)

    def span(self, number: int) -> range:
        """The bytes of the file in one of its own packets."""
        return range(number * self.packet_size, min((number + 1) * self.packet_size, self.size))

    def read(self, file: BinaryIO, number: int, columns: range) -> bytes:
        """Some columns of one of the file's own packets, with zeros past the file's end."""
        start = number * self.packet_size + columns.start
        wanted = max(0, min(len(columns), self.size - start))
        file.seek(start)
        if len(data := file.read(wanted)) < wanted:
            raise ValueError("The input file shrank while it was being sent. Send it again.")
        return data.ljust(len(columns), b"\0")


def _prime_up_to(number: int) -> int:
    while any(number % factor == 0 for factor in range(2, math.isqrt(number) + 1)):
        number -= 1
    return number


class Fountain:
    """Enough different packets of `file` for a transmission of `n_packets`, which may be inf.

    Attributes:
        period: after so many packets, the transmission starts again.
    """

    def __init__(self, file: BinaryIO, layout: Layout, n_packets: float, spool: BinaryIO) -> None:
        self._file, self._layout, self._spool = file, layout, spool
        most = layout.n_own + min(
            _MAX_REPAIR_PER_OWN * layout.n_own + _SPARE_REPAIR,
            _MAX_REPAIR_PER_BLOCK * layout.n_blocks,
        )
        # With a prime period, loss in a fixed rhythm hits other packets each time round.
        self.period = int(n_packets) if n_packets <= most else _prime_up_to(most)
        self._n_repair = -(-(self.period - layout.n_own) // layout.n_blocks)  # in each block
        self._strips = raptor.strips(layout.packet_size, len(layout.own(0)), self._n_repair)

    def _place(self, block: int, columns: range, row: int) -> int:
        """Where in the spool some columns of a repair packet lie. Each strip is in one piece."""
        columns_before = block * self._layout.packet_size + columns.start
        return columns_before * self._n_repair + row * len(columns)

    def prepare(self, on_progress: Callable[[float], None]) -> None:
        """Spool all repair packets. On the air, the pauses for that would starve a radio."""
        layout = self._layout
        for block in range(layout.n_blocks if self._n_repair else 0):
            for columns in self._strips:
                on_progress((block + columns.start / layout.packet_size) / layout.n_blocks)
                source = (layout.read(self._file, number, columns) for number in layout.own(block))
                self._spool.seek(self._place(block, columns, 0))
                self._spool.writelines(raptor.encode(source, len(columns), self._n_repair))
        self._spool.flush()

    def number_at(self, index: int) -> int:
        """The number of the packet that is sent after `index` others.

        Each round has one packet of each block, so an outage takes the same from all. It starts at
        a pseudorandom block, or loss in a fixed rhythm could hit the same blocks every time.
        """
        index %= self.period
        first = index - index % self._layout.n_blocks
        shift = int.from_bytes(hashlib.sha256(first.to_bytes(8, "big")).digest()[:8], "big")
        return first + (index + shift) % min(self._layout.n_blocks, self.period - first)

    def symbol(self, number: int) -> bytes:
        """What the packet `number` carries."""
        layout = self._layout
        if number < layout.n_own:
            return layout.read(self._file, number, range(layout.packet_size))
        pieces, row = [], (number - layout.n_own) // layout.n_blocks
        for columns in self._strips:
            self._spool.seek(self._place(number % layout.n_blocks, columns, row))
            pieces.append(self._spool.read(len(columns)))
        return b"".join(pieces)
