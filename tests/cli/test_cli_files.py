# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm rx` over several runs and into a folder, and `polarcm tx` from a pipe."""

import math
import os
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm import BurstModem, receive_files, send_file
from gnuradio.polarcm.link.listener import Listener
from gnuradio.polarcm.transfer import inputs

from air import small_code, train
from packet_runs import files, hidden, name_packet, plain
from processes import process
from transfers import CONTENT, assert_one_line, folder, polarcm, received, send  # noqa: F401

RX, TX = "rx --code code.json", "tx --code code.json"
PACKETS = plain(CONTENT, 1000)
NOTE = [name_packet(b"Hello", b"note.txt"), *plain(b"Hello", 5)]


def record(packets):
    train(BurstModem(small_code()), packets).tofile("a.cf32")


def test_an_existing_file_outlasts_a_failed_run_and_the_next_goes_on(capsys):
    Path("output").write_bytes(b"old")
    record(PACKETS[:3])
    words = (
        "'output' was left as it is.* in 'output.partial', which lacks 2,000.*'.output.*polarcm'"
    )
    assert_one_line(f"{RX} a.cf32 output", words, status=1)
    assert Path("output").read_bytes() == b"old"
    assert Path("output.partial").read_bytes() == CONTENT[:3000] + bytes(2000)
    record(PACKETS[2:])
    assert received("a.cf32 --code code.json") == CONTENT
    assert "an earlier run" in capsys.readouterr().out
    assert not hidden() and not Path("output.partial").exists()


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("output", "rx: 'output' fails"),
        ("input", "'input' was left as it is.*'input.partial', which fails"),
        ("inbox/", "in 'inbox/.*bin.partial', which fails"),
        ("/dev/null", "rx: '/dev/null' fails"),
    ],
)
def test_a_failed_checksum_is_named_with_the_place_of_the_file(output, words):
    record([*PACKETS[:4], PACKETS[4][:21] + bytes(1000)])
    assert_one_line(f"{RX} a.cf32 {output}", f"{words} the sender's checksum", status=1)
    assert Path("input").read_bytes() == CONTENT


def test_a_packet_of_another_file_does_not_take_the_output(capsys):
    record([plain(b"another", 2)[0], *PACKETS])
    assert received("a.cf32 --code code.json") == CONTENT
    assert "1 of another file" in capsys.readouterr().out


def test_a_folder_takes_file_after_file_over_two_runs(capsys):
    record([name_packet(CONTENT, b"a.bin"), *PACKETS[:3], *NOTE, *NOTE])
    assert_one_line(f"{RX} a.cf32 inbox/", "'a.bin' lacks 2,000.*Missing are bytes 3000-", status=1)
    assert files("inbox") == {"note.txt": b"Hello"}
    assert capsys.readouterr().out.count("Received 5 bytes into inbox/note.txt") == 1
    record([*NOTE, *PACKETS[3:]])
    assert polarcm(f"{RX} a.cf32 inbox") == (0, "")
    assert files("inbox") == {"note.txt": b"Hello", "a.bin": CONTENT}
    assert "inbox/note.txt again" in capsys.readouterr().out


def test_a_folder_that_gets_no_file_or_is_a_file_is_named():
    record([b"Hello, radio!"])
    assert_one_line(f"{RX} a.cf32 inbox/", "Nothing was written.*no file", status=1)
    assert_one_line(f"{RX} a.cf32 input/", "'input': It is no folder")


def test_the_same_bytes_under_another_name_are_told_of():
    Path("input").write_bytes(b"twice")
    assert [polarcm(f"tx input {name}.cf32 --name {name}")[0] for name in ("one", "two")] == [0, 0]
    Path("a.cf32").write_bytes(Path("one.cf32").read_bytes() + Path("two.cf32").read_bytes())
    assert_one_line("rx a.cf32 inbox/", "'two' has the bytes of 'inbox/one'", status=0)


def test_a_script_gets_each_file_and_its_place_and_no_time_out(monkeypatch):
    def packets(self, *limits, real=Listener.packets):
        assert limits == (math.inf,)
        return real(self, *limits)

    monkeypatch.setattr(Listener, "packets", packets)
    record([PACKETS[0], *NOTE])
    note, other = receive_files("a.cf32", "inbox", BurstModem(small_code()))
    assert (note.path, note.size, note.failure) == (Path("inbox/note.txt"), 5, "")
    assert (other.path, other.missing) == (None, [range(1000, 5000)]) and other.failure


def test_a_listening_folder_outlasts_a_kill_and_ends_well_on_a_signal():
    for packets, stop, status in (
        ([*PACKETS[:3], *NOTE], signal.SIGKILL, -signal.SIGKILL),
        (PACKETS[3:], signal.SIGTERM, 0),
    ):
        record(packets)
        with process(f"{RX} - inbox/ --format=cf32", "stdin stdout") as rx:
            rx.stdin.write(Path("a.cf32").read_bytes() + bytes(4 << 20))
            rx.stdin.flush()
            assert rx.stdout.readline().startswith(b"Received")
            rx.send_signal(stop)
            assert rx.wait(120) == status
    assert sorted(files("inbox").values(), key=len) == [b"Hello", CONTENT] and not hidden("inbox")


@pytest.mark.parametrize(("flag", "name"), [("--name", "input"), ("--name é.bin", "é.bin")])
def test_the_name_is_sent_on_request_and_outlasts_a_cut_start(flag, name):
    send(f"a.cf32 --packet-size 2500 --repeat 2 {flag}")
    samples = np.fromfile("a.cf32", np.complex64)
    samples[samples.size // 8 :].tofile("a.cf32")
    assert polarcm(f"{RX} a.cf32 inbox/ --quiet")[0] == 0 and files("inbox") == {name: CONTENT}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("input a.cf32 --name a/b", "--name='a/b' is not a file's name"),
        (f"input a.cf32 --name {'x' * 256}", "1 to 255 bytes"),
        ("- a.cf32 --name", "no name of its own.*--name a.txt"),
        ("/dev/zero a.cf32", "not a regular file or a pipe"),
    ],
)
def test_a_bad_name_or_input_is_refused(line, words):
    assert_one_line(f"{TX} {line}", words)


@pytest.mark.parametrize("name", ["-", "/dev/fd/{}"])
def test_a_pipe_gives_the_samples_that_its_file_does(name, monkeypatch):
    reader, writer = os.pipe()
    os.write(writer, CONTENT)
    os.close(writer)
    with open(reader) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert polarcm(f"{TX} {name.format(reader)} piped.cf32")[0] == 0
    send("a.cf32")
    assert Path("piped.cf32").read_bytes() == Path("a.cf32").read_bytes()


def test_a_script_is_told_that_a_slow_pipe_has_not_ended(monkeypatch):
    def write():
        with open("fifo", "wb", buffering=0) as pipe:
            pipe.write(b"abc")
            has_waited.wait(60)
            pipe.write(b"de")

    def report(done, text):
        if text.startswith("3 bytes read"):
            has_waited.set()

    os.mkfifo("fifo")
    has_waited, writer = threading.Event(), threading.Thread(target=write)
    writer.start()
    assert send_file("fifo", "a.cf32", BurstModem(small_code()), on_progress=report).size == 5
    writer.join()
    assert has_waited.is_set()


def test_a_terminal_and_an_endless_input_are_refused(monkeypatch):
    monkeypatch.setattr(inputs, "_MAX_PIPED_BYTES", 3_000_000)
    controller, terminal = os.openpty()
    for source, words in (terminal, "is a terminal"), ("/dev/zero", "not ended after 3,000,000"):
        with open(source) as stdin:
            monkeypatch.setattr(sys, "stdin", stdin)
            assert_one_line(f"{TX} - a.cf32", words)
    os.close(controller)
    assert not Path("a.cf32").exists()
