# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands on the real SoapyHackRF and libhackrf, over a stand-in for libusb."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

from air import data
from processes import process
from radios import HACKRF, hackrf_environment, settings_of
from transfers import CONTENT, folder, received, send  # noqa: F401

RADIO = f"soapy:driver={HACKRF}"


@pytest.fixture
def run(tmp_path_factory):
    env = hackrf_environment(tmp_path_factory, "air.cs8")

    def run(line, **variables):
        with process(f"{line} --code=code.json", "stdout stderr", env=env | variables) as job:
            output = b"".join(job.communicate(timeout=180)).decode()
        return job.returncode, output

    return run


def test_a_file_goes_through_the_driver_into_a_wav_at_another_rate_and_comes_back_whole(run):
    Path("input").write_bytes(content := data(20_000))
    status, output = run(f"tx input {RADIO} --freq 434e6 --rate 2e6 --gain 10")
    assert status == 0 and "at 434 MHz, 2 MS/s, gain 10 dB, antenna TX/RX" in output, output
    assert settings_of("air.cs8") == {"rate": "2000000", "frequency": "434000000", "gain": "10"}
    # Resampled and stored by other libraries than ours, as a recorder at 2.4 MS/s would.
    on_air = np.fromfile("air.cs8", np.int8).reshape(-1, 2).astype(np.float32) / 160
    soundfile.write("capture.wav", signal.resample_poly(on_air, 6, 5), 2_400_000, "PCM_16")
    assert received("capture.wav --symbol-rate 500e3 --code code.json") == content


def test_no_sample_is_repeated_or_lost_at_a_rate_at_which_the_driver_times_out(run):
    send("once.cs8")
    repeat = 3_000_000 // (Path("once.cs8").stat().st_size // 2) + 1  # more than its queue holds
    send(f"expected.cf32 --repeat {repeat}")
    status, output = run(f"tx input {RADIO} --freq 434e6 --rate 1e6 --repeat {repeat}")
    assert status == 0, output
    expected = (np.fromfile("expected.cf32", "<f4") * np.float64(127)).astype("i1")
    on_air = np.fromfile("air.cs8", "i1")
    start = np.argmax(on_air != 0) - np.argmax(expected != 0)
    assert np.array_equal(on_air[start : start + expected.size], expected)


def test_it_receives_off_centre(run):
    flags = "--rate 4e6 --symbol-rate 5e5 --offset -1e6"
    send(f"air.cs8 {flags}")
    status, output = run(f"rx {RADIO} output --freq 434e6 --gain 30 {flags}")
    assert status == 0 and Path("output").read_bytes() == CONTENT, output


@pytest.mark.parametrize(
    ("flags", "variables", "words"),
    [
        ("--freq 434e3", {}, "434 kHz. It offers 1 MHz to 7.25 GHz"),
        ("--freq 434e6 --rate 8e6 --timeout 0.5", {"HACKRF_UNPLUG": "10"}, "Not all was sent"),
    ],
)
def test_a_refusal_or_an_unplugged_radio_is_one_line(run, flags, variables, words):
    status, output = run(f"tx input {RADIO} --quiet {flags}", **variables)
    assert (status, output.count("\n")) == (2, 1) and re.search(words, output), output
