# SPDX-License-Identifier: GPL-3.0-or-later
"""Every command that sends has the same guards and flags, however its target is named."""

import os
from pathlib import Path

import pytest
from gnuradio.polarcm.cli import _command_parser
from gnuradio.polarcm.radio import destination

from processes import process
from transfers import assert_one_line, folder, polarcm  # noqa: F401

LINKTEST = "linktest send {} --min-mode 256qam-6.6 --packet-size 24 --seed 1"
SENDERS = ["tx input {} --mode 256qam-6.6", LINKTEST + " --rounds 2"]
ENDLESS = [
    "tx input {} --redundancy inf",
    "tx input {} --repeat 1000000000000 --mode 256qam-6.6",
    LINKTEST + " --rounds inf",
    LINKTEST + " --rounds 4000000000",
]


@pytest.fixture(autouse=True)
def stop_a_flood(monkeypatch):
    """If a guard failed, the test must not fill the disk."""
    from gnuradio.polarcm.radio import Target

    def counted(self, pieces, plain=Target._counted):
        for piece in plain(self, pieces):
            assert self.n_samples < 5e6
            yield piece

    monkeypatch.setattr(Target, "_counted", counted)


@pytest.mark.parametrize("line", ENDLESS)
@pytest.mark.parametrize("target", ["a.cf32", "a.wav", "a.sigmf", "-", "/dev/stdout", "link"])
def test_what_would_fill_a_disk_is_refused(line, target, capfd):
    pytest.importorskip("raptorq")
    os.symlink("/dev/stdout", "link")  # which is a file here
    assert_one_line(line.format(f"{target} --format cs16"), "--[a-z]+ .*would fill the disk")
    assert not list(Path().glob("*a.*")) and not capfd.readouterr().out


@pytest.mark.parametrize("line", SENDERS)
@pytest.mark.parametrize(
    "target", ["a.cs8", "a.wav --audio 1500", "a.cf32 --rate 3M --symbol-rate 1M"]
)
def test_the_size_is_known_within_a_few_percent(line, target, monkeypatch):
    line = line.format(f"{target} --lead-in 0").replace("size 24", "size 500")
    assert polarcm(line)[0] == 0
    size = Path(target.split()[0]).stat().st_size
    monkeypatch.setattr(destination, "free_bytes", lambda path: 0.9 * size)
    assert_one_line(line, r"it takes \S+ [kM]B, and \S+ [kM]B are free")
    monkeypatch.setattr(destination, "free_bytes", lambda path: 1.01 * size)
    assert polarcm(line)[0] == 0


@pytest.mark.parametrize("line", SENDERS)
@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1", "/dev/stderr"])
def test_no_text_gets_among_the_samples(line, name, capfdbinary):
    assert polarcm(line.format("a.cs8"))[0] == 0
    capfdbinary.readouterr()
    status, errors = polarcm(line.format(f"{name} --format cs8"))
    out, err = capfdbinary.readouterr()
    assert status == 0 and out + err == Path("a.cs8").read_bytes()
    assert ("Sent" in errors) == (name != "/dev/stderr")


def test_no_warning_gets_among_them_either(capfdbinary):
    pytest.importorskip("raptorq")
    Path("input").write_bytes(b"short")
    assert polarcm("tx input /dev/stderr --format cs8 --redundancy 5") == (0, "")


@pytest.mark.parametrize("line", SENDERS)
@pytest.mark.parametrize("kind", ["--format cf32", "--audio 1500"])
def test_a_reader_that_stalls_meets_the_timeout_and_a_full_device_is_named(line, kind):
    reader, writer = os.pipe()
    line = line.replace("--rounds 2", "--rounds 20")
    assert_one_line(line.format(f"/dev/fd/{writer} {kind} --timeout 0.05"), "0.05 s .--timeout")
    os.close(reader)
    os.close(writer)
    assert_one_line(line.format(f"/dev/full {kind}"), "'/dev/full': No space")


@pytest.mark.parametrize("line", SENDERS)
def test_samples_do_not_go_to_the_terminal(line):
    screen, terminal = os.openpty()
    kept = os.dup(1)
    os.dup2(terminal, 1)
    try:
        assert_one_line(line.format("/dev/stdout --format cs8"), "is a terminal")
    finally:
        os.dup2(kept, 1)
        for handle in (screen, terminal, kept):
            os.close(handle)


@pytest.mark.parametrize("line", [ENDLESS[1], ENDLESS[2]])
def test_a_receiver_may_leave_a_pipe_once_it_has_had_everything(line):
    with process(line.format("- --format cs8"), "stdout stderr") as sender:
        sender.stdout.read(1 << 17)
        sender.stdout.close()
        errors = sender.stderr.read().decode()
        assert sender.wait() == 0 and "Sent" in errors and "Error" not in errors, errors


@pytest.mark.parametrize(("command", "action"), [("tx", "send"), ("rx", "receive")])
def test_the_link_test_has_every_flag_that_is_not_about_files_or_codes(command, action):
    parser = _command_parser("linktest")._subparsers._group_actions[0].choices[action]
    lacking = _command_parser(command)._option_string_actions.keys() - parser._option_string_actions
    assert lacking <= {"--code", "--burst-format", "--mode", "--repeat", "--redundancy", "--name"}
