# SPDX-License-Identifier: GPL-3.0-or-later
"""A short soak run, and the flowgraph benchmark, each in a process of its own."""

import os
import subprocess
import sys

import pytest

from places import ROOT

pytest.importorskip("gnuradio.gr")


def output_of(*arguments):
    command = [sys.executable, ROOT / "benchmarks" / "run.py", *arguments]
    # With an arena per thread, resident memory takes some 50 restarts to level off.
    environment = os.environ | {"MALLOC_ARENA_MAX": "1"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_memory_is_flat_and_frames_stay_aligned_through_restarts():
    out = output_of("soak", "--bits", "1e8", "--cycles", "12")
    assert out.endswith("passed\n") and "warning" not in out


def test_the_flowgraph_benchmark_runs():
    out = output_of("--only", "flowgraph", "--rounds", "1")
    assert out.count("source and sink on the same core") == 3
