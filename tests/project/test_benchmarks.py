# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmarks are listed and load, and two run briefly. Each has a process of its own."""

import os
import re
import sys

import pytest

from building import run
from places import ROOT

pytest.importorskip("gnuradio.gr")

RUN = ROOT / "benchmarks" / "run.py"


def output_of(*arguments):
    # With an arena per thread, resident memory takes some 50 restarts to level off.
    environment = os.environ | {"MALLOC_ARENA_MAX": "1"}
    return run(sys.executable, *arguments, env=environment, timeout=600)


def test_the_list_holds_all_that_the_docs_quote_and_each_one_loads():
    listed = re.findall(r"^  (\w+) +\S", output_of(RUN, "--list"), re.MULTILINE)
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/**/*.md"))
    assert {"soak", "burst_loss"} <= set(re.findall(r"dev bench ([a-z_]+)", pages)) <= set(listed)
    paths = f"import runpy, sys; sys.path[:0] = runpy.run_path({str(RUN)!r})['PATH']"
    output_of("-c", f"{paths}; import {', '.join(listed)}")


def test_no_test_can_import_a_benchmark():
    assert not [path for path in sys.path if path.startswith(str(RUN.parent))]
    naming = [path for path in ROOT.glob("tests/**/*.py") if b'"benchmarks' in path.read_bytes()]
    assert [path.name for path in naming] == ["test_benchmarks.py"]


def test_memory_is_flat_and_frames_stay_aligned_through_restarts():
    out = output_of(RUN, "soak", "--bits", "1e8", "--cycles", "12")
    assert out.endswith("passed\n") and "warning" not in out


def test_the_flowgraph_benchmark_runs():
    out = output_of(RUN, "--only", "flowgraph", "--rounds", "1")
    assert out.count("source and sink on the same core") == 3
