# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that describe a code, shared by the commands that make one."""

from __future__ import annotations

import argparse
import os
from typing import Any

from ..text_files.points import read_points
from . import _numbers

CONSTELLATION_HELP = "a name such as bpsk, 8psk, 16qam or 32apsk, or a file of points"


def points_path(text: str | None) -> str | None:
    """The argument, if it names a file of points and not a built-in constellation."""
    return text if text is not None and ("." in text or os.sep in text) else None


def constellation_argument(text: str) -> Any:
    """The name as it is, or the points in the file."""
    return read_points(text) if points_path(text) else text


def add_code_options(group: argparse._ActionsContainer) -> None:
    """The flags of `Code` and `design_code` alike. Each is None unless given."""
    group.add_argument("--n-symbols", type=int, metavar="N", help="symbols per frame")
    group.add_argument("--k", type=int, help="payload bits per frame, without the CRC")
    group.add_argument(
        "--scheme", help="mlc (multilevel coding, default), bicm, bicm_opt or bicm_interleaved"
    )
    group.add_argument("--labeling", help="sp (set partitioning) or gray (default: the scheme's)")
    group.add_argument("--crc", type=int, metavar="BITS", help="6, 8, 11, 16, 24 or 32")
    group.add_argument(
        "--bit-order",
        metavar="ORDER",
        help="reversed (default, as gr-fec) or natural (as 5G, AFF3CT and Sionna)",
    )
    group.add_argument(
        "--interleave",
        action=argparse.BooleanOptionalAction,
        help="send the symbols in a pseudo-random order",
    )
    group.add_argument(
        "--scramble",
        action=argparse.BooleanOptionalAction,
        help="pseudo-random frozen bits, not zeros (a design takes them where zeros do harm)",
    )


def add_erasures_option(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--erasures",
        type=_numbers.share,
        metavar="SHARE",
        help="design to survive this share of erased symbols, such as 0.01",
    )


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags `names` that the user gave, as keyword arguments."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}
