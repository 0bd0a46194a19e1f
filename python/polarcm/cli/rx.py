# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive files that 'polarcm tx' sent, from a recording, a ZeroMQ address or a radio.

  polarcm rx photo.sigmf-meta copy.jpg
  polarcm rx capture.wav copy.jpg --symbol-rate 500e3 --offset -750e3 --code code.json
  polarcm rx soapy:driver=rtlsdr --freq 434e6 --gain 30 copy.jpg
  arecord -f S16_LE -r 48000 | polarcm rx - note.txt --profile hf --audio 1500
  polarcm rx capture.wav inbox/

It ends when the file is whole. If packets are missing, it keeps what arrived with zeros in the
gaps, beside the output if that exists, and exits with status 1. A further run goes on from there.
With a folder as its output it takes file after file, and has no time-out unless one is given.
"""

from __future__ import annotations

import argparse
import functools
import sys

from .. import _files
from ..link.listener import IDLE_SECONDS
from ..transfer import ReceivedFile, receive_file, receive_files
from . import _endpoints, _modem_options
from ._display import display
from ._signals import sigterm_as_ctrl_c


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _endpoints.add_source(parser, IDLE_SECONDS)
    parser.add_argument("output", metavar="OUTPUT", help="the file to write, or a folder: NAME/")
    _modem_options.add_modem_options(parser, sending=False)


def run(args: argparse.Namespace) -> int:
    source = _endpoints.source(args)
    if args.output == "-":
        raise ValueError("The output '-' is not a file. Name one, or /dev/stdout.")
    _files.refuse_overwrite(args.output, args.code, *source.files)
    modem = _modem_options.receiving_modem(args, source)
    is_folder = args.output.endswith("/") or _files.as_path(args.output).is_dir()
    # The live display makes room only for lines on standard error.
    is_under_bar = is_folder and sys.stdout.isatty() and sys.stderr.isatty()
    status = 0

    def tell(file: ReceivedFile) -> None:
        nonlocal status
        device = source.description and f" The device was at {source.description}."
        if file.failure:
            args.say(file.failure + device)
            status = 1
        elif not args.quiet:
            place = f"{file.path}. So far" if is_folder else args.output
            words = f"Received {file.size:,} bytes into {place}: {file.summary}.{device}"
            print(
                words if file.is_new else f"Heard the bytes of {file.path} again.",
                file=sys.stderr if is_under_bar or _files.is_stdout(args.output) else sys.stdout,
                flush=True,
            )

    def progress(done: float, text: str) -> None:
        share = source.share_read  # which moves on also where a recording holds no burst
        shown.progress(
            done, text + ("" if share is None else f"; {share:.1%} of the recording read")
        )

    receive = functools.partial(receive_files, on_file=tell) if is_folder else receive_file
    with sigterm_as_ctrl_c(), display(args) as shown:
        received = receive(
            source,
            args.output,
            modem,
            on_progress=progress,
            on_notice=args.say,
            **_endpoints.listening(args, shown),
            **_modem_options.width_options(args),
        )
    if isinstance(received, ReceivedFile):
        tell(received)
    return status
