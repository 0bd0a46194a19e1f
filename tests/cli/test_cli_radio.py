# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm tx` and `polarcm rx` on live links: ZeroMQ on loopback, and pipes."""

import contextlib
import os
import signal
import socket
import threading
from pathlib import Path

import pytest
from gnuradio.polarcm.cli import main

from air import data
from processes import process
from transfers import folder  # noqa: F401

CONTENT = data(60_000)
PATIENCE = 180
TX, RX = "tx --code code.json", "rx --code code.json"


@pytest.fixture
def address():
    pytest.importorskip("zmq")
    # Below the ports that the system hands out, so that none of its picks can take this one.
    for port in range(20_000 + os.getpid() % 10_000, 32_768):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return f"tcp://127.0.0.1:{port}"
    pytest.fail("no free port on loopback")


def polarcm(line):
    return main(line.split())


def test_a_file_between_two_processes_over_zeromq(address):
    with process(f"{TX} input {address}") as sender:
        assert polarcm(f"{RX} {address} output --timeout {PATIENCE}") == 0
        assert sender.wait(PATIENCE) == 0
    assert Path("output").read_bytes() == CONTENT


def test_a_receiver_may_leave_once_it_has_the_file(address):
    with process(f"{RX} {address} output --timeout {PATIENCE}") as receiver:
        while polarcm(f"{TX} input {address} --repeat 1000 --timeout 2") != 0:
            assert receiver.poll() is None  # it is still starting
        assert receiver.wait(PATIENCE) == 0
    assert Path("output").read_bytes() == CONTENT


def test_rx_keeps_its_standard_input_and_appends_to_its_standard_output():
    assert polarcm(f"{TX} input air.cf32") == 0
    recording = Path("air.cf32").read_bytes()
    with open("air.cf32", "rb") as air, process(f"{RX} --format cf32 - air.cf32", stdin=air) as rx:
        assert rx.wait(PATIENCE) == 2
    assert Path("air.cf32").read_bytes() == recording
    Path("log").write_bytes(b"before")
    with open("log", "ab") as log, process(f"{RX} air.cf32 /dev/stdout --quiet", stdout=log) as rx:
        assert rx.wait(PATIENCE) == 0
    assert Path("log").read_bytes() == b"before" + CONTENT


def test_a_receiver_that_pauses_loses_nothing_at_the_end(address):
    import zmq

    assert polarcm(f"{TX} input expected.cf32") == 0
    expected = Path("expected.cf32").read_bytes()
    sender = threading.Thread(target=polarcm, args=[f"{TX} input {address}"], daemon=True)
    sender.start()
    with zmq.Context() as context, context.socket(zmq.PULL) as pull:
        pull.rcvhwm, pull.rcvbuf, pull.rcvtimeo = 1, 1 << 16, 1000 * PATIENCE
        pull.connect(address)
        received, paused = bytearray(), False
        while len(received) < len(expected):
            received += pull.recv()
            if len(expected) - len(received) < 4_500_000 and not paused:
                paused = not sender.join(1.5)
    sender.join(PATIENCE)
    assert received == expected


def test_gr_zeromq_blocks_relay_between_the_commands(address):
    zeromq = pytest.importorskip("gnuradio.zeromq")
    from gnuradio import channels

    from flowgraphs import gr, running

    graph, sink = gr.top_block(), zeromq.push_sink(8, 1, "tcp://127.0.0.1:0")
    channel = channels.channel_model(0.1, 0.01, 1.00005)
    graph.connect(zeromq.pull_source(8, 1, address), channel, sink)
    sender = threading.Thread(target=polarcm, args=[f"{TX} input {address}"], daemon=True)
    sender.start()
    with running(graph):
        assert polarcm(f"{RX} {sink.last_endpoint()} output --timeout {PATIENCE}") == 0
    assert Path("output").read_bytes() == CONTENT


def test_rx_joins_a_repeating_pub_sink_anywhere(address):
    zeromq = pytest.importorskip("gnuradio.zeromq")
    from flowgraphs import blocks, gr, running

    Path("input").write_bytes(CONTENT[:3000])
    assert polarcm(f"{TX} input air.cf32") == 0
    graph = gr.top_block()
    source, sink = blocks.file_source(8, "air.cf32", True), zeromq.pub_sink(8, 1, address)
    graph.connect(source, blocks.throttle(8, 1e6), sink)
    with running(graph):
        assert polarcm(f"{RX} {address} output --subscribe --timeout {PATIENCE}") == 0
    assert Path("output").read_bytes() == CONTENT[:3000]


def test_nobody_at_the_other_end_or_a_bad_address_is_one_line(address, capsys):
    assert polarcm(f"{RX} {address} output --timeout 0.1") == 1
    assert polarcm(f"{TX} input {address} --timeout 0.1") == 2
    assert polarcm(f"{TX} input tcp://127.0.0.1") == 2
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 3 and not Path("output").exists()
    for line, words in zip(lines, ("no samples arrived", "No receiver", "Cannot open")):
        assert words in line


def test_a_pipe_carries_the_file_and_a_kill_keeps_what_arrived():
    with process(f"{TX} input - --format cu8", "stdout") as sender:
        samples = sender.communicate(timeout=PATIENCE)[0]
    with process(f"{RX} - output --format cu8 --timeout {PATIENCE}", "stdin stderr") as rx:
        rx.stdin.write(samples[: len(samples) // 2])  # returns when all but a pipeful is read
        rx.stdin.flush()
        rx.send_signal(signal.SIGTERM)
        assert rx.wait(PATIENCE) == 130
        assert b"-59999." in rx.stderr.read()
    kept = Path("output").read_bytes()
    assert kept[:20_000] == CONTENT[:20_000] and kept[40_000:] == bytes(20_000)


def test_the_last_burst_leaves_the_resampler_when_a_pipe_pauses():
    Path("input").write_bytes(b"short")
    rates = "--rate 2.4e6 --symbol-rate 5e5"
    assert polarcm(f"{TX} input air.cs8 {rates}") == 0
    with process(f"{RX} - output --format cs8 {rates}", "stdin") as rx:
        rx.stdin.write(Path("air.cs8").read_bytes())
        rx.stdin.flush()
        assert rx.wait(PATIENCE) == 0
    assert Path("output").read_bytes() == b"short"
