# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing the waveform of `polarcm tx` and `polarcm rx`, and what a recording says of it."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.polarcm import BurstModem, OfdmModem, receive_file, send_file

from air import small_code
from places import SAMPLES
from transfers import assert_one_line, folder, polarcm, received, send  # noqa: F401

CONTENT = b"Any waveform will do.\n" * 4
CODE = "--code code.json"


@pytest.mark.parametrize(
    ("target", "source"),
    [
        ("a.sigmf --waveform ofdm", "a.sigmf"),
        ("a.sigmf --profile hf --rate 44100 --offset 9e3", "a.sigmf"),
        ("a.sigmf --carriers 200 --prefix 40 --pilot-spacing 5 --rate 2e6", "a.sigmf"),
        ("a.sigmf --waveform ofdm --bandwidth 1e6 --rate 2.4e6 --offset -5e5", "a.sigmf"),
        ("a.cs16 --waveform ofdm --rate 2e6", f"a.cs16 {CODE} --waveform ofdm"),
        ("a.cf32 --profile hf --offset 900", f"a.cf32 {CODE} --profile hf --offset 900"),
        ("a.wav --profile hf --rate 48e3", f"a.wav {CODE} --waveform ofdm --profile hf"),
    ],
)
def test_ofdm_brings_a_file_back(target, source):
    send(target)
    assert received(source) == CONTENT


@pytest.mark.parametrize(
    ("flags", "rate", "width"),
    [
        ("--waveform ofdm", 20e6, 18e6),
        ("--waveform ofdm --rate 2e6", 2e6, 1.8e6),
        ("--waveform ofdm --rate 25e6", 25e6, 18e6),
        ("--profile hf", 8000, 2400),
        ("--profile hf --rate 48000", 48_000, 2400),
        ("--profile hf --bandwidth 6000", 20_000, 6000),
    ],
)
def test_the_rate_and_the_width_of_ofdm(flags, rate, width):
    send(f"a.wav {flags}")
    pairs, stated = soundfile.read("a.wav")
    power = np.cumsum(np.fft.fftshift(abs(np.fft.fft(pairs @ [1, 1j])) ** 2))
    low, high = np.searchsorted(power / power[-1], [0.01, 0.99]) * rate / power.size
    assert stated == rate and 0.88 * width < high - low < width


def test_the_stored_recording_opens_with_no_flag():
    assert polarcm(["rx", str(SAMPLES / "ofdm-v2.sigmf-meta"), "output"]) == (0, "")
    assert Path("output").read_bytes() == b"Later versions must open this recording.\n"


def test_a_script_needs_no_modem_for_a_recording():
    send_file("input", "a.sigmf", OfdmModem(small_code(), "hf", prefix=80), bandwidth=500)
    assert not receive_file("a.sigmf", "output").failure
    assert Path("output").read_bytes() == CONTENT


@pytest.mark.parametrize("version", [1, 2])
def test_the_burst_format_is_the_one_asked_for(version):
    send(f"a.cf32 --burst-format {version}")
    sent = np.fromfile("a.cf32", np.complex64)
    modem = BurstModem(small_code(), version=version)
    burst = modem.transmit(modem.receive(sent)[0].payload)
    assert np.array_equal(burst, sent[: burst.size])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--waveform ofdm --sps 4", "--sps is for --waveform single-carrier"),
        ("--waveform ofdm --symbol-rate 1e5", "Pass --bandwidth"),
        ("--waveform ofdm --burst-format 1", "--burst-format is for"),
        ("--waveform single-carrier --profile hf", "--profile is for --waveform ofdm"),
        ("--bandwidth 1e5", "Pass --symbol-rate"),
        ("--waveform ofdm --bandwidth nan", "--bandwidth"),
        ("--waveform ofdm --rate 2e6 --offset 5e5", "does not fit.*Check --bandwidth"),
        ("--waveform ofdm --carriers 201", "no multiple of 4"),
    ],
)
def test_flags_that_do_not_go_together(flags, words):
    assert_one_line(f"tx {CODE} input a.wav {flags}", words)
    assert not Path("a.wav").exists()


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("waveform", "otfs", "waveform 'otfs'.*Upgrade"),
        ("profile", "vhf", "impossible OFDM settings"),
        ("carriers", 10**9, "impossible OFDM settings"),
        ("prefix", "long", "whole number"),
        ("bandwidth", -1, "polarcm:bandwidth"),
    ],
)
def test_a_recording_with_impossible_settings(field, value, words):
    send("a.sigmf-meta --waveform ofdm")
    document = json.loads(Path("a.sigmf-meta").read_text())
    document["global"][f"polarcm:{field}"] = value
    Path("a.sigmf-meta").write_text(json.dumps(document))
    assert_one_line("rx a.sigmf-meta output", f"a.sigmf-meta.*{words}")


def test_the_wrong_waveform_is_named_as_a_cause():
    send("a.cf32 --waveform ofdm")
    assert_one_line(f"rx {CODE} a.cf32 output", "no burst found.*--waveform", status=1)
