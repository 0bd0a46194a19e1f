# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm simulate`."""

import functools
import io
import signal
import sys
import time

import pytest
from gnuradio.polarcm import design_code, simulate
from gnuradio.polarcm.channels import Profile, profile
from gnuradio.polarcm.cli import main
from gnuradio.polarcm.simulation import progress, read_result

from processes import process


@pytest.fixture(autouse=True)
def code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = design_code("bpsk", 64, 32, 0.0)
    code.save("code.json")
    return code


def test_a_log_gets_plain_lines(code, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0)
    command = "simulate --code code.json --esn0 -1:0:0.5 --errors 20 --max-frames 1e5 --seed 1"
    assert main(f"{command} --workers 2 -o a.csv".split()) == 0
    expected = simulate(code, [-1, -0.5, 0], errors=20, seed=1)
    assert list(read_result("a.csv")) == list(expected)
    lines = capsys.readouterr().out.splitlines()
    assert [line for line in lines[1:] if line[0] != "#"] == repr(expected).splitlines()
    assert any("% done" in line for line in lines) and all(map(str.isprintable, lines))


def test_a_terminal_gets_a_live_bar_and_the_table(code, monkeypatch):
    pytest.importorskip("rich")
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    assert main("simulate --code code.json --esn0 -1,0".split()) == 0
    shown = terminal.getvalue()
    assert "\x1b[" in shown and "point 2 of 2" in shown and "frames/s" in shown
    assert all(line in shown for line in repr(simulate(code, [-1, 0])).splitlines())


def test_each_design_flag_arrives(tmp_path, capsys):
    (tmp_path / "my points.csv").write_text("1,0\n0,2\n-1,0\n0,-2\n")
    flags = "--n-symbols 12 --k 9 --crc 6 --scheme bicm --labeling sp --bit-order natural "
    flags += "--list-size 2 --exact --channel rayleigh --design-channel awgn --method ga"
    assert main(["simulate", "my points.csv", *f"{flags} --ebn0 4 --quiet -o a.csv".split()]) == 0
    design = {"constellation": [1, 2j, -1, -2j], "n_symbols": 12, "k": 9, "crc": 6}
    design.update(scheme="bicm", labeling="sp", bit_order="natural", channel="awgn", method="ga")
    expected = simulate(design, ebn0_db=4, list_size=2, exact=True, channel="rayleigh")
    result = read_result("a.csv")
    assert result.settings == expected.settings and repr(result) == repr(expected)
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--esn0 1", "Give --code"),
        ("code.json --esn0 1", "--code code.json"),
        ("--code code.json --k 3 --esn0 1", "--k has no effect"),
        ("--code code.json --esn0 1 -o ./code.json", "also the input"),
        ("--code code.json --esn0 1 -o no/a.csv", "folder does not exist"),
        ("--code code.json --esn0 1 -o .", "folder"),
        ("--code code.json --esn0 1 --errors 1.5", "'1.5'"),
        ("--code code.json --esn0 1 --ebn0 1", "not allowed"),
        ("bpsk --n-symbols 8 --target-wer 0.1 --ebn0 1", "fixed rate"),
    ],
)
def test_refusals(capsys, flags, cause):
    assert main(["simulate", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_signals_lose_nothing_that_was_saved_and_count_nothing_twice(code, tmp_path):
    """The job is endless, so each signal strikes midway. Its state is then checked afresh."""
    line = "simulate --code code.json --esn0 0 --exact --errors 1e12 --max-frames 1e12 --workers 2"
    hear_ctrl_c = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)

    def frames():
        return sum(read_result("a.csv").frames) if (tmp_path / "a.csv").exists() else 0

    for number, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)):
        before = frames()
        with process(f"{line} -o a.csv", "stdout stderr", text=True, preexec_fn=hear_ctrl_c) as job:
            while (seen := frames()) == before:
                assert job.poll() is None, job.stderr.read()
                time.sleep(0.05)
            job.send_signal(number)
            error = job.communicate()[1]
        assert job.returncode == status and frames() >= seen > before
        assert status < 0 or (error.count("\n") == 1 and "resumes" in error)
    whole = simulate(code, 0, exact=True, errors=10**12, max_frames=int(frames()))
    assert list(read_result("a.csv")) == list(whole)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "--channel tdl-c300 --carriers 16 --spacing 1e6 --moving",
            {"channel": "TDL-C300", "carriers": 16, "spacing_hz": 1e6, "moving": True},
        ),
        ("--channel EVA --doppler 70", {"channel": "EVA", "moving": True}),
        (
            "--channel block --block-length 8 --rice-factor -3",
            {"channel": profile("block", block_length=8, rice_factor_db=-3)},
        ),
        (
            "--delays 0,1e-3 --powers -3,0 --doppler 2 --doppler-spectrum gaussian",
            {"channel": Profile([0, 1e-3], [-3, 0], doppler_hz=2, doppler_spectrum="gaussian")},
        ),
        ("--erased 0.2 --erased-as run", {"erased": 0.2, "erased_as": "run"}),
    ],
)
def test_the_flags_of_the_channel(code, flags, options):
    assert main(f"simulate --code code.json --esn0 0 --errors 9 -o a.csv {flags}".split()) == 0
    expected, result = simulate(code, 0, errors=9, **options), read_result("a.csv")
    assert (repr(result), result.settings) == (repr(expected), expected.settings)


@pytest.mark.parametrize(
    ("flags", "text"),
    [("--channel EVA --delays 0", "Leave one out"), ("--powers 0,-3", "Add --delays")],
)
def test_flags_that_do_not_make_one_channel_are_refused(flags, text, capsys):
    assert main(f"simulate --code code.json --esn0 0 {flags}".split()) != 0
    assert text in capsys.readouterr().err
