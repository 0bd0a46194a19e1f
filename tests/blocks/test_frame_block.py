# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames and tags through whole flowgraphs."""

import numpy as np
import pytest

from flowgraphs import (
    blocks,
    design,
    finish,
    flow,
    flow_with_tags,
    gr,
    log_of,
    payload,
    pmt,
    polarcm,
    received,
    receiver,
    running,
    source,
    wait_until,
)

# isort: split
from gnuradio import digital, pdu

CODE = design("16qam", 64, 100, 10.0)


def link(code, soft=False, packed=False):
    chain = [polarcm.encoder(code, packed), polarcm.mapper(code), polarcm.awgn_channel(40, 1)]
    return [*chain, *receiver(code, 20, soft, packed=packed)]


@pytest.mark.parametrize("n_symbols", [*(2**n for n in range(21)), 3, 100, 257, 8100, 70_001])
def test_frames_of_every_size_flow_between_stock_blocks(n_symbols):
    code = design("qpsk", n_symbols, max(n_symbols // 4, 1), 3.0)
    bits = payload(code, 2)
    stock_mapper = digital.chunks_to_symbols_sc(code.points)
    for soft in (False, True) if n_symbols.bit_length() % 4 == 1 else (False,):
        chain = stock_mapper, blocks.copy(8), *receiver(code, 20, soft)
        decoded = flow(source(bits), polarcm.encoder(code), *chain)
        assert np.array_equal(decoded, bits.ravel())


@pytest.mark.parametrize("n_frames", [0, 1, 3, 17, 129, 3000])
@pytest.mark.parametrize("soft", [False, True])
def test_every_whole_frame_comes_out(n_frames, soft, capfd):
    bits = payload(CODE, n_frames)
    assert np.array_equal(flow(source(bits), *link(CODE, soft)), bits.ravel())
    assert log_of(capfd) == ""


def test_a_partial_last_frame_is_reported(capfd):
    bits = payload(CODE, 3)
    assert len(flow(source(bits.ravel()[:-1]), *link(CODE))) == 200
    assert "partial frame, 99 of 100 bits" in log_of(capfd)
    y = received(CODE, bits, 30).ravel()[:-60]
    assert np.array_equal(flow(source(y), polarcm.symbol_decoder(CODE, 30)), bits[:2].ravel())
    assert "partial frame, 4 of 64 symbols" in log_of(capfd)


def test_a_reader_that_stops_early_ends_the_graph_without_a_warning(capfd):
    bits = payload(CODE, 1)
    decoded = flow(source(bits, repeat=True), *link(CODE), blocks.head(1, 150))
    assert np.array_equal(decoded, np.resize(bits, 150))
    assert log_of(capfd) == ""


def test_a_lone_frame_does_not_wait_for_a_batch():
    bits = payload(CODE, 3)
    feed = pdu.pdu_to_tagged_stream(gr.types.byte_t)
    sink, graph = blocks.vector_sink_b(), gr.top_block()
    graph.connect(feed, *link(CODE), sink)
    with running(graph):
        for count, frame in enumerate(bits, 1):
            feed._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(frame)))
            wait_until(lambda count=count: len(sink.data()) == count * CODE.k)
    assert np.array_equal(sink.data(), bits.ravel())


@pytest.mark.parametrize("k", [1, 3, 7, 8, 13, 100, 101])
@pytest.mark.parametrize("chunk", [1, None])
def test_packed_bytes_arrive_whatever_k_is(k, chunk):
    code = design("16qam", 64, k, 10.0)
    data = np.random.default_rng(k).integers(0, 256, 3 * k, dtype=np.uint8)
    labels = flow(source(data, chunk=chunk), polarcm.encoder(code, packed=True), dtype=np.int16)
    assert np.array_equal(labels, code.encode(np.unpackbits(data).reshape(-1, k)).ravel())
    assert np.array_equal(flow(source(data, chunk=chunk), *link(code, k % 2, packed=True)), data)


def test_bits_that_fill_no_byte_are_reported(capfd):
    bits = payload(CODE, 1)
    data = flow(source(received(CODE, bits, 30)), polarcm.symbol_decoder(CODE, 30, packed=True))
    assert np.array_equal(data, np.packbits(bits[0, :96]))
    assert "last 4 bits" in log_of(capfd)


@pytest.mark.parametrize("chunk", [7, None])
@pytest.mark.parametrize("soft", [False, True])
def test_tags_land_on_the_first_item_of_their_frame(chunk, soft):
    bits = payload(CODE, 200)
    tags = [(0, "a", 0), (100, "a", 1), (199, "b", 1), (19_900, "a", 199), (19_950, "b", 199)]
    _, on_labels = flow_with_tags(source(bits, tags, chunk=chunk), link(CODE)[0], dtype=np.int16)
    assert on_labels == [(64 * frame, key, frame) for _, key, frame in tags]
    _, on_bits = flow_with_tags(source(bits, tags, chunk=chunk), *link(CODE, soft))
    assert on_bits == [(100 * frame, key, frame) for _, key, frame in tags]


def test_tags_of_packed_frames_return_to_their_bytes():
    tags = [(frame * 100 // 8, "frame", frame) for frame in range(40)]
    data = np.packbits(payload(CODE, 40))
    _, on_labels = flow_with_tags(
        source(data, tags, chunk=5), polarcm.encoder(CODE, packed=True), dtype=np.int16
    )
    assert on_labels == [(64 * frame, "frame", frame) for frame in range(40)]
    assert flow_with_tags(source(data, tags), *link(CODE, packed=True))[1] == tags


@pytest.mark.parametrize("chunk", [7, None])
@pytest.mark.parametrize("soft", [False, True])
def test_a_length_tag_starts_a_frame_and_strays_are_dropped(chunk, soft, capfd):
    bits = payload(CODE, 21)
    y = received(CODE, bits, 30)
    pieces, tags = [], [(3, "esn0_db", 30.0)]
    for packet, n_strays in zip(np.split(y, [1, 2, 5, 6]), [9, 0, 1, 5000, 64]):
        pieces += [np.ones(n_strays, np.complex64), packet.ravel()]
        tags.append((sum(map(len, pieces[:-1])), "packet_len", packet.size))
    stream = source(np.concatenate([*pieces, pieces[0]]), tags, chunk=chunk)
    chain = receiver(CODE, 0, soft, length_tag_key="packet_len")
    decoded, tags = flow_with_tags(stream, *chain)
    assert np.array_equal(decoded, bits.ravel()) and chain[0].esn0_db() == 30
    lengths = {0: 100, 100: 100, 200: 300, 500: 100, 600: 1500}
    assert tags == [(offset, "packet_len", length) for offset, length in lengths.items()]
    (warning,) = log_of(capfd).splitlines()
    assert "Item 0 is in no packet" in warning


@pytest.mark.parametrize("soft", [False, True])
def test_a_packet_that_is_cut_short_keeps_its_length_and_harms_no_other(soft, capfd):
    bits = payload(CODE, 5)
    y = np.delete(received(CODE, bits, 30), np.s_[100:192])
    stream = source(y, [(0, "n", 192), (100, "n", 128), (100, "other", 1)], chunk=30)
    decoded, tags = flow_with_tags(stream, *receiver(CODE, 30, soft, length_tag_key="n"))
    assert np.array_equal(decoded.reshape(5, -1)[[0, 3, 4]], bits[[0, 3, 4]])
    assert sorted(tags) == [(0, "n", 300), (300, "n", 200), (300, "other", 1)]
    assert log_of(capfd).count("cut short") == 1


@pytest.mark.parametrize(("packed", "length"), [(False, 100), (True, 25)])
def test_the_encoder_tags_a_stream_that_has_no_length_tags(packed, length, capfd):
    bits = payload(CODE, 100)
    data = np.packbits(bits) if packed else bits.ravel()
    got, tags = flow_with_tags(
        source(data, chunk=70),
        polarcm.encoder(CODE, packed, length_tag_key="n"),
        polarcm.mapper(CODE),
        polarcm.symbol_decoder(CODE, 20, packed=packed, length_tag_key="n"),
    )
    assert np.array_equal(got, data) and log_of(capfd) == ""
    assert tags == [(start, "n", length) for start in range(0, data.size, length)]


def test_the_encoder_drops_stray_bytes_too():
    code = design("16qam", 64, 104, 10.0)
    bits = payload(code, 2)
    data = np.insert(np.packbits(bits), [0, 13], 255)
    stream = source(data, [(0, "n", 0), (1, "n", 13), (15, "n", 13)])
    labels = flow(stream, polarcm.encoder(code, True, length_tag_key="n"), dtype=np.int16)
    assert np.array_equal(labels, code.encode(bits).ravel())


def test_limits_smaller_than_a_frame_do_no_harm():
    code = design("qpsk", 16384, 4096, 3.0)
    bits, chain = payload(code, 3), link(code, soft=True)
    for block in chain:
        block.set_max_output_buffer(100)
        block.set_max_noutput_items(1000)
    assert np.array_equal(flow(source(bits), *chain), bits.ravel())


def test_a_frame_flows_from_a_small_buffer_that_already_exists():
    code = design("qpsk", 65536, 16384, 3.0)
    bits = payload(code, 1)
    feed, idle = source(np.zeros(0, np.complex64), repeat=True), blocks.null_sink(8)
    sink, graph = blocks.vector_sink_b(), gr.top_block()
    graph.connect(feed, idle)
    graph.start()  # sizes the source's buffer, for good, at an eighth of a frame
    wait_until(lambda: feed.detail().done())
    graph.lock()
    graph.disconnect(feed, idle)
    graph.connect(feed, polarcm.symbol_decoder(code, 20), sink)
    feed.set_data(received(code, bits, 20).ravel().tolist())
    feed.set_repeat(False)
    graph.unlock()
    finish(graph)
    assert np.array_equal(sink.data(), bits.ravel())


@pytest.mark.parametrize(
    "make",
    [
        polarcm.encoder,
        polarcm.mapper,
        polarcm.multilevel_decoder,
        polarcm.error_counter,
        lambda code: polarcm.soft_demapper(code, 3),
        lambda code: polarcm.symbol_decoder(code, 3),
    ],
)
def test_a_file_name_is_no_code(make):
    with pytest.raises(TypeError, match=r"'code.json' is not a Code.*Code.load"):
        make("code.json")
