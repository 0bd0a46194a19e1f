# SPDX-License-Identifier: GPL-3.0-or-later
"""The rate of `symbol_decoder` between stock blocks."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np
import pmt
from gnuradio import blocks, gr, polarcm

from links import send
from timing import BATCH, Contender

SECONDS = 0.5


def decoder(code: polarcm.Code, stock_cpus: Sequence[int] = (), **options: int) -> Contender:
    """Vector source -> symbol_decoder -> null sink, at the Es/N0 of the design.

    All blocks run on the caller's CPUs, unless `stock_cpus` names others for the source and the
    sink. With `soft`, soft_demapper and multilevel_decoder take the place of symbol_decoder.
    """
    y = send(code, code.design_esn0_db, 256 if "threads" in options else BATCH)[1]
    name = f"source and sink on {'another' if stock_cpus else 'the same'} core"
    return Contender(name, lambda: _rate(code, y, stock_cpus, **options))


def _rate(
    code: polarcm.Code,
    y: np.ndarray,
    stock_cpus: Sequence[int],
    list_size: int = 1,
    threads: int = 1,
    soft: bool = False,
) -> float:
    """Payload bits per second, while the source repeats the frames `y`."""
    esn0_db = code.design_esn0_db
    tag = gr.tag_t()  # with a tag the stock source copies whole blocks, and without it item by item
    tag.offset, tag.key, tag.value = 0, pmt.intern("start"), pmt.PMT_T
    source = blocks.vector_source_c(y.ravel().tolist(), True, 1, [tag])
    if soft:
        chain = [polarcm.soft_demapper(code, esn0_db), polarcm.multilevel_decoder(code, list_size)]
    else:
        chain = [polarcm.symbol_decoder(code, esn0_db, list_size, threads=threads)]
    sink = blocks.null_sink(gr.sizeof_char)
    if stock_cpus:
        source.set_processor_affinity(list(stock_cpus))
        sink.set_processor_affinity(list(stock_cpus))
    graph = gr.top_block()
    graph.connect(source, *chain, sink)
    graph.start()
    time.sleep(SECONDS / 5)  # the first pass over the buffers faults their pages in
    start, n_before = time.perf_counter(), sink.nitems_read(0)
    time.sleep(SECONDS)
    end, n_after = time.perf_counter(), sink.nitems_read(0)
    graph.stop()
    graph.wait()
    for block in chain:
        if block.error is not None:
            raise block.error
    return float((n_after - n_before) / (end - start))
