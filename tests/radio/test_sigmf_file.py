# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF of real samples, compressed archives, and datasets with headers between their samples."""

import bz2
import gzip
import json
import lzma
import shutil
import tarfile
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.polarcm.cli import _display
from gnuradio.polarcm.radio import Source, raw_file, sigmf_file
from gnuradio.polarcm.radio.endpoint import Settings
from hypothesis import given
from hypothesis import strategies as st

from air import noise
from places import SAMPLES
from saved_forms import damaged
from transfers import CONTENT, assert_one_line, folder, polarcm, received, send  # noqa: F401

X = noise(300, 0.2)
PACKERS = {"gz": "gztar", "xz": "xztar", "bz2": "bztar", "zip": "zip"}


def write_pair(data, captures, **fields):
    fields = {"core:datatype": "cf32_le"} | {f"core:{key}": value for key, value in fields.items()}
    captures = [{"core:sample_start": start, "core:header_bytes": n} for start, n in captures]
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    Path("a.sigmf-data").write_bytes(data)


@pytest.mark.parametrize("origin", [0, 5000])
def test_the_header_of_each_capture_is_passed_over(origin):
    parts = [b"one", X[:100].tobytes(), b"seven..", X[100:250].tobytes(), b"!", X[250:].tobytes()]
    captures = [(origin + start, n) for start, n in ((0, 3), (40, 0), (100, 7), (250, 1))]
    write_pair(b"".join(parts) + b"end", captures, offset=origin, trailing_bytes=3)
    samples = np.concatenate(list(sigmf_file.Recording("a.sigmf-meta").chunks()))
    assert np.array_equal(samples, X)


def test_captures_out_of_order_are_refused():
    write_pair(X.tobytes(), [(100, 4), (0, 4)])
    assert_one_line("rx a.sigmf-meta output", "not in the order")


def test_an_optional_extension_and_a_rate_that_is_none_do_no_harm():
    send("b.cf32")
    extensions = [{"name": "antenna", "version": "1.0.0", "optional": True}]
    write_pair(Path("b.cf32").read_bytes(), [], extensions=extensions, sample_rate=0)
    assert received("a.sigmf-meta --code code.json") == CONTENT
    assert_one_line("rx a.sigmf-meta output --code code.json --symbol-rate 5e5", "Pass --rate")


NOTE, HF = b"a short note", "--profile hf --mode 16qam-2.5 --rate 8000"


@pytest.fixture
def sound():
    """Real samples at 8 kS/s, with the signal about 1,500 Hz."""
    Path("input").write_bytes(NOTE)
    assert polarcm(f"tx input b.f32 {HF} --audio 1500")[0] == 0
    return np.fromfile("b.f32", "<f4").astype(np.complex64)


@pytest.mark.parametrize(
    ("datatype", "part"),
    [("ri16_le", "<i2"), ("rf32_le", "<f4"), ("ru8", "u1"), ("ri32_be", ">i4")],
)
def test_real_samples_with_a_header_in_the_midst(sound, datatype, part):
    halves = [raw_file.to_bytes(x, np.dtype(part), real=True) for x in np.split(sound, [5001])]
    write_pair(b"odd".join(halves), [(0, 0), (5001, 3)], datatype=datatype, sample_rate=8000)
    recording = sigmf_file.Recording("a.sigmf-meta", Settings(audio=1500))
    np.testing.assert_allclose(np.concatenate(list(recording.chunks())), sound, atol=0.004)
    assert received("a.sigmf-meta --profile hf --audio 1500") == NOTE


def test_where_the_signal_lies_in_real_samples(sound):
    stereo = np.stack([0 * sound.real, sound.real], axis=1)
    write_pair(stereo.tobytes(), [], datatype="rf32_le", sample_rate=8000, num_channels=2)
    assert received("a.sigmf-meta --profile hf --audio 1500 --audio-channel 2") == NOTE
    write_pair(sound.real.tobytes(), [], datatype="rf32_le", sample_rate=8000)
    assert_one_line("rx a.sigmf-meta other --profile hf", "real samples.*--audio HZ.*--offset HZ")
    assert received("a.sigmf-meta --profile hf --offset -1500") == NOTE
    document = json.loads(Path("a.sigmf-meta").read_text())
    document["captures"] = [{"core:sample_start": 0, "core:frequency": 7e6}]
    document["annotations"] = [{"core:freq_lower_edge": 7000300, "core:freq_upper_edge": 7002700}]
    Path("a.sigmf-meta").write_text(json.dumps(document))
    assert received("a.sigmf-meta --profile hf") == NOTE


def test_a_real_if_has_the_default_width_of_i_and_q():
    send("b.cf32 --rate 2e6 --offset 5e5")
    write_pair(np.fromfile("b.cf32", "<f4")[::2].tobytes(), [], datatype="rf32_le", sample_rate=2e6)
    assert received("a.sigmf-meta --code code.json --offset 5e5") == CONTENT


@pytest.mark.parametrize(
    ("name", "flags", "datatype"),
    [
        ("a.sigmf-meta", f"{HF} --audio 1500", "rf32_le"),
        ("a.sigmf", "--audio 9000 --format s16 --mode 16qam-2.5", "ri16_le"),
    ],
)
def test_audio_that_we_record_needs_no_flags(name, flags, datatype):
    Path("input").write_bytes(NOTE)
    assert polarcm(f"tx input {name} {flags}")[0] == 0
    recording = sigmf.sigmffile.fromfile(name)
    assert recording.get_global_field("core:datatype") == datatype
    assert recording.read_samples().dtype.kind == "f"
    assert received(name) == NOTE


def test_i_and_q_are_no_audio():
    write_pair(X.tobytes(), [], sample_rate=8000)
    assert_one_line("rx a.sigmf-meta output --audio 1500", "holds I and Q. Pass --offset")


COMPRESSORS = {"gz": gzip.compress, "xz": lzma.compress, "bz2": bz2.compress}
METADATA = json.dumps({"global": {"core:datatype": "ci8"}}).encode()
SILENCE = bytes(300_000)


def member(name, content=b"", size=None, type=tarfile.REGTYPE):
    entry = tarfile.TarInfo(name)
    entry.size, entry.type = size or len(content), type
    return entry.tobuf(tarfile.GNU_FORMAT) + content + bytes(-len(content) % 512)


def pack(end, *members):
    Path(name := f"a.sigmf.{end}").write_bytes(COMPRESSORS[end](b"".join(members)))
    return name


@pytest.fixture
def reports(monkeypatch):
    """A list for them, while `SILENCE` counts as a large member."""
    monkeypatch.setattr(sigmf_file, "_QUICK_BYTES", 10_000)
    monkeypatch.setattr(sigmf_file, "BLOCK_BYTES", 100_000)
    return []


@pytest.mark.parametrize("end", COMPRESSORS)
def test_a_huge_size_is_refused_before_anything_is_unpacked(end):
    # These hold none of what they declare, so a reader that goes on finds them cut.
    name = pack(end, member("a.sigmf-meta", size=4 << 30))
    assert_one_line(f"rx {name} output", "metadata is past")
    name = pack(end, member("readme"), member("header", size=4 << 30, type=tarfile.XHDTYPE))
    assert_one_line(f"rx {name} output", "header of 4,294,967,296 bytes")


@pytest.mark.parametrize("end", COMPRESSORS)
def test_samples_behind_the_metadata_are_not_unpacked_to_open_it(end, reports):
    name = pack(end, member("a.sigmf-meta", METADATA), member("a.sigmf-data", SILENCE, 8 * 10**9))
    Source(name, on_progress=lambda *report: reports.append(report))
    assert reports == [(0, "reading 8 GB of samples")]
    status, errors = polarcm(f"rx {name} output")
    assert status == 1 and errors.startswith("  0%  reading 8 GB") and "breaks off" in errors


@pytest.mark.parametrize("end", COMPRESSORS)
def test_the_way_to_metadata_behind_the_samples_is_reported(end, reports):
    name = pack(end, member("a.sigmf-data", SILENCE), member("a.sigmf-meta", METADATA), bytes(1024))
    recording = sigmf_file.Recording(name, Settings(on_progress=lambda *r: reports.append(r)))
    assert [done for done, text in reports if "unpacking 300 kB" in text] == [0, 1 / 3, 2 / 3]
    assert [recording.share_read for _ in recording.chunks()] == [1 / 3, 2 / 3, 1]
    assert polarcm(f"rx {name} output")[1].startswith("  0%  unpacking")
    assert "unpacking" not in polarcm(f"rx {name} output --quiet")[1]


def test_the_command_tells_how_far_it_has_read(reports, monkeypatch):
    monkeypatch.setattr(_display, "_LOG_SECONDS", 0)
    name = pack("gz", member("a.sigmf-meta", METADATA), member("a.sigmf-data", SILENCE))
    assert "66.7% of the recording read" in polarcm(f"rx {name} output")[1]


def test_a_zip_file_tells_its_sizes_at_once(reports, monkeypatch):
    with zipfile.ZipFile("a.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr("a.sigmf-data", SILENCE)
        zipped.writestr("a.sigmf-meta", METADATA)
    Source("a.sigmf.zip", on_progress=lambda *report: reports.append(report))
    assert reports == [(0, "reading 300 kB of samples")]
    monkeypatch.setattr(sigmf_file, "MAX_METADATA_BYTES", 10)
    assert_one_line("rx a.sigmf.zip output", "metadata is past")


def test_our_archives_have_the_metadata_first():
    send("a.sigmf.gz")
    with tarfile.open("a.sigmf.gz") as tar:
        assert tar.getnames() == ["a", "a/a.sigmf-meta", "a/a.sigmf-data"]


@pytest.mark.parametrize(
    ("size", "words", "status"), [(2, "more than one", 2), (20_000, "only the first", 1)]
)
def test_a_second_recording_in_an_archive_is_named(size, words, status, reports):
    both = [
        member(f"{n}.sigmf-meta", METADATA) + member(f"{n}.sigmf-data", bytes(size)) for n in "ab"
    ]
    assert_one_line(f"rx {pack('gz', *both, bytes(1024))} output --quiet", words, status)


@pytest.mark.parametrize("end", ["gz", "xz", "zip"])
def test_compressed_archives_pass_to_and_from_the_sigmf_package(end):
    if not hasattr(sigmf.archive, "SIGMF_COMPRESSED_EXTS"):
        pytest.skip("this version of the sigmf package has no compressed archives")
    Path("input").write_bytes(b"short")
    send(f"a.sigmf.{end} --rate 2.4e6 --symbol-rate 5e5")
    recording = sigmf.sigmffile.fromfile(f"a.sigmf.{end}")
    recording.validate()
    assert recording.get_annotations()[0]["core:sample_count"] == pytest.approx(
        len(recording), abs=1
    )
    send("b.sigmf-meta --rate 2.4e6 --symbol-rate 5e5")
    sigmf.sigmffile.fromfile("b.sigmf-meta").archive(f"b.sigmf.{end}")
    assert received(f"b.sigmf.{end}") == b"short"


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    inside, outside = tmp_path_factory.mktemp("inside"), tmp_path_factory.mktemp("outside")
    for path in SAMPLES.glob("burst-v1.sigmf-*"):
        shutil.copy(path, inside)
    packed = {end: shutil.make_archive(outside / "a", how, inside) for end, how in PACKERS.items()}
    return {end: Path(path).read_bytes() for end, path in packed.items()}


@given(st.sampled_from(list(PACKERS)), st.data())
def test_a_damaged_archive_gives_the_right_bytes_or_one_line(archives, end, draws):
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, f"a.sigmf.{end}").write_bytes(draws.draw(damaged(archives[end])))
        status, errors = polarcm(f"rx {scratch}/a.sigmf.{end} {scratch}/output")
        if status == 0:
            assert Path(scratch, "output").read_bytes().startswith(b"Later versions must open")
        else:
            assert errors.count("\n") == 1
