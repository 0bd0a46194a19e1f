# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that choose a modem, for every command that sends or receives bursts."""

from __future__ import annotations

import argparse
from typing import Any

from ..burst.modem import Modem
from ..code import Code
from ..link.waveforms import WAVEFORMS, make_modem
from ..radio import Source
from . import _numbers


def add_modem_options(parser: argparse.ArgumentParser, *, sending: bool) -> None:
    """The flags that `sending_modem` or `receiving_modem` reads, and `width_options`."""
    modem = parser.add_argument_group("modem")
    if sending:
        modem.add_argument("--code", help="a code file, from 'polarcm design' (default: none)")
    else:
        modem.add_argument(
            "--code", help="the sender's code file, if it used one that is not in the recording"
        )
        modem.add_argument(
            "--list-size",
            type=int,
            metavar="L",
            help="of the decoder (default: 16, or what a code was designed for, and at least 8)",
        )
    add_waveform_options(parser, modem, senders_too=sending)


def add_waveform_options(
    parser: argparse.ArgumentParser, group: Any = None, *, senders_too: bool = False
) -> None:
    """The flags for the waveform, its width and its settings."""
    (group or parser).add_argument(
        "--waveform", choices=WAVEFORMS, help="default: a SigMF recording's, or else single-carrier"
    )
    added = set()  # Waveforms may share a setting.
    for entry in WAVEFORMS.values():
        add = parser.add_argument_group(entry.title).add_argument
        for name, kind, text, metavar, choices, senders_flag in (entry.width, *entry.settings):
            if name not in added and (senders_too or not senders_flag):
                added.add(name)
                flag = f"--{(senders_flag or name).replace('_', '-')}"
                add(
                    flag,
                    dest=name,
                    type=_numbers.rate if kind is float else kind,
                    help=text,
                    metavar=metavar,
                    choices=choices,
                )


def waveform_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_waveform_options`, as arguments of `make_modem`."""
    names = [each.name for entry in WAVEFORMS.values() for each in entry.settings]
    return {name: getattr(args, name, None) for name in ("waveform", *names)}


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    code = None if args.code is None else Code.load(args.code)
    return {"code": code} | waveform_settings(args)


def sending_modem(args: argparse.Namespace, max_mode: str | None = None) -> Modem:
    """The modem that the flags describe."""
    return make_modem(list_size=1, max_mode=max_mode, **_settings(args))


def receiving_modem(args: argparse.Namespace, source: Source) -> Modem:
    """The same, with what the source says of its sender where the flags are silent."""
    return make_modem(source=source, list_size=args.list_size, **_settings(args))


def width_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that set the signal's width, as arguments of `send_file` and `receive_file`."""
    return {entry.width.name: getattr(args, entry.width.name) for entry in WAVEFORMS.values()}
