# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm linktest` from end to end."""

import csv
import re
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm import BurstModem, linktest
from gnuradio.polarcm.cli import _linktest_table

from air import noise
from processes import process
from radios import load_mock
from transfers import assert_one_line, folder, polarcm  # noqa: F401

NAMES = [mode.name for mode in BurstModem().modes]
SHORT = f"--rounds 2 --min-mode {NAMES[-3]} --packet-size 100"


def rows(name):
    first, *lines = Path("report", name).read_text().splitlines()
    assert first == "# polarcm_linktest_version: 1"
    return list(csv.DictReader(lines))


@pytest.mark.parametrize(
    "name, sending, receiving",
    [
        ("a.sigmf-meta", "--waveform ofdm --bandwidth 1e6 --rate 3e6 --offset 4e5", ""),
        ("a.wav", "--profile hf --audio 1500", "--profile hf --audio 1500"),
        ("a.cs16", "--sps 2", "--sps 2"),
    ],
)
def test_every_packet_of_a_recording_arrives(capsys, name, sending, receiving):
    assert polarcm(f"linktest send {name} {SHORT} {sending}")[0] == 0
    assert "Sent 6 test packets in 3 modes" in capsys.readouterr().out
    assert polarcm(f"linktest receive {name} {receiving}")[0] == 0
    assert len(re.findall(r"qam-\S+ +2 +2 +100% +16 to 100%", capsys.readouterr().out)) == 3


def test_swapped_samples_are_diagnosed_as_the_receiver_got_them():
    x = np.concatenate(list(linktest.bursts(BurstModem(), rounds=4, min_mode=NAMES[-3], seed=1)))
    (x + noise(x.size, BurstModem().rms / 25)).conj().tofile("a.cf32")
    result = linktest.receive("a.cf32")
    assert result.limit == "noise" and result.findings[0].figure == pytest.approx(34, abs=0.5)
    assert "swapped" in result.verdict


def test_simulate_writes_the_whole_report(capsys):
    line = f"linktest simulate --min-mode {NAMES[-5]} --rounds 4 --packet-size 100 --esn0 27.5"
    assert polarcm(f"{line} --report report")[0] == 0
    assert Path("report/verdict.txt").read_text() in capsys.readouterr().out
    modes = rows("modes.csv")
    assert [row["sent"] for row in modes] == ["4"] * 5
    assert int(modes[0]["arrived"]) > int(modes[-1]["arrived"])
    assert [row["cause"] for row in rows("findings.csv") if row["is_limit"] == "1"] == ["noise"]
    assert {row["kind"] for row in rows("loss.csv")} == {"measured", "simulated"}
    assert np.median([float(row["cfo_hz"]) for row in rows("packets.csv")]) == pytest.approx(
        1e3, 0.02
    )
    pictures = {path.stem for path in Path("report").glob("*.png") if path.stat().st_size > 9000}
    assert pictures == set("report arrivals loss constellation spectrum response time".split())


def test_a_low_terminal_keeps_the_rows_about_the_best_mode():
    result = linktest.simulate(min_mode=NAMES[-12], rounds=1, packet_size=100, esn0_db=25)
    lines = _linktest_table.table(result, 7)
    assert len(lines) == 7 and "slower" in lines[1] and "faster" in lines[-1]
    assert sum(line.endswith("<") for line in lines) == 1


def test_no_packet_gives_the_reason_and_status_1(capsys):
    noise(50_000).tofile("a.cf32")
    assert polarcm("linktest receive a.cf32 --report report")[0] == 1
    assert rows("modes.csv") == []
    assert capsys.readouterr().out.startswith("No test packet arrived. No burst was found.")


def test_between_two_radios(tmp_path_factory, capsys):
    load_mock(tmp_path_factory)
    radio = "soapy:driver=mock,air=air.cf32,like={} --freq 434e6 --symbol-rate 250e3"
    assert polarcm(f"linktest send {radio.format('hackrf')} {SHORT}")[0] == 0
    assert polarcm(f"linktest receive {radio.format('rtlsdr')}")[0] == 0
    assert "2 of 2 packets" in capsys.readouterr().out


@pytest.mark.timeout(120)
def test_a_live_receiver_leaves_when_the_rounds_are_over():
    pytest.importorskip("zmq")
    options = {"rounds": 2, "min_mode": NAMES[-3]}
    sender = threading.Thread(target=linktest.send, args=["ipc://air"], kwargs=options, daemon=True)
    sender.start()
    result = linktest.receive("ipc://air", timeout=1000)
    sender.join()
    assert [(each.sent, each.arrived) for each in result.modes] == [(2, 2)] * 3


@pytest.mark.timeout(120)
def test_ctrl_c_ends_a_live_receiver_with_its_verdict():
    bursts = linktest.bursts(BurstModem(), rounds=np.inf, min_mode=NAMES[-3])
    with process("linktest receive - --format cf32", "stdin stdout") as receiver:
        for _ in range(120):  # far more than a pipe holds, so most of it has been decoded
            receiver.stdin.write(next(bursts).tobytes())
        receiver.stdin.flush()
        receiver.send_signal(signal.SIGINT)
        verdict = receiver.stdout.read().decode()
        assert receiver.wait() == 0 and "The best mode is 1024qam" in verdict


@pytest.mark.parametrize(
    "line, words",
    [
        ("", "ACTION"),
        ("send a.cf32 --min-mode 16qam", "not a built-in mode"),
        ("send a.cf32 --rounds inf", "fill the disk"),
        ("send a.cf32 --code code.json", "unrecognized"),
        ("simulate --report input", "is a file"),
        ("simulate --channel moon", "is unknown"),
        ("simulate --channel rayleigh", "Give it a Doppler"),
        ("simulate --esn0 nan", "esn0_db"),
    ],
)
def test_bad_input_gets_one_line(line, words):
    assert_one_line(f"linktest {line}", words)
