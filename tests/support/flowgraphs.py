# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks between stock sources and sinks. Importing this skips a test without GNU Radio."""

import contextlib
import ctypes
import threading

import numpy as np
import pytest

pytest.importorskip("gnuradio.gr")

import pmt
from gnuradio import blocks, gr, polarcm

from air import design

__all__ = ["blocks", "design", "gr", "pmt", "polarcm"]

HANG_SECONDS = 120
_SUFFIX = {"uint8": "b", "int16": "s", "float32": "f", "complex64": "c"}


def payload(code, n_frames, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (n_frames, code.k), dtype=np.uint8)


def received(code, bits, esn0_db, seed=1):
    """The symbols of `bits` plus noise that is independent of the kernels'."""
    x = code.modulate(code.encode(bits))
    noise = np.random.default_rng(seed).normal(size=(*x.shape, 2)).view(complex)[..., 0]
    return (x + noise * np.sqrt(0.5 * 10 ** (-esn0_db / 10))).astype(np.complex64)


def receiver(code, esn0_db, soft, **options):
    """The blocks from symbols to bits: one, or with `soft` a demapper and a decoder."""
    if soft:
        return polarcm.soft_demapper(code, esn0_db), polarcm.multilevel_decoder(code, **options)
    return (polarcm.symbol_decoder(code, esn0_db, **options),)


def source(data, tags=(), *, vlen=1, chunk=None, repeat=False):
    """A stock source of `data`, with tags (offset, key, value), in pieces of `chunk` items."""
    stream_tags = []
    for offset, key, value in tags:
        tag = gr.tag_t()
        tag.offset, tag.key, tag.value = offset, pmt.intern(key), pmt.to_pmt(value)
        stream_tags.append(tag)
    make = getattr(blocks, f"vector_source_{_SUFFIX[data.dtype.name]}")
    block = make(data.ravel().tolist(), repeat, vlen, stream_tags)
    if chunk:
        block.set_output_multiple(1)  # with tags, it would insist on all the data at once
        block.set_max_noutput_items(chunk)
    return block


def finish(graph):
    """Wait for a started flowgraph to end by itself. A hang fails the test."""
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(HANG_SECONDS)
    if waiter.is_alive():
        graph.stop()
        pytest.fail("the flowgraph did not end")


def run(graph):
    graph.start()
    finish(graph)


@contextlib.contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        finish(graph)


def wait_until(condition):
    for _ in range(HANG_SECONDS * 200):
        if condition():
            return
        threading.Event().wait(0.005)
    pytest.fail("the flowgraph stalled")


def flow_with_tags(*chain, dtype=np.uint8, vlen=1):
    """Run `chain` into a stock sink: its items, and its tags as (offset, key, value)."""
    sink = getattr(blocks, f"vector_sink_{_SUFFIX[np.dtype(dtype).name]}")(vlen)
    graph = gr.top_block()
    graph.connect(*chain, sink)
    run(graph)
    tags = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    return np.array(sink.data(), dtype), tags


def flow(*chain, dtype=np.uint8, vlen=1):
    return flow_with_tags(*chain, dtype=dtype, vlen=vlen)[0]


def log_of(capfd):
    """What GNU Radio has logged; its configuration chooses the stream."""
    ctypes.CDLL(None).fflush(None)
    return "".join(capfd.readouterr())
