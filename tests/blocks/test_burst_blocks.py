# SPDX-License-Identifier: GPL-3.0-or-later
"""burst_tx and burst_rx in running flowgraphs."""

import gc
import subprocess
import sys

import numpy as np
import pytest

from air import data, design, small_code, through, train
from flowgraphs import (
    blocks,
    finish,
    flow,
    flow_with_tags,
    gr,
    log_of,
    pmt,
    polarcm,
    run,
    source,
    wait_until,
)
from pdus import messages, pdu, post, store, stored_payloads

SENT = [data(length) for length in (0, 1, 700, 65535, 60, 5)]


def loopback(*between):
    graph, tx, rx = gr.top_block(), polarcm.burst_tx(small_code()), polarcm.burst_rx(small_code())
    graph.connect(tx, *between, rx)
    return graph, tx, rx, store(graph, rx)


def test_first_last_and_every_length_cross_the_channel_model_and_the_graph_ends(status_clock):
    from gnuradio import channels

    graph, tx, rx, sink = loopback(channels.channel_model(0.2, 0.0125, 1.0001, [1], 1))
    post(tx, *map(pdu, SENT))
    run(graph)
    assert stored_payloads(sink) == SENT
    assert tx.bursts_sent() == rx.bursts_seen() == rx.packets() == len(SENT)
    assert rx.headers_lost() == rx.payloads_failed() == rx.foreign_bursts() == 0
    metadata = messages(sink)[3][0]
    assert metadata["cfo"] == pytest.approx(0.05, abs=1e-4) == rx.cfo()
    assert metadata["cfo_cycles_per_sample"] == metadata["cfo"] / 4
    assert rx.cfo_cycles_per_sample() == rx.cfo() / 4
    assert metadata["clock_ppm"] == pytest.approx(100, abs=1)
    assert metadata["esn0_db"] == pytest.approx(13.4, abs=0.3)
    assert "6 packets" in rx.status() and "carrier +5.00% of the symbol rate" in rx.status()


@pytest.mark.parametrize("n_packets", [1, 300])
def test_a_finite_stream_through_the_stock_converters_ends_with_every_packet(n_packets):
    from gnuradio import pdu as pdus

    graph, tx, _, sink = loopback()
    sent = [data(20, seed) for seed in range(n_packets)]
    tagger = blocks.stream_to_tagged_stream(1, 1, 20, "packet_len")
    converter = pdus.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    graph.connect(source(np.frombuffer(b"".join(sent), np.uint8)), tagger, converter)
    graph.msg_connect(converter, "pdus", tx, "pdus")
    del tx, _
    gc.collect()
    run(graph)
    assert stored_payloads(sink) == sent


def test_a_pdu_that_the_scheduler_has_not_dispatched_yet_is_not_lost_at_the_end():
    graph, tx, _, sink = loopback()
    work, late = tx.general_work, [pdu(b"late")]

    def with_a_late_message(inputs, outputs):
        if late and tx.gateway.finished():
            post(tx, late.pop(), done=False)
        return work(inputs, outputs)

    tx.general_work = with_a_late_message
    post(tx)
    run(graph)
    assert stored_payloads(sink) == [b"late"]


def test_a_burst_does_not_wait_in_a_buffer_for_the_next():
    graph, tx, rx, sink = loopback()
    graph.start()
    for count, payload in enumerate(SENT[:3], 1):
        post(tx, pdu(payload), done=False)
        wait_until(lambda count=count: sink.num_messages() == count)
        graph.lock()
        graph.unlock()
    post(tx)
    finish(graph)
    assert stored_payloads(sink) == SENT[:3]
    assert rx.packets() == 3


@pytest.mark.parametrize("version", [1, 2])
def test_bursts_carry_the_tags_of_uhd_and_soapy(version):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    tx = polarcm.burst_tx(small_code(), 2, version=version)
    graph.connect(tx, sink)
    post(tx, pdu(b"a", packet_len=1), pdu(data(20_000), tx_time=(7, 0.5)))
    run(graph)
    modem = polarcm.BurstModem(small_code(), 2, version=version)
    assert np.array_equal(sink.data(), train(modem, [b"a", data(20_000)]))
    first, both = modem.transmit(b"a").size, len(sink.data())
    assert {(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()} == {
        (0, "tx_sob", True),
        (0, "packet_len", first),
        (first - 1, "tx_eob", True),
        (first, "tx_sob", True),
        (first, "packet_len", both - first),
        (first, "tx_time", (7, 0.5)),
        (both - 1, "tx_eob", True),
    }


def test_a_bad_message_is_logged_and_dropped_and_the_next_passes(capfd):
    graph, tx, _, sink = loopback()
    floats = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0]))
    bad = [pmt.intern("hello"), pmt.PMT_NIL, pmt.cons(pmt.PMT_T, pmt.PMT_T), floats]
    post(tx, *bad, pdu(bytes(300_000)), pdu(b"good"))
    run(graph)
    assert stored_payloads(sink) == [b"good"]
    log = log_of(capfd)
    assert log.count("not a PDU") == len(bad)
    assert "300,000 bytes" in log


@pytest.mark.parametrize("chunk", [97, None])
def test_the_receiver_reports_offsets_symbols_failures_and_other_codes(capfd, chunk):
    modem, other = (polarcm.BurstModem(c) for c in (small_code(), design("qpsk", 256, 256, 3.0)))
    pieces = [other.transmit(b"x"), modem.transmit(b"own"), modem.transmit(data(900))[:4000]]
    graph, rx = gr.top_block(), polarcm.burst_rx(modem.code)
    graph.connect(source(through(modem, np.concatenate(pieces), 30), chunk=chunk), rx)
    sink, shown = store(graph, rx), store(graph, rx, "symbols")
    run(graph)
    ((metadata, payload),) = messages(sink)
    assert (payload.tobytes(), metadata["sample_offset"]) == (b"own", pieces[0].size)
    ((_, symbols),) = messages(shown)
    assert abs(symbols[:, None] - modem.code.points).min(axis=1).max() < 0.15
    assert (rx.bursts_seen(), rx.foreign_bursts(), rx.payloads_failed()) == (3, 1, 1)
    assert "another code" in log_of(capfd)


def test_a_last_burst_that_lacks_its_tail_still_comes_out():
    graph, rx = gr.top_block(), polarcm.burst_rx(small_code())
    graph.connect(source(polarcm.BurstModem(small_code()).transmit(b"last")[:-60]), rx)
    sink = store(graph, rx)
    run(graph)
    assert stored_payloads(sink) == [b"last"]


FLOOD = """
import resource, time
from gnuradio import blocks, gr, pdu, polarcm
from gnuradio.polarcm.blocks._machinery import pdus

pdus.MAX_QUEUED_BYTES = 1 << 22
tx = polarcm.burst_tx(polarcm.design_code("16qam", 256, 512, 7.5))
graph, converter = gr.top_block(), pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
tagger = blocks.stream_to_tagged_stream(1, 1, 500, "packet_len")
graph.connect(blocks.null_source(1), tagger, converter)
graph.msg_connect(converter, "pdus", tx, "pdus")
graph.connect(tx, blocks.throttle(8, 2e6), blocks.null_sink(8))
graph.start()
while not tx.pdus_dropped():
    time.sleep(0.01)
goal = tx.bursts_sent() + 100
while tx.bursts_sent() < goal:
    time.sleep(0.01)
graph.stop()
graph.wait()
assert len(tx._queue) < 5000
"""


def test_a_flood_of_pdus_is_sent_from_warns_once_and_stops():
    result = subprocess.run([sys.executable, "-c", FLOOD], capture_output=True, timeout=120)
    log = (result.stdout + result.stderr).decode()
    assert result.returncode == 0 and len(log.splitlines()) == 1 and "PDUs are waiting" in log, log


def test_many_bad_messages_get_ten_warnings(capfd):
    graph, tx, _, sink = loopback()
    post(tx, *[pmt.PMT_T] * 500, pdu(b"good"))
    run(graph)
    assert (stored_payloads(sink), tx.pdus_dropped()) == ([b"good"], 500)
    assert log_of(capfd).count("not a PDU") == 10


@pytest.mark.parametrize(
    ("length", "packet_bytes"),
    [(0, 1024), (1, 1024), (1024, 1024), (20_001, 1024), (70_001, 10**6)],
)
def test_a_file_of_any_length_comes_out_whole(length, packet_bytes, capfd):
    sent = np.frombuffer(data(length), np.uint8)
    tx = polarcm.burst_tx(small_code(), 2, packet_bytes=packet_bytes)
    got, tags = flow_with_tags(source(sent), tx, polarcm.burst_rx(small_code(), 2))
    assert np.array_equal(got, sent) and log_of(capfd) == ""
    starts, sizes = np.reshape([(at, n) for at, key, n in tags if key == "packet_len"], (-1, 2)).T
    assert np.array_equal(starts, sizes.cumsum() - sizes) and sizes.sum() == length
    assert sizes.max(initial=0) == min(length, packet_bytes)


def test_a_stream_of_bytes_is_held_back_and_its_tags_reach_the_burst():
    endless = source(np.zeros(100, np.uint8), [(3, "note", 5)], repeat=True)
    graph, tx, sink = gr.top_block(), polarcm.burst_tx(small_code()), blocks.vector_sink_c()
    graph.connect(endless, tx, blocks.head(8, 1000), sink)
    run(graph)
    assert endless.nitems_written(0) < 1 << 20
    assert (0, "note") in {(tag.offset, str(tag.key)) for tag in sink.tags()}


@pytest.mark.parametrize("silence", [False, True])
def test_what_the_byte_stream_lacks_is_reported(silence, capfd):
    modem = polarcm.BurstModem(small_code())
    cut, whole = modem.transmit(data(9000)), modem.transmit(b"behind a long header")
    samples = np.concatenate([cut[: cut.size // 4], whole, np.zeros(cut.size * silence)])
    rx = polarcm.burst_rx(modem.code)
    got, log = flow(source(through(modem, samples, 30)), rx).tobytes(), log_of(capfd)
    assert (rx.packets(), rx.payloads_failed(), log.count("has a gap")) == (1, 1, 1)
    assert got == b"behind a long header" or (not silence and "too late" in log)


@pytest.mark.parametrize(("designed", "given", "used"), [(32, None, 32), (1, None, 8), (32, 1, 1)])
def test_the_receiver_takes_at_least_the_list_of_the_code(designed, given, used):
    code = design("16qam", 64, 100, 7.5, crc=16, list_size=designed)
    assert polarcm.burst_rx(code, list_size=given)._modem.list_size == used


@pytest.mark.parametrize("block", ["burst_tx", "burst_rx"])
def test_bad_arguments_are_refused_at_once(block):
    with pytest.raises(TypeError, match="not a Code"):
        getattr(polarcm, block)("16qam")
    with pytest.raises(ValueError, match="sps=1"):
        getattr(polarcm, block)(small_code(), 1)
