# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file that 'polarcm tx' sent, from a recording, a ZeroMQ address or a radio.

  polarcm rx photo.sigmf-meta copy.jpg
  polarcm rx capture.wav copy.jpg --symbol-rate 500e3 --offset -750e3 --code code.json
  polarcm rx soapy:driver=rtlsdr --freq 434e6 --gain 30 copy.jpg
  arecord -f S16_LE -r 48000 | polarcm rx - note.txt --profile hf --audio 1500

It ends when the file is whole. If packets are missing, it keeps what arrived with zeros in the
gaps, names the first of them, and exits with status 1.
"""

from __future__ import annotations

import argparse
import sys

from .. import _files
from ..link.listener import IDLE_SECONDS
from ..transfer import receive_file
from . import _endpoints, _modem_options
from ._signals import sigterm_as_ctrl_c
from ._transfer_progress import progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _endpoints.add_source(parser, IDLE_SECONDS)
    parser.add_argument("output", metavar="OUTPUT", help="the file to write")
    _modem_options.add_modem_options(parser, sending=False)


def run(args: argparse.Namespace) -> int:
    source = _endpoints.source(args)
    if args.output == "-":
        raise ValueError("The output '-' is not a file. Name one, or /dev/stdout.")
    _files.refuse_overwrite(args.output, args.code, *source.files)
    modem = _modem_options.receiving_modem(args, source)
    with sigterm_as_ctrl_c(), progress(args.quiet) as report:
        received = receive_file(
            source,
            args.output,
            modem,
            timeout=args.timeout,
            on_progress=report,
            on_notice=args.say,
            **_modem_options.width_options(args),
        )
    device = source.description and f" The device was at {source.description}."
    if received.failure:
        args.say(received.failure + device)
        return 1
    if not args.quiet:
        print(
            f"Received {received.size:,} bytes into {args.output}: {received.summary}.{device}",
            file=sys.stderr if _files.is_stdout(args.output) else sys.stdout,
        )
    return 0
