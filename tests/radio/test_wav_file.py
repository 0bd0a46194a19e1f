# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files as recorders leave them. libsndfile is the independent reader and writer."""

import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.polarcm.radio import raw_file, wav_file
from hypothesis import given
from hypothesis import strategies as st

from air import noise
from saved_forms import damaged
from transfers import CONTENT, assert_one_line, folder, received, send  # noqa: F401

X = noise(999, 0.2)
PAIRS = X.view(np.float32).reshape(-1, 2)
DATA = raw_file.to_bytes(X, np.dtype("<i2"))
SUBTYPES = {"cu8": "PCM_U8", "cs16": "PCM_16", "cs24": "PCM_24", "cs32": "PCM_32", "cf32": "FLOAT"}
STEPS = {"PCM_U8": 2**-7, "PCM_16": 2**-15, "PCM_24": 2**-22}


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


FORMAT = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 2_048_000, 8_192_000, 4, 16))


def riff(*chunks, mark=b"RIFF"):
    return mark + bytes(4) + b"WAVE" + b"".join(chunks)


def read(content=None, name="a.wav"):
    if content is not None:
        Path(name).write_bytes(content)
    recording = wav_file.Recording(name)
    return recording.rate, np.concatenate([X[:0], *recording.chunks()])


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", [*SUBTYPES.values(), "DOUBLE"])
def test_we_read_what_libsndfile_writes(container, subtype):
    soundfile.write("a.wav", PAIRS, 2_400_000, subtype, format=container)
    rate, samples = read()
    assert rate == 2.4e6
    np.testing.assert_allclose(samples, X, atol=2 * STEPS.get(subtype, 1e-7))


@pytest.mark.parametrize(("name", "container"), [("a.wav", "WAV"), ("a.rf64", "RF64")])
@pytest.mark.parametrize(("format", "subtype"), SUBTYPES.items())
def test_libsndfile_reads_what_we_write(name, container, format, subtype):
    stated = wav_file.Format(wav_file.sample_type(format), 48_000, 2)
    wav_file.write_recording(Path(name), np.split(X, 3), stated)
    with soundfile.SoundFile(name) as file:
        assert (file.samplerate, file.format, file.subtype) == (48_000, container, subtype)
        np.testing.assert_allclose(file.read(), PAIRS, atol=2 * STEPS.get(subtype, 1e-7))


def test_a_file_that_outgrows_riff_becomes_rf64(monkeypatch):
    monkeypatch.setattr(wav_file, "_MAX_RIFF_BYTES", 1000)
    monkeypatch.setattr(wav_file, "BLOCK_BYTES", 700)
    wav_file.write_recording(Path("a.wav"), [X], wav_file.Format(np.dtype("<f4"), 48_000, 2))
    assert soundfile.info("a.wav").format == "RF64"
    assert np.array_equal(soundfile.read("a.wav")[0], PAIRS)


SAVED = {
    "SDRuno and HDSDR": riff(FORMAT, chunk(b"auxi", bytes(164)), chunk(b"data", DATA)),
    "chunks after": riff(FORMAT, chunk(b"data", DATA), chunk(b"LIST", b"odd"), b"\0", FORMAT),
    "an odd chunk": riff(chunk(b"JUNK", b"odd"), b"\0", FORMAT, chunk(b"data", DATA)),
    "with no pad byte": riff(chunk(b"JUNK", b"odd"), FORMAT, chunk(b"data", DATA)),
    "killed SDR++": riff(FORMAT, chunk(b"data", DATA, 0)),
    "killed in a sample": riff(FORMAT, chunk(b"data", DATA + b"\1\2\3", 0)),
    "a stale or wrapped length": riff(FORMAT, chunk(b"data", DATA, 400)),
    "sox into a pipe": riff(FORMAT, chunk(b"data", DATA, 0x7FFFF000)),
    "unknown length": riff(FORMAT, chunk(b"data", DATA, 0xFFFFFFFF)),
    "killed RF64": riff(
        chunk(b"ds64", bytes(28)), FORMAT, chunk(b"data", DATA, 0xFFFFFFFF), mark=b"RF64"
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_sample_is_read_and_nothing_else(form):
    rate, samples = read(SAVED[form])
    assert rate == 2.048e6
    np.testing.assert_allclose(samples, X, atol=1e-4)


@given(st.sampled_from(list(SAVED.values())).flatmap(lambda content: damaged(content[:260])))
def test_a_damaged_header_gives_samples_or_a_value_error(content):
    try:
        assert read(content)[1].size <= len(content) // 2
    except ValueError as error:
        assert str(error).startswith("The WAV file 'a.wav' ")


@pytest.mark.parametrize(
    ("samples", "options", "words"),
    [
        (PAIRS[:, 0], {}, "has 1 channel.*not the audio"),
        (PAIRS, {"subtype": "ULAW"}, "encoding 7"),
        (PAIRS, {"format": "FLAC"}, "does not start as"),
    ],
)
def test_what_holds_no_i_and_q_is_refused(samples, options, words):
    soundfile.write("a.wav", samples, 48_000, **options)
    assert_one_line("rx a.wav output --code code.json", words)


def test_a_format_may_agree_with_the_header_or_stand_for_a_missing_one():
    send("a.wav")
    assert received("a.wav --format cs16 --code code.json") == CONTENT
    assert_one_line("rx a.wav output --format cu8", "names its own sample type")
    send("b.cs8")
    Path("b.cs8").rename("b.wav")
    assert received("b.wav --format cs8 --code code.json") == CONTENT


def test_the_rate_flag_overrules_the_header_and_says_so():
    send("a.cs16 --rate 2.4e6 --symbol-rate 5e5")
    Path("a.wav").write_bytes(riff(FORMAT, chunk(b"data", Path("a.cs16").read_bytes())))
    line = "rx a.wav output --code code.json --symbol-rate 5e5 --rate 2.4e6"
    assert_one_line(line, "states 2.048 MS/s. It is read at 2.4 MS/s", status=0)


def test_a_long_killed_recording_is_resampled_in_bounded_memory():
    send("a.cs16 --rate 2.048e6 --symbol-rate 5e5 --offset 3e5")
    with open("a.wav", "wb") as file:
        file.write(riff(FORMAT, chunk(b"data", b"")))
        file.seek(30_000_000, 1)
        file.write(Path("a.cs16").read_bytes())
    tracemalloc.start()
    assert received("a.wav --code code.json --symbol-rate 5e5 --offset 3e5") == CONTENT
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000_000  # the samples alone would take 60 MB
