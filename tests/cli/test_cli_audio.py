# SPDX-License-Identifier: GPL-3.0-or-later
"""`--audio`: real samples in WAV files and pipes, through a room and through lossy codecs."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.polarcm import design_code
from gnuradio.polarcm.channels.room import through_room
from gnuradio.polarcm.radio.conversion import Band, Converter

from lossy_codecs import CODECS, through_codec
from transfers import assert_one_line, folder, polarcm, received, send  # noqa: F401

CONTENT = b"Over the air, for the ear.\n" * 3
HF = "--waveform ofdm --profile hf --audio 1500"
RX = "--code code.json"


def sound(flags=HF):
    send(f"a.wav {flags}")
    return soundfile.read("a.wav")


@pytest.mark.parametrize("flags", [HF, "--audio 1500"])
@pytest.mark.parametrize("rate", [8000, 11_025, 44_100, 96_000])
def test_mono_in_the_passband_of_a_radio_at_the_usual_rates(flags, rate):
    x, stated = sound(f"{flags} --rate {rate}")
    power, hertz = abs(np.fft.rfft(x)) ** 2, np.fft.rfftfreq(x.size, 1 / rate)
    assert (x.ndim, stated) == (1, rate) and 0.3 < abs(x).max() < 0.8
    assert power[abs(hertz - 1500) > 1215].sum() < 1e-3 * power.sum()
    assert received(f"a.wav {RX} {flags}") == CONTENT


@pytest.mark.parametrize(
    ("target", "source"),
    [
        (f"a.wav {HF} --format u8 --rate 11025", f"a.wav {HF}"),
        (f"a.wav {HF} --format s24", f"a.wav {HF} --format s24"),
        (f"a.rf64 {HF} --format f32", f"a.rf64 {HF}"),
        (f"a.s16 {HF}", f"a.s16 {HF} --rate 48000"),
        (f"a.raw {HF} --format FLOAT_LE --rate 8e3", f"a.raw {HF} --format f32 --rate 8e3"),
        ("a.wav --waveform ofdm --audio 9e3 --bandwidth 16e3",) * 2,
    ],
)
def test_other_sample_types_and_widths(target, source):
    send(target)
    assert received(f"{source} {RX}") == CONTENT


@pytest.mark.parametrize("rate", [8000, 48_000])
def test_the_mirror_image_and_hum_are_removed(rate):
    times = np.arange(4 * rate) / rate
    x = np.cos(2 * np.pi * 400 * times) + np.cos(2 * np.pi * 3100 * times) + 1
    converter = Converter(Band(8000, 0.28), rate, 1400, up=False, real=True)
    y = np.concatenate(list(converter.convert([x.astype(np.complex64)])))
    expected = 0.5 * np.exp(-2j * np.pi * 1000 / 8000 * np.arange(y.size))
    np.testing.assert_allclose(y[4000:-4000], expected[4000:-4000], atol=1e-3)


def test_the_other_sideband_of_a_radio():
    x, rate = sound(f"{HF} --rate 8000")
    soundfile.write("b.wav", x * (-1) ** np.arange(x.size), rate)
    assert received(f"b.wav {RX} --profile hf --audio 2500") == CONTENT


def test_of_a_stereo_recording_one_channel_is_read_and_named():
    x, rate = sound()
    soundfile.write("left.wav", np.stack([x, -x], axis=1), rate)
    soundfile.write("right.wav", np.stack([0 * x, x], axis=1), rate)
    assert_one_line(f"rx left.wav output {RX} {HF}", "2 channels.*left.*--audio-channel", status=0)
    status, errors = polarcm(f"rx right.wav output {RX} {HF}")
    assert status == 1 and "--audio-channel" in errors and "silence" in errors
    assert polarcm(f"rx right.wav other {RX} {HF} --audio-channel 2") == (0, "")
    assert Path("output").read_bytes() == Path("other").read_bytes() == CONTENT


@pytest.mark.parametrize("flags", ["", "--format s16 --rate 16000"])
def test_a_pipe_between_two_processes(flags):
    command = f"{sys.executable} -m gnuradio.polarcm.cli"
    line = f"{command} tx input - {RX} {HF} {flags} | {command} rx - output {RX} {HF} {flags}"
    subprocess.run(line, shell=True, check=True, timeout=120, capture_output=True)
    assert Path("output").read_bytes() == CONTENT


def test_a_recorder_whose_header_comes_in_bits_and_that_never_ends():
    x, rate = sound(f"{HF} --rate 8000")
    soundfile.write("b.wav", np.pad(np.stack([0 * x, x], axis=1), ((0, rate), (0, 0))), rate)
    content = Path("b.wav").read_bytes()
    content = content[:40] + (1 << 31).to_bytes(4, "little") + content[44:]  # as from arecord
    reader, writer = os.pipe()

    def record():
        for piece in (content[:5], content[5:30], content[30:42], content[42:47], content[47:]):
            os.write(writer, piece)
            threading.Event().wait(0.15)

    recorder = threading.Thread(target=record, daemon=True)
    recorder.start()
    assert received(f"/dev/fd/{reader} {RX} {HF} --audio-channel 2") == CONTENT
    recorder.join(60)
    os.close(writer)
    assert_one_line(f"rx /dev/null output {RX} {HF}", "no samples arrived", status=1)
    os.close(reader)


def test_a_silent_recorder_times_out_and_raw_samples_are_not_taken_for_wav():
    reader, writer = os.pipe()
    line = f"rx /dev/fd/{reader} output {RX} {HF} --timeout 0.3"
    assert_one_line(line, "no samples arrived", status=1)
    os.write(writer, bytes(1000))
    assert_one_line(line, "does not start as.*WAV.*--format")
    os.close(writer)
    os.close(reader)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tx input b.wav --profile hf --audio 900", r"Pass --audio from 1\d\d\d to 22\d\d\d"),
        ("tx input b.wav --profile hf --audio 3000 --rate 8000", "does not fit audio at 8 kS/s"),
        ("tx input b.wav --audio 1500 --symbol-rate 1e6", "Raise --rate, or lower --symbol-rate"),
        ("tx input b.wav --audio 0", "--audio"),
        ("tx input b.wav --audio 1500 --offset 0", "Leave out --offset"),
        ("tx input b.wav --audio 1500 --format cs16", "--format.*s16"),
        ("tx input ipc://b --audio 1500", "--audio is for a file or a pipe"),
        ("tx input b.mp3 --audio 1500", "no name for audio"),
        ("rx a.wav output", "1 channel.*--audio HZ"),
        ("rx a.wav output --audio 1500 --audio-channel 2", "--audio-channel"),
        ("rx a.wav output --audio-channel 1", "Pass --audio too"),
        ("rx input output --audio 1500 --format s16", "needs the sample rate"),
    ],
)
def test_what_cannot_work_is_refused(line, words):
    send("a.wav --audio 1500 --rate 8000")
    assert_one_line(f"{line} {RX}", words)


def test_the_wrong_centre_is_told_where_the_signal_lies():
    sound("--profile hf --audio 5000 --rate 22050")
    errors = assert_one_line(f"rx a.wav output {RX} {HF}", r"energy at \+(4.9|5)", status=1)
    assert "at -" not in errors


@pytest.mark.parametrize(
    ("flags", "rt60_s", "direct_db"),
    [
        ("--audio 1500", 0.3, 5),
        (HF, 0.6, 5),
        (f"{HF} --carriers 432 --prefix 512", 0.3, -10),
        (f"{HF} --carriers 432 --prefix 512", 0.6, -5),
    ],
)
def test_a_reverberant_room_between_two_sound_cards(flags, rt60_s, direct_db):
    design_code("qpsk", 1024, 1024, 1.8, crc=16, channel="any").save("code.json")
    heard = through_room(*sound(flags), rt60_s, direct_db, seed=1, clock_ppm=100)
    soundfile.write("b.wav", heard, 44_100)
    assert received(f"b.wav {RX} {flags}") == CONTENT


@pytest.mark.parametrize("flags", [HF, "--audio 1500"])
@pytest.mark.parametrize("codec", CODECS)
def test_a_lossy_codec(flags, codec):
    x, rate = sound(flags)
    y, bit_rate = through_codec(x, rate, codec, 0.8)
    soundfile.write("b.wav", y, rate)
    assert bit_rate < 100e3 and received(f"b.wav {RX} {flags}") == CONTENT
