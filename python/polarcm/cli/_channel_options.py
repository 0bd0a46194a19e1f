# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that describe a simulated channel."""

from __future__ import annotations

import argparse
from typing import Any

from .. import channels
from . import _numbers
from ._code_options import given


def numbers(text: str) -> list[float]:
    """Numbers with commas between them."""
    return [float(each) for each in text.split(",")]


def add_channel_options(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--channel", help=f"{', '.join(channels.NAMES)} (default: awgn)")
    add("--delays", type=numbers, metavar="S,S,..", help="your own paths, in place of --channel")
    add("--powers", type=numbers, metavar="DB,DB,..", help="their powers (all the same)")
    add(
        "--rice-factor",
        type=_numbers.decibels,
        metavar="DB",
        help="a line of sight, over all that fades",
    )
    add("--block-length", type=int, metavar="N", help="new gains after so many symbols")
    add("--doppler", type=_numbers.slow_hertz, metavar="HZ", help="gains that move within a frame")
    add("--doppler-spectrum", metavar="NAME", help="with --delays: jakes (default) or gaussian")
    add("--moving", action="store_true", default=None, help="move by the channel's own Doppler")
    add("--carriers", type=int, metavar="N", help="of the ideal OFDM (256; 48 on HF)")
    add(
        "--spacing",
        type=_numbers.slow_hertz,
        metavar="HZ",
        help="between the carriers (60e3; 50 on HF)",
    )
    add(
        "--erased",
        type=_numbers.share,
        metavar="SHARE",
        help="of each frame's symbols, such as 0.01",
    )
    add("--erased-as", metavar="PATTERN", help="scattered (default), or run")


def channel_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """What the flags say, as arguments of `simulate`."""
    channel: str | channels.Profile = "awgn" if args.channel is None else args.channel
    if args.delays is not None:
        if args.channel is not None:
            raise ValueError("--delays and --channel each give the paths. Leave one out.")
        channel = channels.Profile(args.delays, args.powers, **given(args, "doppler_spectrum"))
    elif given(args, "powers", "doppler_spectrum"):
        raise ValueError("--powers and --doppler-spectrum describe your own paths. Add --delays.")
    options = given(args, "carriers", "moving", "erased", "erased_as")
    if args.doppler:
        options["moving"] = True
    options["channel"] = channels.profile(
        channel,
        doppler_hz=args.doppler,
        rice_factor_db=args.rice_factor,
        block_length=args.block_length,
    )
    return {**options, "spacing_hz": args.spacing}
