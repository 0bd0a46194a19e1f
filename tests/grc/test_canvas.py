# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples as GNU Radio Companion draws them on a screen of 1366 x 768."""

import os
import subprocess
import sys

import pytest
import yaml

from places import ROOT

pytest.importorskip("gnuradio.qtgui")


def write_tangle(path):
    """A flowgraph with each kind of fault."""
    places = {
        "source_a": (8, 200),
        "source_b": (8, 300),
        "sink_a": (500, 300),
        "sink_b": (500, 200),
        "in_the_way": (270, 240),
        "on_top": (40, 40),
        "too_low": (8, 540),
    }
    kinds = {"source": "blocks_null_source", "sink": "blocks_null_sink"}
    blocks = [
        {
            "name": name,
            "id": kinds.get(name[:-2], "variable"),
            "parameters": {},
            "states": {"coordinate": list(place)},
        }
        for name, place in places.items()
    ]
    graph = {
        "options": {"parameters": {"id": "tangle"}, "states": {"coordinate": [8, 8]}},
        "blocks": blocks,
        "connections": [[f"source_{end}", "0", f"sink_{end}", "0"] for end in "ab"],
        "metadata": {"file_format": 1},
    }
    path.write_text(yaml.safe_dump(graph))


def test_each_example_fits_and_no_wire_crosses_a_wire_or_a_block(tmp_path):
    write_tangle(tmp_path / "tangle.grc")
    settings = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"), str(tmp_path))
    settings |= {"GRC_BLOCKS_PATH": str(ROOT / "grc"), "GDK_BACKEND": "x11", "NO_AT_BRIDGE": "1"}
    files = [*sorted((ROOT / "examples").glob("*.grc")), tmp_path / "tangle.grc"]
    command = ["xvfb-run", "-a", sys.executable, ROOT / "tests" / "support" / "canvas.py", *files]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    faults = done.stdout.splitlines()
    assert [fault for fault in faults if not fault.startswith("tangle.grc")] == []
    for words in ("crosses", "through in_the_way", "overlaps on_top", "too_low is off the screen"):
        assert words in done.stdout, done.stderr
