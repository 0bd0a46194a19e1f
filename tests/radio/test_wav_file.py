# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files as recorders leave them. libsndfile is the independent reader and writer."""

import re
import struct
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.polarcm.radio import raw_file, wav_chunks, wav_file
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


def kiwi(data=DATA):
    """As kiwirecorder's --kiwi-wav: the time of a GPS fix before each block, here a short one."""
    blocks = enumerate(data[first : first + 800] for first in range(0, len(data), 800))
    stamp = struct.Struct("<BBII").pack
    body = b"".join(chunk(b"kiwi", stamp(4, 0, 9000, n)) + chunk(b"data", x) for n, x in blocks)
    return chunk(b"RIFF", b"WAVE" + FORMAT + body)


def parsed(content, step):
    """The bytes of the samples, from a pipe that brings `step` bytes at a time, or from a file."""
    if step is None:
        return raw_file.to_bytes(read(content)[1], np.dtype("<i2"))
    blocks = (content[first : first + step] for first in range(0, len(content), step))
    return b"".join(wav_chunks.Parser().run(blocks))


STEPS_OF_A_PIPE = [None, 1, 7, 826, 1 << 20]
INFO = chunk(b"LIST", b"INFO" + chunk(b"ISFT", b"a recorder"))
IN_PARTS = {
    "KiwiSDR": kiwi(),
    "a block with no fix": kiwi(DATA[:2400]) + DATA[2400:3200] + kiwi(DATA[3200:])[36:],
    "two data chunks": riff(FORMAT, chunk(b"data", DATA[:1002]), chunk(b"data", DATA[1002:])),
    "two files": b"".join(riff(FORMAT, chunk(b"data", x), INFO) for x in (DATA[:40], DATA[40:])),
    "an unknown chunk after": riff(FORMAT, chunk(b"data", DATA), chunk(b"mine", bytes(99))),
    "a large one": chunk(
        b"RIFF", b"WAVE" + FORMAT + chunk(b"data", DATA) + chunk(b"mine", DATA * 17)
    ),
    "a cut one": riff(FORMAT, chunk(b"data", DATA), INFO[:-5]),
    "one after no length": riff(FORMAT, chunk(b"data", DATA, 0), INFO),
    "one after a stale length": riff(FORMAT, chunk(b"data", DATA, 400), chunk(b"auxi", bytes(68))),
    "one after an unknown length": riff(FORMAT, chunk(b"data", DATA, 0xFFFFFFFF), INFO),
}


@pytest.mark.parametrize("form", SAVED | IN_PARTS)
def test_a_file_and_a_pipe_give_the_same_samples(form):
    for step in STEPS_OF_A_PIPE:
        assert parsed((SAVED | IN_PARTS)[form], step) == DATA, step


@pytest.mark.parametrize("size", [0, 3, 12, 18, 400, 798, 802, 826, 1626, 0x7FFFFFF0, 0xFFFFFFFF])
def test_any_length_in_a_kiwi_file_may_be_wrong(size):
    content = kiwi()
    names = [match.end() for match in re.finditer(b"RIFF|fmt |kiwi|data", content)]
    for at in names[:6] + names[-2:]:
        wrong = content[:at] + struct.pack("<I", size) + content[at + 4 :]
        for step in (None, 7, 1 << 20):
            assert parsed(wrong, step) == DATA, (at, step)


def test_a_kiwi_file_may_be_cut_anywhere():
    content, start = kiwi(), kiwi().index(DATA[800:808])
    for end in range(start - 36, start + 10):
        n_bytes = min(end - 62, 800) + max(end - start, 0)
        for step in (None, 7):
            assert parsed(content[:end], step) == DATA[: n_bytes - n_bytes % 4], (end, step)
    # I and Q are in step again from the next block on.
    assert parsed(content[:99] + content[100:], None).endswith(DATA[800:])


def test_samples_that_look_like_a_chunk_are_samples_if_the_length_is_right():
    data = DATA[:400] + INFO + bytes(2) + chunk(b"data", DATA[400:])
    for step in STEPS_OF_A_PIPE:
        assert parsed(riff(FORMAT, chunk(b"data", data), INFO), step) == data


@pytest.mark.parametrize("last", [b"\1", b"\1\2"])
@pytest.mark.parametrize("after", [b"", INFO])
def test_the_byte_that_pads_an_odd_size_is_no_sample(last, after):
    mono = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 8000, 8000, 1, 8))
    data = bytes(100) + last
    content = riff(mono, chunk(b"data", data), bytes(len(data) % 2), after)
    assert parsed(content, 1) == parsed(content, 1000) == data


def test_another_format_on_the_way_ends_the_samples():
    other = FORMAT.replace(struct.pack("<I", 2_048_000), struct.pack("<I", 48_000))
    Path("a.wav").write_bytes(riff(FORMAT, chunk(b"data", DATA), other, chunk(b"data", DATA)))
    assert read()[1].size == X.size
    assert_one_line("rx a.wav output --code code.json", "format changes", status=1)


@pytest.mark.parametrize(
    "modem", ["", "--symbol-rate 2e5", "--waveform ofdm", "--waveform ofdm --bandwidth 1e6"]
)
def test_a_kiwi_recording_decodes_from_a_file_and_from_a_pipe(modem):
    send(f"a.cs16 --rate 2.048e6 {modem}")
    Path("a.wav").write_bytes(kiwi(Path("a.cs16").read_bytes()))
    assert received(f"a.wav --code code.json {modem}") == CONTENT
    for format in ("", "--format cs16"):
        with subprocess.Popen(["cat", "a.wav"], stdout=subprocess.PIPE) as cat:
            Path("output").unlink()
            pipe = f"/dev/fd/{cat.stdout.fileno()}"
            assert received(f"{pipe} {format} --code code.json {modem}") == CONTENT


@given(st.sampled_from([kiwi(), *SAVED.values()]).flatmap(lambda content: damaged(content[:260])))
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
