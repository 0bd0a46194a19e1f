# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file as bursts, to a recording, a ZeroMQ address or a radio.

  polarcm tx photo.jpg photo.sigmf-meta
  polarcm tx photo.jpg photo.wav --mode 16qam-2.5 --rate 2.4e6 --symbol-rate 500e3
  polarcm tx photo.jpg photo.sigmf-meta --code code.json --waveform ofdm --bandwidth 1.5e6
  polarcm tx photo.jpg soapy:driver=hackrf --freq 434e6 --gain 10
  polarcm tx note.txt - --waveform ofdm --profile hf --audio 1500 | aplay
  tar cz notes | polarcm tx - notes.wav --name notes.tar.gz

A radio transmits only if its driver and the frequency are both named.
"""

from __future__ import annotations

import argparse

from .. import _files
from ..burst.modes.ladder import DEFAULT_MODE
from ..transfer import send_file
from ..transfer.sending import MAX_REDUNDANCY, PACKET_BYTES
from . import _endpoints, _modem_options, _numbers
from ._display import display
from ._signals import sigterm_as_ctrl_c

_UNLIKELY = 5  # From here up, a redundancy was more probably meant in percent.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="the file to send; a pipe, or - for stdin")
    parser.add_argument(
        "--mode", metavar="NAME", help=f"one of 'polarcm modes' (default {DEFAULT_MODE})"
    )
    parser.add_argument(
        "--packet-size",
        type=int,
        metavar="BYTES",
        help=f"bytes of the file per burst (default: {PACKET_BYTES}, or whole frames of a code)",
    )
    parser.add_argument(
        "--repeat", type=int, default=1, metavar="N", help="send the file N times, to fill gaps"
    )
    parser.add_argument(
        "--redundancy",
        type=_numbers.share,
        default=0.0,
        metavar="SHARE",
        help="add repair packets, each of which makes up for any lost one: 35%% or 0.35 for so "
        "many more packets, or inf to send until stopped",
    )
    parser.add_argument(
        "--name",
        nargs="?",
        const=True,
        default=False,
        help="send the file's name too, or this one, for an rx that fills a folder",
    )
    _modem_options.add_modem_options(parser, sending=True)
    _endpoints.add_target(parser)


def run(args: argparse.Namespace) -> int:
    target = _endpoints.target(args)
    if _UNLIKELY <= args.redundancy <= MAX_REDUNDANCY and not isinstance(
        args.redundancy, _numbers.Percentage
    ):
        share = args.redundancy
        args.say(
            f"--redundancy {share:g} means {100 * share:,g} % more packets. For {share:g} % more, "
            f"write {share:g}% or {share / 100:g}."
        )
    modem = _modem_options.sending_modem(args)
    if (mode := modem.mode(args.mode)) is not None:
        # With one mode only, its own peaks set the level.
        modem = _modem_options.sending_modem(args, max_mode=mode.name)
    for file in target.files:
        _files.refuse_overwrite(file, args.code)
    # As Ctrl-C, SIGTERM closes the radio and leaves no temporary file.
    with sigterm_as_ctrl_c(), display(args) as shown:
        sent = send_file(
            args.input,
            target,
            modem,
            mode=args.mode,
            packet_size=args.packet_size,
            repeat=args.repeat,
            redundancy=args.redundancy,
            name=args.name,
            on_progress=shown.progress,
            **_modem_options.width_options(args),
        )
    if sent.receiver_left:
        spare = "repair packets" if args.redundancy else "repeats"
        args.say(f"The receiver left during the {spare}.")
    bursts = f"{sent.n_bursts:,} burst{'s' * (sent.n_bursts != 1)}, "
    return _endpoints.conclude(args, target, f"{sent.size:,} bytes", bursts)
