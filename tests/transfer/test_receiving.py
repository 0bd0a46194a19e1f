# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings at other rates, off centre or mirrored, and what is said when no file arrives."""

import functools
import re
import signal as signals
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.transfer.file_packets import Splitter
from scipy import signal

from air import noise, small_code, train
from processes import process
from transfers import CONTENT, assert_one_line, folder, received, send  # noqa: F401

RX = "rx --code code.json"


def capture(up, down, offset=0.0, esn0_db=25.0):
    """The file at 500 kBd as a radio at 2 MS/s * up / down gets it, by SciPy's resampler."""
    send("sent.cf32")
    x = signal.resample_poly(np.pad(np.fromfile("sent.cf32", np.complex64), 3000), up, down)
    rms, rate = polarcm.BurstModem(small_code()).rms, 2e6 * up / down
    y = faults.carrier(offset / rate).process(x)
    return (y + noise(x.size, rms * np.sqrt(rate / 5e5 / 10 ** (esn0_db / 10)))).astype("c8")


def swap(y):
    return (y.imag + 1j * y.real).astype("c8")


@pytest.mark.parametrize(
    ("name", "flags", "up", "down"),
    [
        ("a.cfile", "--rate 2.048e6", 128, 125),
        ("gqrx_20260101_120000_434000000_2400000_fc.raw", "", 6, 5),
        ("2026-01-01_12-00-00_1000000SPS_434000000Hz.cf32", "", 1, 2),
    ],
)
def test_500_kbd_is_read_at_any_rate(name, flags, up, down):
    capture(up, down).tofile(name)
    assert received(f"{name} {flags} --symbol-rate 500e3 --code code.json") == CONTENT


@pytest.mark.parametrize(("up", "down", "offset"), [(8, 5, -750e3), (1, 1, 450e3)])
def test_an_offset_dodges_a_dc_spike_20_db_above_the_signal(up, down, offset):
    y = capture(up, down, offset, esn0_db=12.0)
    (y + np.complex64(10 * y.std())).tofile("a.cf32")
    flags = f"--rate {2e6 * up / down} --symbol-rate 500e3 --offset {offset}"
    assert received(f"a.cf32 {flags} --code code.json") == CONTENT


@pytest.mark.parametrize(("offset", "given"), [(0, 0), (6e5, 6e5), (6e5, -6e5)])
def test_swapped_i_and_q_are_decoded_and_named(offset, given, capsys):
    swap(capture(6, 5, offset)).tofile("a.cf32")
    flags = f"--rate 2.4e6 --symbol-rate 500e3 --offset {given}"
    assert received(f"a.cf32 {flags} --code code.json") == CONTENT
    assert "I and Q were swapped" in capsys.readouterr().out


@pytest.mark.parametrize("swapped", [False, True])
def test_the_image_of_iq_imbalance_is_not_taken_for_the_signal(swapped):
    y = capture(6, 5, 6e5, esn0_db=40.0)
    y += 0.1 * y.conj()
    (swap(y) if swapped else y).tofile("a.cf32")
    source = polarcm.radio.Source("a.cf32", rate=2.4e6, offset=6e5)
    result = polarcm.receive_file(
        source, "output", polarcm.BurstModem(small_code()), symbol_rate=5e5
    )
    assert (result.failure, result.swapped) == ("", swapped)
    assert float(re.search(r"Es/N0 (\S+)", result.summary)[1]) > 30


def test_the_offset_and_the_width_that_are_named_find_the_signal():
    capture(8, 5, -750e3, esn0_db=15.0).tofile("a.cf32")
    line = f"{RX} a.cf32 output --rate 3.2e6"
    words = r"energy at (\S+) kHz, (\S+) kHz wide and 1[456] dB above.*looked at \+0 Hz"
    offset, width = map(float, re.search(words, assert_one_line(line, words, status=1)).groups())
    assert offset == pytest.approx(-750, abs=15) and width == pytest.approx(500, abs=30)
    assert received(f"a.cf32 --code code.json --rate 3.2e6 --symbol-rate 5e5 --offset {offset}e3")


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (np.zeros(9000), "no burst found. The samples are silence"),
        (noise(90_000, 0.01), "no burst found. .*noise alone, at -40 dBFS"),
        (faults.overload(1).process(noise(90_000, 2)), "clipped.*lower the gain"),
    ],
)
def test_what_was_seen_is_said(samples, words):
    samples.astype("c8").tofile("a.cf32")
    assert_one_line(f"{RX} a.cf32 output", words, status=1)


def test_packets_that_are_no_file_are_called_that():
    train(polarcm.BurstModem(small_code()), [b"Hello, radio!"] * 3).tofile("a.cf32")
    words = "packets are no file.*b'Hello, radio!'.*linktest receive"
    assert_one_line(f"{RX} a.cf32 output", words, status=1)
    assert not Path("output").exists()


def test_a_newer_version_is_named_but_does_not_end_the_reception():
    stray = train(polarcm.BurstModem(small_code()), [b"pf\x03" + bytes(30)])
    stray.tofile("a.cf32")
    assert_one_line(f"{RX} a.cf32 output", "version 3.*Upgrade", status=1)
    send("sent.cf32")
    np.concatenate([stray, np.fromfile("sent.cf32", "c8")]).tofile("a.cf32")
    assert received("a.cf32 --code code.json") == CONTENT


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--symbol-rate 5e5", "carrier offset +0.60% of the symbol rate (+3 kHz)"),
        ("--waveform ofdm --bandwidth 1e6", "carrier offset +3 kHz"),
    ],
)
def test_the_carrier_offset_is_given_in_hz_for_each_waveform(flags, words, capsys):
    send(f"a.wav --rate 2.4e6 --offset 3e3 {flags}")
    assert received(f"a.wav --code code.json {flags}") == CONTENT
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(("given", "rest"), [(5.9e5, "+10 kHz"), (-5.9e5, "-10 kHz")])
def test_the_carrier_offset_of_a_mirror_image_adds_to_the_flag(given, rest, capsys):
    swap(capture(6, 5, 6e5)).tofile("a.cf32")
    received(f"a.cf32 --rate 2.4e6 --symbol-rate 500e3 --offset {given} --code code.json")
    assert f"({rest})" in capsys.readouterr().out


def test_many_gaps_are_counted_and_a_script_gets_them_all():
    modem = polarcm.BurstModem(small_code())
    with open("input", "rb") as file:
        train(modem, list(Splitter(file, 200))[::2]).tofile("a.cf32")
    result = polarcm.receive_file("a.cf32", "output", modem)
    assert result.missing == [range(start, start + 200) for start in range(200, 5000, 400)]
    assert result.failure.endswith("2600-2799, 3000-3199, and 4 more gaps up to byte 4799.")


def test_a_frequency_for_a_recording_is_not_ignored_in_silence():
    send("a.wav")
    assert_one_line(f"{RX} a.wav output --freq 434e6", "has no effect.*--offset", status=0)


def test_a_full_disk_is_named_in_plain_words():
    send("a.wav")
    assert_one_line(f"{RX} a.wav /dev/full", "error: '/dev/full': No space left on device.$")


def test_what_arrived_is_kept_when_the_terminal_closes():
    send("a.cf32 --packet-size 1000")
    samples = Path("a.cf32").read_bytes()
    hear_it = functools.partial(signals.signal, signals.SIGHUP, signals.SIG_DFL)
    with process(f"{RX} - output --format=cf32", "stdin", preexec_fn=hear_it) as rx:
        # The write returns only when the receiver is far into the silence.
        rx.stdin.write(samples[: len(samples) // 16 * 8] + bytes(8 << 20))
        rx.send_signal(signals.SIGHUP)
        assert rx.wait(120) == 130
    assert Path("output").read_bytes() == CONTENT[:2000] + bytes(3000)


def test_no_words_get_into_data_that_goes_to_standard_output(capfdbinary):
    send("a.cf32")
    capfdbinary.readouterr()
    send("/dev/stdout --format cf32")
    assert capfdbinary.readouterr().out == Path("a.cf32").read_bytes()
    assert_one_line(f"{RX} a.cf32 /dev/stdout", "Received 5,000 bytes", status=0)
    assert capfdbinary.readouterr().out == CONTENT


def test_a_wav_header_before_raw_samples_does_not_shift_them(capsys):
    send("a.wav --format cs24")  # 44 bytes are no whole number of such samples
    Path("a.wav").rename("a.bin")
    assert received("a.bin --format cs24 --code code.json") == CONTENT
    words = capsys.readouterr().out
    assert float(re.search(r"Es/N0 (\S+)", words)[1]) > 40 and "swapped" not in words
    assert_one_line(f"{RX} a.bin output --format cs16", "WAV header.*2 x 24 bits")


def test_a_script_needs_only_names():
    modem, shares = polarcm.BurstModem(small_code()), []
    options = {"packet_size": 1000, "on_progress": lambda done, text: shares.append(done)}
    sent = polarcm.send_file(Path("input"), Path("a.wav"), modem, **options)
    assert (sent.size, sent.n_bursts, shares[-1]) == (5000, 5, 1.0)
    result = polarcm.receive_file("a.wav", "output", modem)
    assert (result.size, result.missing, result.counters.packets) == (5000, [], 5)
    assert Path("output").read_bytes() == CONTENT
