# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that name a target or a source, for every command that sends or receives."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from .. import _files
from ..radio import Source, Target
from . import _numbers
from ._display import Display, progress_if_any
from ._signals import discard_stdout

_KINDS_HELP = """\
  NAME.wav, NAME.rf64           a WAV file with I and Q
  NAME.sigmf-meta, NAME.sigmf   a SigMF pair or archive; also .sigmf.gz, .xz, .bz2 and .zip
  NAME.cf32 .cs16 .cs8 .cu8     raw samples; also .cfile and gqrx_*_fc.raw
                                with --format, any name, a pipe, or -
  NAME.wav or -, with --audio   mono WAV for a sound card; with --format, raw samples
  a SigMF name, with --audio    real samples
  tcp://HOST:PORT, ipc://PATH   ZeroMQ: tx binds a PUSH socket, rx connects a PULL socket
  soapy:driver=NAME[,KEY=VALUE] a SoapySDR device, with --freq
"""


def add_target(parser: argparse.ArgumentParser) -> None:
    """The argument TARGET, and the flags that `target` reads."""
    parser.epilog = f"TARGET is one of:\n{_KINDS_HELP}"
    parser.add_argument("target", metavar="TARGET", help="where the samples go; see below")
    parser.add_argument(
        "--timeout",
        type=_numbers.seconds,
        metavar="SECONDS",
        help="give up when no samples are taken for this long (default: 30 on a radio or ZeroMQ, "
        "once some were)",
    )
    _add_shared(parser).add_argument(
        "--lead-in",
        type=_numbers.seconds,
        metavar="SECONDS",
        help="a signal before the first burst, which keys a radio's VOX and settles an AGC "
        "(default: 0.45 with --audio, else 0)",
    )


def add_source(parser: argparse.ArgumentParser, idle_seconds: float) -> None:
    """The argument SOURCE, and the flags that `source` and `listening` read."""
    parser.epilog = f"SOURCE is one of:\n{_KINDS_HELP}"
    parser.add_argument("source", metavar="SOURCE", help="where the samples come from; see below")
    parser.add_argument(
        "--timeout",
        type=_numbers.seconds,
        metavar="SECONDS",
        help=f"end when no burst is arriving for so long (default: once one came, {idle_seconds:g} "
        "and the time of three more)",
    )
    parser.add_argument("--log", metavar="FILE", help="add a CSV row to it for each burst seen")
    parser.add_argument("--subscribe", action="store_true", help="ZeroMQ: the sender is a PUB sink")
    _add_shared(parser).add_argument(
        "--audio-channel", type=int, metavar="N", help="of stereo audio: 1 is left (default)"
    )


def _add_shared(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    parser.add_argument(
        "--format", help="sample type: cf32, cs32, cs24, cs16, cs8, cu8; for audio, without the c"
    )
    parser.add_argument("--quiet", action="store_true", help="print only what went wrong")
    radio = parser.add_argument_group("radio")
    radio.add_argument(
        "--freq", type=_numbers.hertz, metavar="HZ", help="centre frequency, such as 434M"
    )
    radio.add_argument(
        "--rate",
        type=_numbers.rate,
        metavar="HZ",
        help="sample rate (default: the file's; a device: 2e6)",
    )
    radio.add_argument(
        "--gain", type=_numbers.decibels, metavar="DB", help="gain (default: the driver's)"
    )
    radio.add_argument("--antenna", metavar="NAME", help="antenna port (default: the driver's)")
    radio.add_argument(
        "--offset",
        type=_numbers.hertz,
        metavar="HZ",
        help="the signal lies so far above the centre",
    )
    radio.add_argument(
        "--audio",
        type=_numbers.hertz,
        metavar="HZ",
        help="real samples for a sound card, about this frequency, such as 1500 "
        "(the defaults are then 48,000 S/s, and 2.4 kHz of width)",
    )
    return radio


def _shared(args: argparse.Namespace) -> dict[str, Any]:
    names = ("rate", "freq", "offset", "audio", "gain", "antenna", "format")
    options = {name: getattr(args, name) for name in names}
    options["on_notice"] = lambda notice: args.say(notice)  # which `target` may yet silence
    return options


def target(args: argparse.Namespace) -> Target:
    """The one that the flags describe. If it is standard error, only errors are printed."""
    found = Target(args.target, timeout=args.timeout, lead_in=args.lead_in, **_shared(args))
    names = found.files or [Path("/dev/stdout")] * (not found.is_live)
    if any(_files.is_open_as(name, 2) for name in names) and not os.isatty(2):
        args.quiet, args.say = True, lambda notice: None
    return found


def conclude(args: argparse.Namespace, sent_to: Target, what: str, counts: str = "") -> int:
    """Say how a transmission went, and never among its samples. Returns the exit status."""
    is_stdout = sent_to.name == "-" or any(map(_files.is_stdout, sent_to.files))
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        discard_stdout()
    if sent_to.damage:
        args.say(sent_to.damage)
        return 1
    if not args.quiet:
        print(
            f"Sent {what} to {args.target}: {counts}{sent_to.n_samples:,} samples"
            f"{sent_to.description and f' at {sent_to.description}'}.",
            file=sys.stderr if is_stdout else sys.stdout,
        )
    return 0


def source(args: argparse.Namespace) -> Source:
    """The one that the flags describe."""
    own = {"subscribe": args.subscribe, "audio_channel": args.audio_channel}
    with progress_if_any(args) as report:
        return Source(args.source, on_progress=report, **own, **_shared(args))


def listening(args: argparse.Namespace, shown: Display) -> dict[str, Any]:
    """The arguments that every function takes which listens to a source."""
    return {
        "timeout": args.timeout,
        "log": args.log,
        "on_meter": None if args.quiet else shown.meter,
    }
