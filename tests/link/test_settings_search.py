# SPDX-License-Identifier: GPL-3.0-or-later
"""When nothing decodes, the flags that are named do work."""

import re

import numpy as np
import pytest
from gnuradio import polarcm as package
from gnuradio.polarcm.channels.faults import carrier, tone

from air import data, noise
from transfers import assert_one_line, folder, polarcm, received  # noqa: F401

CONTENT = data(300)


def advised(line):
    """The command line, changed as its failure advises."""
    errors = assert_one_line(f"rx {line} output", "Nothing was written", status=1)
    match = re.search(r"With (--.*) the bursts decode(, if you leave out [^.]*)?", errors)
    assert match and "noise" not in errors, errors
    for flag in re.findall(r"--\S+", match[2] or ""):
        line, count = re.subn(f"{flag} \\S+", "", line)
        assert count == 1, errors
    return match[1], f"{line} {match[1]}"


@pytest.mark.parametrize(
    ("sent", "read", "given", "words"),
    [
        ("a.cf32 --waveform ofdm", "a.cf32", "", "^--waveform ofdm --profile wide$"),
        ("a.cs16 --profile hf", "a.cs16", "", "^--waveform ofdm --profile hf$"),
        ("a.cs16", "a.cs16", "--waveform ofdm", "^--waveform single-carrier$"),
        ("a.cs16 --sps 8", "a.cs16", "", "--symbol-rate 250000 --rate 2000000"),
        ("a.wav", "a.wav", "--sps 8", "--sps 4"),
        ("a.wav --audio 1500", "a.wav", "--audio 1500 --profile hf --prefix 60", "carrier --audio"),
        ("a.wav --waveform ofdm --rate 2M", "a.wav", "--symbol-rate 300k --sps 3", "1800000$"),
        ("a.wav --rate 1M --profile hf --offset 100k", "a.wav", "", "hf --offset 100000$"),
        ("a.wav --rate 2M --symbol-rate 9600 --offset 100k", "a.wav", "", "9600 --offset 100000$"),
        ("a.wav --profile hf --rate 48k --offset 9k", "a.wav", "", "hf --offset 9000$"),
        ("a.wav --profile hf --audio 1500", "a.wav", "--audio 1500", "hf --audio 1500$"),
        ("a.wav --profile hf --audio 1800", "a.wav", "--audio 1500 --profile hf", "--audio 1800$"),
        ("a.wav --audio 2000 --symbol-rate 1200", "a.wav", "--audio 1500", "1200 --audio 2000$"),
        ("a.wav --rate 2.4M --symbol-rate 100k", "a.wav", "--symbol-rate 1M", "rate 100000$"),
        ("a.wav --waveform ofdm --rate 2M --bandwidth 1M", "a.wav", "", "--bandwidth 1000000$"),
        (
            "a.wav --carriers 400 --rate 25M --offset 500k",
            "a.wav",
            "--carriers 400",
            "400 .*--offset",
        ),
    ],
)
def test_a_recording_read_with_the_wrong_flags(sent, read, given, words):
    assert polarcm(f"tx input {sent}")[0] == 0
    flags, line = advised(f"{read} {given}")
    assert re.search(words, flags) and received(line) == CONTENT


@pytest.mark.parametrize("seed", range(4))
def test_a_random_waveform_off_tune_in_noise_and_perhaps_mirrored(seed):
    rng = np.random.default_rng(seed)
    flags, rate, reach = [
        ("--waveform ofdm", 2e6, 60e3),
        ("", 2e6, 500e3),
        ("--profile hf", 48e3, 15e3),
        ("--symbol-rate 20k", 1e6, 400e3),
    ][seed % 4]
    assert polarcm(f"tx input a.cf32 --rate {rate} --repeat 3 {flags}")[0] == 0
    x = np.fromfile("a.cf32", np.complex64)
    offset, rms = rng.choice([-1, 1]) * rng.uniform(0.4, 1) * reach, x.std()
    x = np.pad(x, rng.integers(0, 400_000, 2))
    y = carrier(offset / rate).process(x) + noise(x.size, rms / 4, seed)
    (y.conj() if rng.random() < 0.5 else y).astype("c8").tofile("a.cf32")
    assert received(advised(f"a.cf32 --rate {rate}")[1]) == CONTENT


def test_a_recording_that_starts_in_the_middle_of_a_long_burst():
    assert polarcm("tx input a.cf32 --profile hf --rate 96k --mode qpsk-0.33 --repeat 2")[0] == 0
    np.fromfile("a.cf32", np.complex64)[100_000:].tofile("a.cf32")
    assert "--profile hf" in advised("a.cf32 --rate 96k")[0]


def test_a_late_burst_beside_a_stronger_carrier():
    assert (
        polarcm("tx input a.cf32 --waveform ofdm --rate 2M --bandwidth 200k --offset 300k")[0] == 0
    )
    x = np.fromfile("a.cf32", np.complex64)
    x = np.pad(0.2 * x / x.std(), (2_400_000, 600_000))
    (tone(0.5, -0.2).process(x) + noise(x.size, 0.004)).tofile("a.cf32")
    assert advised("a.cf32 --rate 2M")[0].endswith("--bandwidth 200000 --offset 300000")


def test_a_sender_with_a_code_of_its_own_and_a_script_and_the_link_test(capsys):
    assert polarcm("tx input a.cf32 --code code.json --waveform ofdm")[0] == 0
    assert_one_line("rx a.cf32 output", "--waveform ofdm.*of another code are found", status=1)
    assert "`waveform='ofdm'`" in package.receive_file("a.cf32", "output").failure
    assert polarcm("linktest receive a.cf32")[0] == 1
    assert "--waveform ofdm" in capsys.readouterr().out


def test_noise_gets_no_flags():
    noise(300_000, 0.1).tofile("a.cf32")
    errors = assert_one_line("rx a.cf32 output", "A search .* found nothing", status=1)
    assert "With" not in errors
