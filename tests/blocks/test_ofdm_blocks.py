# SPDX-License-Identifier: GPL-3.0-or-later
"""ofdm_tx and ofdm_rx in running flowgraphs. Their bases are tested with the burst blocks."""

import numpy as np
import pytest

from air import data, small_code
from flowgraphs import blocks, gr, pmt, polarcm, run, source

SIZES = {"carriers": 200, "prefix": 40, "pilot_spacing": 5}


@pytest.mark.parametrize(("profile", "sizes"), [("wide", {}), ("hf", {}), ("wide", SIZES)])
def test_the_blocks_send_the_modems_bursts_and_bring_back_every_byte(profile, sizes):
    sent, code = np.frombuffer(data(250), np.uint8), small_code()
    modem = polarcm.OfdmModem(code, profile, **sizes)
    graph, air, sink = gr.top_block(), blocks.vector_sink_c(), blocks.vector_sink_b()
    tx = polarcm.ofdm_tx(code, profile, packet_bytes=100, **sizes)
    graph.connect(source(sent), tx, polarcm.ofdm_rx(code, profile, **sizes), sink)
    graph.connect(tx, air)
    run(graph)
    assert bytes(sink.data()) == sent.tobytes()
    first = modem.transmit(sent[:100])
    assert np.array_equal(air.data()[: first.size], first)


def test_the_carrier_offset_is_a_share_of_the_sample_rate(status_clock):
    burst = np.pad(polarcm.OfdmModem(small_code()).transmit(data(100)), 2000)
    graph, rx = gr.top_block(), polarcm.ofdm_rx(small_code())
    graph.connect(source(burst), blocks.rotator_cc(2 * np.pi * 0.002), rx)
    run(graph)
    assert rx.cfo() == rx.cfo_cycles_per_sample() == pytest.approx(0.002, abs=1e-5)
    assert rx.status().endswith("carrier +0.20% of the sample rate")


def test_the_response_is_that_of_the_channel():
    modem, taps = polarcm.OfdmModem(small_code()), [0.1, 0, 0, 0.05j]
    graph, rx, sink = gr.top_block(), polarcm.ofdm_rx(small_code()), blocks.message_debug()
    y = np.convolve(np.pad(modem.transmit(data(500)), 2000), taps).astype(np.complex64)
    graph.connect(source(y), rx)
    graph.msg_connect(rx, "response", sink, "store")
    run(graph)
    bins = np.arange(-modem.carriers // 2, modem.carriers // 2 + 1)
    expected_db = 20 * np.log10(abs(np.fft.fft(taps, modem.fft_size)[bins]))
    assert sink.num_messages() == rx.packets() == 1
    np.testing.assert_allclose(pmt.to_python(pmt.cdr(sink.get_message(0))), expected_db, atol=0.7)
