# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own SC decoder as a contender."""

from __future__ import annotations

import time

import numpy as np
from gnuradio import blocks, fec, gr, polarcm

from links import send
from timing import Contender


def sc_decoder(code: polarcm.Code, n_frames: int = 128) -> Contender:
    """`fec.polar_decoder_sc` on the same code. It gets its LLRs for free."""
    bits, y = send(code, code.design_esn0_db, n_frames)
    llrs = code.demap(y, code.design_esn0_db).ravel().tolist()
    frozen = np.flatnonzero(code.frozen).tolist()
    decoded = np.empty_like(bits)

    def measure() -> float:
        kernel = fec.polar_decoder_sc.make(code.n_symbols, code.k, frozen, [0] * len(frozen))
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        graph.connect(blocks.vector_source_f(llrs), fec.decoder(kernel, 4, 1), sink)
        start = time.perf_counter()
        graph.run()
        elapsed = time.perf_counter() - start
        decoded[:] = np.reshape(sink.data(), bits.shape)
        return bits.size / elapsed

    name = f"gr-fec polar_decoder_sc (WER of {n_frames} frames)"
    return Contender(name, measure, lambda: float((decoded != bits).any(axis=1).mean()))
