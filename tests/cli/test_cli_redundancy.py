# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm tx --redundancy`, and what `rx` makes of it."""

import errno
import math
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.cli import main
from gnuradio.polarcm.transfer import raptor

from air import small_code
from processes import process
from transfers import CONTENT, assert_one_line, folder, received, send  # noqa: F401

pytest.importorskip("raptorq")

TX = "tx --code code.json input"


def record(n_lost):
    """A recording of 10 packets and 10 to repair them, less the first few."""
    send("a.cf32 --packet-size 500 --redundancy 1")
    np.fromfile("a.cf32", np.complex64).reshape(20, -1)[n_lost:].tofile("a.cf32")


def test_lost_packets_are_rebuilt(capsys):
    record(7)
    assert received("a.cf32 --code code.json") == CONTENT
    assert "7 lost packets rebuilt" in capsys.readouterr().out


def test_the_burst_that_is_cut_off_by_a_whole_file_is_no_loss(capsys):
    Path("input").write_bytes(CONTENT[:200])
    assert main("tx input a.wav --profile hf --audio 1500 --redundancy 3".split()) == 0
    assert received("a.wav --profile hf --audio 1500") == CONTENT[:200]
    assert re.search(r" (\d) of \1 bursts decoded", capsys.readouterr().out)


def test_too_few_packets_leave_the_own_ones_and_say_how_many_lack():
    record(5)
    np.fromfile("a.cf32", np.complex64).reshape(15, -1)[:7].tofile("a.cf32")
    words = "bytes 0-2499. It takes at least 3 more packets"
    assert_one_line("rx --code code.json a.cf32 output", words, status=1)
    assert Path("output").read_bytes() == bytes(2500) + CONTENT[2500:]


@pytest.mark.parametrize(
    ("redundancy", "repeat", "n_bursts", "version"),
    [(0, 2, 200, 1), (0.07, 1, 107, 2), (1e-30, 1, 101, 2), (0.35, 2, 270, 2)],
)
def test_the_share_and_the_repeats_give_the_count(redundancy, repeat, n_bursts, version):
    modem, payloads = polarcm.BurstModem(small_code()), []
    burst = modem.transmit(b"")
    modem.transmit = lambda payload, mode=None: payloads.append(payload) or burst
    options = {"packet_size": 50, "repeat": repeat, "redundancy": redundancy}
    assert polarcm.send_file("input", "a.cf32", modem, **options).n_bursts == n_bursts
    packets = set(filter(None, payloads))
    assert len(packets) == (n_bursts if redundancy else 100)
    assert {packet[2] for packet in packets} == {version}


def test_progress_counts_repair_packets_and_the_receiver_stops_when_it_has_enough():
    modem, steps = polarcm.BurstModem(small_code()), []
    polarcm.send_file("input", "a.cf32", modem, packet_size=100, redundancy=5)
    np.fromfile("a.cf32", np.complex64).reshape(300, -1)[50:].tofile("a.cf32")
    result = polarcm.receive_file("a.cf32", "output", modem, on_progress=lambda *s: steps.append(s))
    assert not result.failure and result.counters.packets < 150 and steps[-1][0] == 1
    assert any(0 < done < 1 and f"{done * 50:.0f} of 50 packets" in text for done, text in steps)


@pytest.mark.parametrize("value", ["-0.1", "nan", "1e308", "35percent"])
def test_a_bad_share_is_refused(value):
    assert_one_line(f"{TX} a.cf32 --redundancy={value}", "--redundancy")


@pytest.mark.parametrize("target", ["a.cf32", "a.wav", "a.sigmf-meta", "a.sigmf"])
def test_no_end_to_a_file_is_refused(target):
    assert_one_line(f"{TX} {target} --redundancy inf", "would fill the disk")
    assert not Path(target).exists()


def test_no_end_to_a_redirected_output_is_refused(monkeypatch):
    modem, target = polarcm.BurstModem(small_code()), polarcm.radio.Target("-", format="cf32")
    with open("a.cf32", "w") as file, pytest.raises(ValueError, match="fill the disk"):
        monkeypatch.setattr(sys, "stdout", file)
        polarcm.send_file("input", target, modem, redundancy=math.inf, on_progress=pytest.fail)


@pytest.mark.parametrize(("status", "words"), [(0, "receiver left"), (130, "interrupted")])
def test_a_late_receiver_gets_the_file_and_the_endless_sender_ends_cleanly(status, words):
    with process(f"{TX} - --format cf32 --redundancy inf", "stdout stderr") as sender:
        sender.stdout.read(8 << 20)
        Path("a.cf32").write_bytes(sender.stdout.read(4 << 20))
        if status:
            sender.send_signal(signal.SIGTERM)
        else:
            sender.stdout.close()
        errors = sender.communicate(timeout=60)[1].decode()
    assert sender.returncode == status and words in errors and "Error" not in errors, errors
    assert received("a.cf32 --code code.json") == CONTENT


def test_without_the_library_each_end_names_it(monkeypatch):
    record(0)
    monkeypatch.setitem(sys.modules, "raptorq", None)
    assert_one_line(f"{TX} b.cf32 --redundancy 0.1", "pip install 'raptorq")
    assert received("a.cf32 --code code.json") == CONTENT
    np.fromfile("a.cf32", np.complex64).reshape(20, -1)[1:].tofile("a.cf32")
    assert_one_line("rx --code code.json a.cf32 output", "0-499.*pip install 'raptorq", status=1)


def test_a_full_temporary_folder_is_named(monkeypatch):
    def encode(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(raptor, "encode", encode)
    assert_one_line(f"{TX} a.cf32 --redundancy 1", "do not fit into.*TMPDIR")
