# SPDX-License-Identifier: GPL-3.0-or-later
"""A long run of the blocks: many bits, then many restarts, with flat memory and no hang.

Exits with status 1 on a decoding error, on growth of memory, or if the flowgraph stalls.
"""

from __future__ import annotations

import argparse
import faulthandler
import os
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, polarcm

ESN0_DB = 12.0  # far above what the code needs, so that any error is a fault of the blocks
MAX_GROWTH_MB = 8.0
STALL_SECONDS = 120


def memory() -> tuple[float, int]:
    """The private resident memory of this process in MB, and the number of stream buffers.

    Buffers are shared mappings of a fixed size. They are counted and not weighed, since how much
    of each is resident depends on how far a short run got.
    """
    _, resident, shared = map(int, Path("/proc/self/statm").read_text().split()[:3])
    megabytes = (resident - shared) * os.sysconf("SC_PAGE_SIZE") / 2**20
    return megabytes, gr.buffer_ncurrently_allocated()


class Link:
    """An endless flowgraph with every stream block, tags, and frames that straddle bytes."""

    def __init__(self) -> None:
        code = self.code = polarcm.design_code("qpsk", 1000, k=1501, esn0_db=6.0, crc=16)
        data = np.random.default_rng(1).integers(0, 256, 100_003).tolist()
        source = blocks.vector_source_b(data, repeat=True)
        tagger = blocks.stream_to_tagged_stream(gr.sizeof_char, 1, 4 * code.k, "mark")
        self.channel = polarcm.awgn_channel(ESN0_DB, seed=1)
        self.counters = [polarcm.error_counter(code, packed=True) for _ in range(2)]
        self.decoder = polarcm.symbol_decoder(code, ESN0_DB, list_size=8, packed=True)
        self.graph = gr.top_block()
        self.graph.connect(
            source, tagger, polarcm.encoder(code, packed=True), polarcm.mapper(code), self.channel
        )
        self.graph.connect(self.channel, self.decoder, (self.counters[0], 1))
        self.graph.connect(
            self.channel,
            polarcm.soft_demapper(code, ESN0_DB),
            polarcm.multilevel_decoder(code, packed=True),
            (self.counters[1], 1),
        )
        for counter in self.counters:
            self.graph.connect(tagger, (counter, 0))

    def frames(self) -> int:
        return int(min(counter.frames() for counter in self.counters))

    def errors(self) -> int:
        return int(sum(counter.frame_errors() for counter in self.counters))

    def wait_for(self, n_frames: int) -> None:
        """Return when `n_frames` more have arrived. A stall dumps all threads and exits."""
        goal, seen = self.frames() + n_frames, -1
        while seen < goal:
            if self.frames() > seen:
                faulthandler.dump_traceback_later(STALL_SECONDS, exit=True)
            seen = self.frames()
            time.sleep(0.002)

    def replace_decoder(self) -> None:
        self.graph.lock()
        self.graph.disconnect(self.channel, self.decoder, (self.counters[0], 1))
        self.decoder = polarcm.symbol_decoder(self.code, ESN0_DB, packed=True)
        self.graph.connect(self.channel, self.decoder, (self.counters[0], 1))
        self.graph.unlock()

    def stop(self) -> None:
        self.graph.stop()
        self.graph.wait()


def growth(samples: list[tuple[float, int]]) -> np.ndarray:
    """The peak of the last third over that of the middle third; the first third warms up."""
    third = len(samples) // 3
    return np.max(samples[2 * third :], axis=0) - np.max(samples[third : 2 * third], axis=0)


def soak(n_bits: int, n_cycles: int) -> dict[str, Any]:
    """Stream `n_bits`; then start, lock, swap a block, unlock and stop, `n_cycles` times."""
    link = Link()
    streaming, cycling = [], []
    link.graph.start()
    for _ in range(30):
        link.wait_for(-(-n_bits // (30 * link.code.k)))
        streaming.append(memory())
    link.stop()
    n_streamed = link.frames() * link.code.k
    for _ in range(n_cycles):
        link.graph.start()
        link.wait_for(1)
        link.replace_decoder()
        link.wait_for(1)
        link.stop()
        cycling.append(memory())
    faulthandler.cancel_dump_traceback_later()
    return {
        "bits": n_streamed,
        "cycles": n_cycles,
        "frame errors": link.errors(),
        "private MB": round(max(streaming + cycling)[0], 1),
        "growth MB, streaming": round(growth(streaming)[0], 1),
        "growth MB, cycling": round(growth(cycling)[0], 1),
        "buffers leaked": int(growth(cycling)[1]),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=float, default=1e10, help="default 1e10")
    parser.add_argument("--cycles", type=int, default=200, help="at least 3; default 200")
    args = parser.parse_args()
    result = soak(int(args.bits), max(args.cycles, 3))
    for name, value in result.items():
        print(f"{name:22}{value:,}")
    flat = max(result["growth MB, streaming"], result["growth MB, cycling"]) <= MAX_GROWTH_MB
    passed = flat and result["frame errors"] == 0 and result["buffers leaked"] <= 0
    print("passed" if passed else "FAILED")
    return 0 if passed else 1
