# SPDX-License-Identifier: GPL-3.0-or-later
"""Compressed SigMF archives, and datasets with headers between their samples."""

import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.polarcm.radio import sigmf_file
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
