# SPDX-License-Identifier: GPL-3.0-or-later
"""The endings that mean I and Q to SatDump, and real audio to sox."""

from pathlib import Path

import pytest

from transfers import CONTENT, assert_one_line, folder, received, send  # noqa: F401


@pytest.mark.parametrize("ending", ["s16", "s8", "f32"])
def test_an_ending_of_two_meanings_counts_only_in_satdumps_name(ending):
    name = f"2022-05-01_12-00-00_2400000SPS_434000000Hz.{ending}"
    send(f"a.c{ending} --rate 2.4e6 --symbol-rate 5e5")
    Path(name).hardlink_to(f"a.c{ending}")
    Path(f"a.{ending}").hardlink_to(name)
    assert received(f"{name} --code code.json --symbol-rate 5e5") == CONTENT
    remedy = f"--format c{ending} for the first, or --format {ending} and --audio HZ"
    assert_one_line(f"rx a.{ending} other", remedy)
    assert_one_line(f"rx {name} other --audio 1500", remedy)
