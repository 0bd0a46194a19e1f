# SPDX-License-Identifier: GPL-3.0-or-later
"""The rate of `symbol_decoder` between stock blocks."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np
import pmt
from gnuradio import blocks, gr, polarcm


def flowgraph_rate(
    code: polarcm.Code,
    y: np.ndarray,
    esn0_db: float,
    *,
    list_size: int = 1,
    threads: int = 1,
    soft: bool = False,
    seconds: float = 0.5,
    stock_cpus: Sequence[int] = (),
) -> float:
    """Payload bits per second of vector source -> symbol_decoder -> null sink.

    The source repeats the frames `y`. All blocks run on the caller's CPUs, unless `stock_cpus`
    names others for the source and the sink. With `soft`, soft_demapper and multilevel_decoder
    take the place of symbol_decoder.
    """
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
    time.sleep(seconds / 5)  # the first pass over the buffers faults their pages in
    start, n_before = time.perf_counter(), sink.nitems_read(0)
    time.sleep(seconds)
    end, n_after = time.perf_counter(), sink.nitems_read(0)
    graph.stop()
    graph.wait()
    for block in chain:
        if block.error is not None:
            raise block.error
    return float((n_after - n_before) / (end - start))
