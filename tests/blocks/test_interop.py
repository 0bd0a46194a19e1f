# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks among GNU Radio's own: gr-fec, gr-digital, gr-channels and gr-pdu."""

import numpy as np
import pytest

import pdus
from flowgraphs import (
    blocks,
    design,
    finish,
    flow,
    flow_with_tags,
    gr,
    log_of,
    payload,
    polarcm,
    received,
    source,
    wait_until,
)

# isort: split
from gnuradio import channels, digital, fec, pdu


def fec_arguments(code):
    frozen = np.flatnonzero(code.frozen).tolist()
    return code.n_symbols, code.k, frozen, [0] * len(frozen)


@pytest.mark.parametrize(("n", "k"), [(64, 20), (1024, 512)])
def test_we_decode_the_frames_of_gr_fec(n, k):
    code = design("bpsk", n, k, 3.0)
    bits = payload(code, 10)
    theirs = fec.polar_encoder.make(*fec_arguments(code), False)
    assert np.array_equal(flow(source(bits), fec.encoder(theirs, 1, 1)), code.encode(bits).ravel())
    decoded = flow(
        source(bits),
        fec.encoder(theirs, 1, 1),
        digital.chunks_to_symbols_bc([-1, 1]),
        polarcm.awgn_channel(3, seed=1),
        polarcm.symbol_decoder(code, 3),
    )
    assert np.array_equal(decoded, bits.ravel())


@pytest.mark.parametrize(("n", "k"), [(64, 20), (1024, 512)])
@pytest.mark.parametrize("list_size", [1, 4])
def test_gr_fec_decodes_our_frames(n, k, list_size):
    code = design("bpsk", n, k, 3.0)
    bits = payload(code, 10)
    if list_size == 1:
        theirs = fec.polar_decoder_sc.make(*fec_arguments(code))
    else:
        theirs = fec.polar_decoder_sc_list.make(list_size, *fec_arguments(code))
    link = polarcm.encoder(code), polarcm.mapper(code), polarcm.awgn_channel(3, seed=1)
    decoded = flow(source(bits), *link, polarcm.soft_demapper(code, 3), fec.decoder(theirs, 4, 1))
    assert np.array_equal(decoded, bits.ravel())


@pytest.mark.parametrize(
    ("name", "scheme", "esn0_db"),
    [
        ("qpsk", "bicm", 7),
        ("16qam", "bicm", 13),
        ("8psk", "bicm_opt", 11),
    ],
)
def test_the_stock_soft_decoder_feeds_our_bicm_decoder(name, scheme, esn0_db):
    m = polarcm.Constellation(name).bits_per_symbol
    code = design(name, 128, 64 * m, esn0_db - 4, scheme=scheme)
    bits = payload(code, 20)
    decoded = flow(
        source(received(code, bits, esn0_db)),
        digital.constellation_soft_decoder_cf(code.to_gnuradio_constellation()),
        blocks.stream_to_vector(gr.sizeof_float, m),
        polarcm.multilevel_decoder(code),
    )
    assert np.array_equal(decoded, bits.ravel())


@pytest.mark.parametrize(("name", "esn0_db"), [("16qam", 9.5), ("64qam", 14), ("256qam", 18)])
def test_with_the_documented_gain_the_stock_soft_decoder_serves_large_constellations(name, esn0_db):
    m = polarcm.Constellation(name).bits_per_symbol
    code, gain = design(name, 256, 128 * m, esn0_db - 1, scheme="bicm_opt"), 10
    bits, order = payload(code, 5), code.to_gnuradio_constellation().pre_diff_code()
    scaled = digital.constellation_calcdist(
        gain * code.points, order, 4, 1, digital.constellation.NO_NORMALIZATION
    )
    decoded = flow(
        source(received(code, bits, esn0_db)),
        blocks.multiply_const_cc(gain),
        digital.constellation_soft_decoder_cf(scaled),
        blocks.stream_to_vector(gr.sizeof_float, m),
        polarcm.multilevel_decoder(code),
    )
    assert np.array_equal(decoded, bits.ravel())


def test_a_stock_constellation_object_needs_its_llrs_reversed():
    stock = digital.constellation_8psk().base()
    code = polarcm.design_code(stock, 128, k=128, esn0_db=6.0, scheme="bicm_opt")
    bits = payload(code, 10)
    decoded = flow(
        source(received(code, bits, 13)),
        digital.constellation_soft_decoder_cf(stock),
        blocks.stream_to_vector(gr.sizeof_float, 3),
        blocks.vector_map(gr.sizeof_float, [3], [[(0, 2), (0, 1), (0, 0)]]),
        polarcm.multilevel_decoder(code),
    )
    assert np.array_equal(decoded, bits.ravel())


@pytest.mark.parametrize("options", [{}, {"shaping": True}, {"scheme": "bicm"}], ids=str)
def test_a_code_hands_out_its_points_by_label(options):
    code = design("16qam", 64, 100, 8.0, **options)
    points = code.to_gnuradio_constellation()
    assert np.allclose(points.points(), code.points)
    labels = flow(source(code.points), digital.constellation_decoder_cb(points))
    assert labels.tolist() == list(range(16))


def test_the_stock_mapper_and_channel_model_keep_frames_aligned_as_documented():
    code, esn0_db = design("16qam", 256, 512, 7.5), 11.0
    bits = payload(code, 21)  # the channel keeps the end of the last frame
    decoded = flow(
        source(bits),
        polarcm.encoder(code),
        digital.chunks_to_symbols_sc(code.points),
        blocks.delay(gr.sizeof_gr_complex, 3),
        channels.channel_model(noise_voltage=10 ** (-esn0_db / 20), noise_seed=1),
        polarcm.symbol_decoder(code, esn0_db),
    )
    assert np.array_equal(decoded, bits[:20].ravel())


def through_pdus(chain, packets, item_type=gr.types.byte_t):
    """Each packet that leaves `chain`, with its metadata."""
    feed = pdu.pdu_to_tagged_stream(gr.types.byte_t, "packet_len")
    collect, graph = pdu.tagged_stream_to_pdu(item_type, "packet_len"), gr.top_block()
    graph.connect(feed, *chain, collect)
    sink = pdus.store(graph, collect)
    pdus.post(feed, *(pdus.pdu(packet, n=n) for n, packet in enumerate(packets)), done=False)
    graph.start()
    wait_until(lambda: sink.num_messages() == len(packets))
    pdus.post(feed)
    finish(graph)
    return pdus.messages(sink)


@pytest.mark.parametrize("key", [None, "packet_len"])
def test_pdus_pass_through_the_stock_converters(key):
    code = design("16qam", 75, 120, 9.0, crc=8)
    packets = [np.packbits(payload(code, n_frames, n_frames)) for n_frames in (1, 3, 50, 2)]
    chain = (
        polarcm.encoder(code, packed=True, length_tag_key=key),
        polarcm.mapper(code),
        polarcm.awgn_channel(15, seed=1),
        polarcm.symbol_decoder(code, 15, packed=True, length_tag_key=key),
    )
    for number, (metadata, data) in enumerate(through_pdus(chain, packets)):
        assert metadata == {"n": number, "crc_ok": True}
        assert np.array_equal(data, packets[number])


def test_the_length_tag_counts_symbols_after_the_encoder():
    code = design("16qam", 75, 120, 9.0, crc=8)
    packets = [payload(code, n_frames) for n_frames in (1, 7)]
    chain = polarcm.encoder(code, length_tag_key="packet_len"), polarcm.mapper(code)
    bursts = through_pdus(chain, [bits.ravel() for bits in packets], gr.types.complex_t)
    for (_, symbols), bits in zip(bursts, packets):
        assert np.array_equal(symbols, code.modulate(code.encode(bits)).ravel())


@pytest.mark.parametrize(("length", "text"), [(121, "121 bits"), ("long", "Send an integer")])
def test_a_packet_that_is_not_whole_frames_is_refused(length, text, capfd):
    code = design("16qam", 75, 120, 9.0, crc=8)
    bits = source(payload(code, 2), [(0, "packet_len", length)])
    encoder = polarcm.encoder(code, length_tag_key="packet_len")
    labels, _ = flow_with_tags(bits, encoder, dtype=np.int16)
    assert len(labels) == 0 and text in log_of(capfd)
