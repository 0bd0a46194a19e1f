# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet blocks without a code, and the block that adapts their mode."""

import re

import numpy as np
import pytest

from air import data, in_noise, small_code
from flowgraphs import gr, log_of, pmt, polarcm, run, running, source, wait_until
from pdus import messages, pdu, post, store, stored_payloads


@pytest.mark.parametrize("waveform", ["burst", "ofdm"])
def test_the_mode_comes_from_metadata_a_message_or_the_setter(waveform, capfd):
    graph, rx = gr.top_block(), getattr(polarcm, f"{waveform}_rx")()
    tx = getattr(polarcm, f"{waveform}_tx")(mode="16qam-2.0")
    graph.connect(tx, rx)
    sink = store(graph, rx)

    def sent_in(**metadata):
        count = sink.num_messages()
        post(tx, pdu(data(50), **metadata), done=False)
        wait_until(lambda: sink.num_messages() > count)
        return messages(sink)[-1][0]["mode"]

    with running(graph):
        modes = [sent_in(), sent_in(mode="64qam-4.1"), sent_in()]
        assert modes == ["16qam-2.0", "64qam-4.1", "16qam-2.0"]
        tx.set_mode("qpsk-0.5")
        with pytest.raises(ValueError, match="not a built-in mode"):
            tx.set_mode("fast")
        post(tx, pdu(b"x", mode="fast"), pdu(b"x", mode=3), done=False)
        assert sent_in() == "qpsk-0.5" and tx.pdus_dropped() == 2
        for name, message in {
            "qpsk-1.0": pmt.intern("qpsk-1.0"),
            "16qam-1.5": pmt.cons(pmt.intern("choice"), pmt.intern("16qam-1.5")),
            "64qam-3.2": pmt.to_pmt({"mode": "64qam-3.2", "other": 1}),
            "256qam-5.2": pdu(b"", mode="qpsk-1.0", suggested_mode="256qam-5.2"),
        }.items():
            post(tx, pmt.PMT_NIL, pdu(b""), pmt.from_double(1), message, port="mode", done=False)
            wait_until(lambda name=name: tx.mode() == name)
            assert sent_in() == name
    log = log_of(capfd)
    assert "mode='fast' is not a built-in mode" in log and log.count("on port 'mode'") == 1
    assert rx.suggested_mode() == messages(sink)[-1][0]["suggested_mode"] == "1024qam-9.1"


def test_beside_a_code_the_key_mode_is_only_a_tag():
    graph, tx, rx = gr.top_block(), polarcm.burst_tx(small_code()), polarcm.burst_rx(small_code())
    graph.connect(tx, rx)
    sink = store(graph, rx)
    post(tx, pdu(b"x", mode="usb"))
    run(graph)
    assert stored_payloads(sink) == [b"x"] and tx.mode() is rx.suggested_mode() is None


def test_a_failed_payload_gives_its_suggestion():
    modem, graph, rx = polarcm.BurstModem(), gr.top_block(), polarcm.burst_rx()
    bursts = [modem.transmit(data(300), mode=mode) for mode in ("qpsk-1.0", "256qam-6.25")]
    graph.connect(source(in_noise(modem, np.concatenate(bursts), 10)), rx)
    sink = store(graph, rx, "failed")
    run(graph)
    ((fields, payload),) = messages(sink)
    assert (fields["mode"], fields["length"], payload.size) == ("256qam-6.25", 300, 0)
    assert fields["suggested_mode"] == rx.suggested_mode()
    assert 7 < modem.mode(rx.suggested_mode()).esn0_db < 10.5


@pytest.mark.parametrize(("waveform", "modem"), [("burst", "BurstModem"), ("ofdm", "OfdmModem")])
def test_the_status_tells_of_the_latest_burst_and_of_no_older(waveform, modem, status_clock):
    make, rx = getattr(polarcm, modem), getattr(polarcm, f"{waveform}_rx")()

    def status_after(sender, esn0_db, mode=None):
        graph = gr.top_block()
        graph.connect(source(in_noise(sender, sender.transmit(data(300), mode=mode), esn0_db)), rx)
        run(graph)
        graph.disconnect_all()
        return rx.status()

    for mode, esn0_db in (("16qam-2.0", 20), ("256qam-6.25", 10)):  # the second fails
        name, shown = re.search(
            r"; (\S+), Es/N0 (\S+)", status_after(make(), esn0_db, mode)
        ).groups()
        assert name == mode and float(shown) == pytest.approx(esn0_db, abs=1.5)
    assert rx.payloads_failed() == 1 and rx.esn0_db() == pytest.approx(20, abs=1.5)
    assert status_after(make(small_code()), 20).endswith("code; the latest could not be measured")
    assert "qpsk-1.0, Es/N0" in status_after(make(), 20)
    status_clock[0] += 5
    assert rx.status().endswith("code; nothing measured for 5 s")


def test_two_adaptive_links_climb_deliver_and_survive_stray_messages(capfd):
    graph, modem = gr.top_block(), polarcm.BurstModem()
    links = [polarcm.adaptive_link(modem, 2e6, interval_s=0.05) for _ in range(2)]
    for here, there in (links, links[::-1]):
        tx, rx = polarcm.burst_tx(), polarcm.burst_rx()
        graph.msg_connect(here, "to_tx", tx, "pdus")
        graph.connect(tx, rx)
        graph.msg_connect(rx, "pdus", there, "from_rx")
    sink, sent = store(graph, links[1], "delivered"), store(graph, links[0], "to_tx")
    with running(graph):
        for port in ("send", "from_rx"):
            post(links[0], pmt.PMT_T, port=port, done=False)
        wait_until(lambda: links[0].mode().startswith("1024qam"))
        too_long = pdu(bytes(modem.max_payload))
        post(links[0], too_long, pdu(b""), pdu(data(900)), port="send", done=False)
        wait_until(lambda: sink.num_messages() == 2)
        # A report alone is as quick in a slower mode, and the status must name that one.
        wait_until(lambda: messages(sent)[-1][0]["mode"] != links[0].mode())
        wait_until(lambda: links[0].status().startswith(f"sends {messages(sent)[-1][0]['mode']};"))
    assert stored_payloads(sink) == [b"", data(900)] and "2 received" in links[1].status()
    log = log_of(capfd)
    assert log.count("not a PDU of bytes") == 2 and links[0].error is None
    assert "Split it" in log and "2 sent, 2 dropped" in links[0].status()
