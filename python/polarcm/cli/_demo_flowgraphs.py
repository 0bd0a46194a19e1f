# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs of `polarcm demo`: a file through a noisy channel, in bounded memory."""

from __future__ import annotations

import hashlib
import sys
import time
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..blocks._machinery.block import WORK_DONE, Block
from ..blocks._machinery.runtime import gr
from ..blocks.awgn_channel import awgn_channel
from ..blocks.encoder import encoder
from ..blocks.error_counter import error_counter
from ..blocks.mapper import mapper
from ..blocks.multilevel_decoder import multilevel_decoder
from ..blocks.soft_demapper import soft_demapper
from ..code import Code
from ..constellation import Constellation


class Transfer(NamedTuple):
    frames: int
    frame_errors: int
    bit_errors: int
    seconds: float
    sent_sha256: str
    received_sha256: str


class _FileSource(Block):
    """Up to `limit` bytes of a file, padded with zeros to one or more whole frames."""

    def __init__(self, file: BinaryIO, limit: int, frame_bytes: int) -> None:
        super().__init__("file_source", [], [np.uint8])
        self._reserve(64 * frame_bytes, 64 * frame_bytes, multiple=frame_bytes)
        self._file, self._limit, self._frame_bytes = file, limit, frame_bytes
        self._ended = False
        self.n_bytes = 0
        self.sha256 = hashlib.sha256()

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._ended:
            return WORK_DONE
        out = outputs[0]
        data = self._file.read(min(len(out), self._limit - self.n_bytes))
        self._ended = len(data) < len(out)
        self.n_bytes += len(data)
        self.sha256.update(data)
        n_frames = -(-len(data) // self._frame_bytes) if self.n_bytes else 1
        if n_frames == 0:
            return WORK_DONE
        out[: len(data)] = np.frombuffer(data, np.uint8)
        out[len(data) : n_frames * self._frame_bytes] = 0
        return n_frames * self._frame_bytes


class _FileSink(Block):
    """Hashes, and copies to a file if there is one, what `source` read; drops its padding."""

    def __init__(self, source: _FileSource, copy: BinaryIO | None) -> None:
        super().__init__("file_sink", [np.uint8], [])
        self._source, self._copy = source, copy
        self._n_bytes = 0
        self.sha256 = hashlib.sha256()

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        data = inputs[0][: self._source.n_bytes - self._n_bytes].data
        self._n_bytes += len(data)
        self.sha256.update(data)
        if self._copy is not None:
            self._copy.write(data)
        self.gateway.consume_each(len(inputs[0]))
        return 0


def send_coded(
    file: BinaryIO, copy: BinaryIO | None, code: Code, esn0_db: float, seed: int
) -> Transfer:
    """Send all of `file` with `code`, whose k is a multiple of 8; `copy` gets what arrives."""
    link = [
        encoder(code, packed=True),
        mapper(code),
        awgn_channel(esn0_db, seed),
        soft_demapper(code, esn0_db),
        multilevel_decoder(code, packed=True),
    ]
    return _run(_FileSource(file, sys.maxsize, code.k // 8), link, copy, code)


def send_uncoded(
    file: BinaryIO, limit: int, name: str, code: Code, esn0_db: float, seed: int
) -> Transfer:
    """Send up to `limit` bytes as plain Gray-labelled symbols, counted in frames of `code.k`."""
    from gnuradio import blocks, digital

    constellation = Constellation(name, "gray")
    points, m = constellation.points.tolist(), constellation.bits_per_symbol
    slicer = digital.constellation_calcdist(
        points, [], 4, 1, digital.constellation.NO_NORMALIZATION
    )
    link = [
        blocks.repack_bits_bb(8, m),
        digital.chunks_to_symbols_bc(points),
        awgn_channel(esn0_db, seed),
        digital.constellation_decoder_cb(slicer.base()),
        blocks.repack_bits_bb(m, 8),
    ]
    return _run(_FileSource(file, limit, code.k // 8), link, None, code)


def _run(source: _FileSource, link: list[Any], copy: BinaryIO | None, code: Code) -> Transfer:
    sink, counter = _FileSink(source, copy), error_counter(code, packed=True)
    graph = gr.top_block()
    graph.handle_sigint = False  # Ctrl-C must not look like the end of the file
    graph.connect(source, *link, sink)
    graph.connect(source, (counter, 0))
    graph.connect(link[-1], (counter, 1))
    start = time.perf_counter()
    try:
        graph.run()
    except KeyboardInterrupt:
        graph.stop()
        graph.wait()
        raise
    seconds = time.perf_counter() - start
    for block in (source, *link, sink, counter):
        if isinstance(block, Block) and block.error is not None:
            raise block.error
    return Transfer(
        counter.frames(),
        counter.frame_errors(),
        counter.bit_errors(),
        seconds,
        source.sha256.hexdigest(),
        sink.sha256.hexdigest(),
    )
