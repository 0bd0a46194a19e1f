# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm tx` and `polarcm rx` on recordings and raw files."""

import errno
import io
import json
import os
import shutil
import tarfile
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.polarcm.radio import sigmf_file
from hypothesis import given
from hypothesis import strategies as st

from air import data, design
from places import SAMPLES
from saved_forms import SAVED_FORMS, damaged
from transfers import CONTENT, assert_one_line, folder, polarcm, received, send  # noqa: F401

SAMPLE = SAMPLES / "burst-v1.sigmf-meta"
SAMPLE_CONTENT = b"Later versions must open this recording.\n"


def edit_metadata(change, name="a.sigmf-meta"):
    document = json.loads(Path(name).read_text())
    change(document)
    Path(name).write_text(json.dumps(document))


@pytest.mark.parametrize(
    ("target", "source"),
    [
        ("a.sigmf-meta", "a.sigmf-meta"),
        ("a.b.sigmf-data --sps 2 --format cu8", "a.b"),
        ("a.sigmf --format cs16 --sps 3", "a.sigmf"),
        *((f"a.{end}", f"a.{end} --code code.json") for end in ("cf32", "cs16", "CS8", "cu8")),
        *((f"a.{end}", f"a.{end} --code code.json") for end in ("cfile", "WAV", "rf64")),
        *((f"a.sigmf.{end} --format cs8", f"a.sigmf.{end}") for end in ("gz", "xz", "bz2", "zip")),
        ("a.sigmf --rate 3.2e6 --symbol-rate 5e5 --offset -750e3", "a.sigmf"),
        ("a.bin --format cs16 --packet-size 7", "a.bin --format cs16 --code code.json"),
    ],
)
def test_a_file_comes_back_from_each_kind_of_target(target, source):
    send(target)
    assert received(source) == CONTENT


@pytest.mark.parametrize("size", [0, 1, 999, 1000, 1001])
def test_small_files_and_paths_with_spaces(size):
    Path("input").write_bytes(data(size))
    recording = str(Path("mon essai à 1.sigmf").resolve())
    assert polarcm(["tx", "--code", "code.json", "input", recording])[0] == 0
    assert polarcm(["rx", recording, "ma copie"])[0] == 0
    assert Path("ma copie").read_bytes() == data(size)


@pytest.mark.parametrize(
    ("end", "part", "centre", "scale"),
    [("cs16", "<i2", 0, 32767), ("cs8", "i1", 0, 127), ("cu8", "u1", 127.5, 127.5)],
)
def test_raw_files_are_laid_out_as_sdr_tools_expect(end, part, centre, scale):
    send("a.cf32")
    send(f"a.{end}")
    errors = np.fromfile(f"a.{end}", part) - centre - scale * np.fromfile("a.cf32", "<f4")
    assert abs(errors).max() < 0.51


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf"])
def test_the_sigmf_package_accepts_our_recordings(name):
    send(f"{name} --rate 2e6 --freq 434e6")
    send("a.cf32")
    recording = sigmf.sigmffile.fromfile(name)
    recording.validate()
    assert np.array_equal(recording[:], np.fromfile("a.cf32", np.complex64))
    assert recording.get_global_field("core:sample_rate") == 2e6
    assert recording.get_captures()[0]["core:frequency"] == 434e6
    assert sum(note["core:sample_count"] for note in recording.get_annotations()) == len(recording)


@pytest.mark.parametrize(
    ("datatype", "part", "scale", "centre"),
    [("cf64_be", ">f8", 1, 0), ("ci32_le", "<i4", 1e6, 0), ("cu16_be", ">u2", 999, 32768)],
)
def test_we_read_the_sigmf_packages_recordings(datatype, part, scale, centre):
    send("a.cf32")
    (np.fromfile("a.cf32", "<f4") * scale + centre).astype(part).tofile("b.sigmf-data")
    recording = sigmf.SigMFFile(data_file="b.sigmf-data", global_info={"core:datatype": datatype})
    recording.add_capture(0)
    recording.archive("b.sigmf")
    status, errors = polarcm("rx b.sigmf output")
    assert status == 1 and "a code of its own" in errors
    assert received("b.sigmf --code code.json") == CONTENT


def test_a_non_conforming_dataset_is_read():
    send("a.sigmf-meta")
    Path("b.dat").write_bytes(b"odd" + Path("a.sigmf-data").read_bytes() + b"!")
    edit_metadata(lambda d: d["global"].update({"core:dataset": "b.dat", "core:trailing_bytes": 1}))
    edit_metadata(lambda d: d["captures"][0].update({"core:header_bytes": 3}))
    assert received("a.sigmf-meta") == CONTENT
    assert_one_line("rx a.sigmf-meta b.dat", "overwrite")


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_the_stored_recording_opens_however_its_metadata_was_saved(form):
    shutil.copy(SAMPLE.with_suffix(".sigmf-data"), "a.sigmf-data")
    Path("a.sigmf-meta").write_bytes(SAVED_FORMS[form](SAMPLE.read_text()))
    assert received("a.sigmf-meta") == SAMPLE_CONTENT


def test_missing_packets_are_named_and_the_rest_is_kept():
    send("a.sigmf-meta --packet-size 1000")
    bursts = np.fromfile("a.sigmf-data", np.complex64).reshape(5, -1)
    bursts[[1, 4]] = 0
    bursts.tofile("a.sigmf-data")
    assert_one_line("rx a.sigmf-meta output", r"damaged.*bytes 1000-1999, 4000-4999\.", status=1)
    expected = CONTENT[:1000] + bytes(1000) + CONTENT[2000:4000] + bytes(1000)
    assert Path("output").read_bytes() == expected


def test_a_repeat_fills_the_gaps():
    send("a.cf32 --packet-size 1000 --repeat 2")
    np.fromfile("a.cf32", np.complex64).reshape(10, -1)[[1, 3, 4, 5, 6, 7]].tofile("a.cf32")
    assert received("a.cf32 --code code.json") == CONTENT


def test_another_code_or_rate_is_named_and_the_old_output_stays():
    send("a.sigmf")
    design("qpsk", 256, 256, 3.0).save("other.json")
    Path("output").write_bytes(b"old")
    assert_one_line("rx a.sigmf output --code other.json", "sent with another code", status=1)
    assert_one_line("rx a.sigmf output --sps 8", "no burst found.*--sps", status=1)
    assert Path("output").read_bytes() == b"old"


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("core:datatype", "cq7", "unknown sample type.*cq7"),
        ("core:datatype", None, "unknown sample type"),
        ("core:datatype", "rf32_le", "real samples"),
        ("core:num_channels", 2, "2 channels"),
        ("core:version", "2.0.0", "SigMF '2.0.0'.*Upgrade"),
        ("core:extensions", [{"name": "polarcm", "version": "2.1"}], "extension '2.1'"),
        ("core:extensions", [{"name": "zip", "optional": False}], "without the extension 'zip'"),
        ("core:extensions", {"zip": "v0.1"}, "without the extension 'zip'"),
        ("polarcm:symbol_rate", "fast", "polarcm:symbol_rate='fast'"),
        ("core:dataset", "../input", "bare file name"),
        ("core:dataset", "gone.dat", "gone.dat.*does not exist"),
        ("polarcm:sps", 1, "polarcm:sps=1"),
        ("polarcm:sps", "four", "whole number"),
        ("polarcm:code", [], "code that cannot be read"),
    ],
)
def test_bad_metadata_is_one_line(field, value, words):
    send("a.sigmf-meta")
    edit_metadata(lambda document: document["global"].update({field: value}))
    assert_one_line("rx a.sigmf-meta output", words)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tx --code code.json input a.raw", "unknown sample type"),
        ("tx --code code.json input a.wav --format cs8", "unsigned"),
        ("tx --code code.json input a.wav --rate 5e9", "cannot state a rate"),
        ("tx --code code.json input a.sigmf --format cs24", "no samples of 24 bits"),
        ("tx --code code.json input a.cf32 --offset 1e5", "--offset needs the sample rate"),
        ("tx --code code.json input a.wav --offset 9e5", "does not fit 2 MS/s"),
        ("tx --code code.json input a.wav --offset nan", "--offset=nan"),
        ("tx --code code.json input a.wav --rate 5e5 --symbol-rate 5e5", "does not fit 500 kS/s"),
        ("tx --code code.json input a.wav --rate 2e6 --symbol-rate 2", "times apart"),
        ("tx --code code.json input a.wav --symbol-rate 0", "--symbol-rate=0"),
        ("tx --code code.json input gqrx_1_2_3_48000_fc.raw --rate 2e6", "another rate"),
        ("rx --code code.json input output --format cu8 --symbol-rate 1e5", "Pass --rate"),
        ("tx --code code.json input a.x --format cs12", "--format='cs12'"),
        ("tx --code code.json gone a.cf32", "gone.*No such file"),
        ("tx --code code.json . a.cf32", "not a regular file"),
        ("tx --code code.json input a.cf32 --gain 3", "--gain is for"),
        ("tx --code code.json input a.cf32 --packet-size 0", "--packet-size=0"),
        ("tx --code code.json input gone/a.sigmf", "folder does not exist"),
        ("tx --code code.json input udp://127.0.0.1:1", "no ZeroMQ address"),
        ("rx --code code.json input output", "unknown sample type"),
        ("rx --code code.json gone.cf32 output", "gone.cf32.*No such file"),
        ("rx gone.sigmf-meta output", "does not exist"),
        ("tx --code code.json input input --format cf32", "overwrite"),
        ("tx --code code.json input code.json --format cf32", "overwrite"),
        ("rx --code code.json input input --format cf32", "overwrite"),
        ("rx --code code.json input code.json --format cf32", "overwrite"),
    ],
)
def test_bad_arguments_are_one_line_and_change_no_file(line, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert_one_line(line, words)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_neither_half_of_a_pair_is_overwritten():
    send("a.sigmf-meta")
    assert_one_line("rx a.sigmf-meta a.sigmf-data", "overwrite")
    assert_one_line("tx --code code.json a.sigmf-data a.sigmf-meta", "overwrite")


@pytest.mark.parametrize("target", ["a.sigmf-meta", "a.sigmf", "a.cs16"])
def test_a_full_disk_leaves_the_old_files_whole(target, monkeypatch):
    def full(handle):
        raise OSError(errno.ENOSPC, "No space left on device")

    send(target)
    Path("input").write_bytes(b"new")
    Path("output").write_bytes(b"old")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    assert_one_line(f"tx --code code.json input {target}", "No space")
    assert_one_line(f"rx --code code.json {target} output", "'output': No space.*5,000 of 5,000")
    (state,) = Path().glob(".output.*.polarcm")
    assert {path: path.read_bytes() for path in Path().iterdir() if path != state} == before


def test_a_long_recording_is_read_in_bounded_memory():
    send("a.cf32")
    with open("long.cf32", "wb") as file:
        file.seek(80_000_000)
        file.write(Path("a.cf32").read_bytes())
    tracemalloc.start()
    assert received("long.cf32 --code code.json") == CONTENT
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40_000_000


def assert_right_or_one_line(files):
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in files.items():
            Path(scratch, name).write_bytes(content)
        status, errors = polarcm(["rx", f"{scratch}/{name}", f"{scratch}/output"])
        if status == 0:
            assert Path(scratch, "output").read_bytes() == SAMPLE_CONTENT
        else:
            assert errors.count("\n") == 1


@given(st.data())
def test_damaged_files_give_the_right_bytes_or_one_line(draws):
    pair = {
        f"a{end}": SAMPLE.with_suffix(end).read_bytes() for end in (sigmf_file.DATA, ".sigmf-meta")
    }
    for name, content in pair.items():
        assert_right_or_one_line(pair | {name: draws.draw(damaged(content))})
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w") as tar:
        for name, content in pair.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    assert_right_or_one_line({"a.sigmf": draws.draw(damaged(archive.getvalue()))})


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("name"), inner),
    max_leaves=3,
)


@given(JSON)
def test_a_field_of_any_type_gives_the_right_bytes_or_one_line(value):
    document = json.loads(SAMPLE.read_text())
    keys = [*document["global"], "core:dataset", "core:trailing_bytes"]
    keys += ["core:sample_rate", "polarcm:symbol_rate", "polarcm:offset"]
    edited = [document | {"global": document["global"] | {key: value}} for key in keys]
    edited += [
        document | {"captures": [{"core:header_bytes": value}]},
        document | {"captures": value},
    ]
    samples = {"a.sigmf-data": SAMPLE.with_suffix(".sigmf-data").read_bytes()}
    index = len(repr(value)) % 3  # a third of the fields for each value keeps this quick
    for each in [*edited[index::3], value]:
        assert_right_or_one_line(samples | {"a.sigmf-meta": json.dumps(each).encode()})
