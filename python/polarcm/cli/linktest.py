# SPDX-License-Identifier: GPL-3.0-or-later
"""Test a radio link: which modes arrive, at what goodput, and what limits it.

  polarcm linktest send soapy:driver=hackrf --freq 434e6 --gain 10
  polarcm linktest receive soapy:driver=rtlsdr --freq 434e6 --gain 30 --report report
  polarcm linktest simulate --waveform ofdm --channel EVA --report report

The receiver needs no return channel, and can join at any time. Give both ends the same waveform
and width. 'polarcm linktest ACTION --help' lists the options of each.
"""

from __future__ import annotations

import argparse
import functools
from typing import Any

from .. import channels, linktest
from ..burst.modem import Modem
from ..link import waveforms
from ..linktest import receiving, report, simulated
from ..linktest.schedule import PACKET_BYTES
from ..linktest.sending import ROUNDS
from ..radio import Target
from . import _code_options, _endpoints, _linktest_table, _modem_options, _numbers
from ._display import Display, display
from ._signals import sigterm_as_ctrl_c


def count(text: str) -> float:
    """A whole number, or "inf"."""
    return float(text) if text.lower() == "inf" else int(text)


def _add_schedule_options(parser: argparse.ArgumentParser, rounds: str) -> None:
    add = parser.add_argument_group("test").add_argument
    add("--rounds", type=count, metavar="N", help=f"how often each mode is sent (default {rounds})")
    add("--min-mode", metavar="NAME", help="leave out the slower modes, which take the most time")
    add("--max-mode", metavar="NAME", help="leave out the faster modes, and raise the level")
    add("--packet-size", type=int, metavar="BYTES", help=f"default {PACKET_BYTES}")
    add("--seed", type=int, metavar="N", help="makes a run repeatable")


def _add_receiver_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FOLDER", help="write CSV files and pictures there")
    parser.add_argument("--list-size", type=int, metavar="L", help="of the decoder (default 16)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", dest="action", required=True)

    def action(name: str, text: str) -> argparse.ArgumentParser:
        return actions.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")

    send = action("send", "send each mode in turn")
    _add_schedule_options(send, f"{ROUNDS}; inf on a radio or ZeroMQ")
    _modem_options.add_waveform_options(send)
    _endpoints.add_target(send)

    receive = action("receive", "count what arrives, and give the verdict")
    _add_receiver_options(receive)
    _modem_options.add_waveform_options(receive)
    _endpoints.add_source(receive, receiving.IDLE_SECONDS)

    simulate = action("simulate", "run both ends over a named channel, with no radio")
    _add_receiver_options(simulate)
    simulate.add_argument("--quiet", action="store_true", help="print only the verdict")
    add = simulate.add_argument_group("channel").add_argument
    add("--channel", metavar="NAME", help=f"{', '.join(channels.NAMES)} (default: awgn)")
    add(
        "--esn0",
        type=_numbers.decibels,
        dest="esn0_db",
        metavar="DB",
        help=f"default {simulated.ESN0_DB:g}",
    )
    add(
        "--doppler",
        type=_numbers.slow_hertz,
        dest="doppler_hz",
        metavar="HZ",
        help="default: the channel's",
    )
    _add_schedule_options(simulate, str(simulated.ROUNDS))
    _modem_options.add_waveform_options(simulate)


def _given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return _code_options.given(args, *names, "rounds", "min_mode", "packet_size", "seed")


def _modem(args: argparse.Namespace, **options: Any) -> Modem:
    return waveforms.make_modem(**_modem_options.waveform_settings(args), **options)


def _send(args: argparse.Namespace) -> int:
    target = _endpoints.target(args)
    modem, width = _modem(args, max_mode=args.max_mode), _modem_options.width_options(args)
    with sigterm_as_ctrl_c(), display(args) as shown:
        sent = linktest.send(target, modem, on_progress=shown.progress, **_given(args), **width)
    what = f"{sent.n_bursts:,} test packets in {sent.n_modes} modes"
    return _endpoints.conclude(args, target, what)


def _conclude(args: argparse.Namespace, result: linktest.Result) -> int:
    if result.modes and not args.quiet:
        print(*_linktest_table.table(result), "", sep="\n")
    print(_linktest_table.verdict(args.reword(result.verdict)), flush=True)
    if args.report is not None:
        picture = result.write_report(args.report)[-1]
        if not args.quiet:
            print(f"\nThe report is in {args.report}. Start with {picture}.")
    return 1 if result.failure else 0


def _shown_on(args: argparse.Namespace, shown: Display) -> receiving.Show | None:
    return None if args.quiet else functools.partial(_linktest_table.show, shown)


def _receive(args: argparse.Namespace) -> int:
    source = _endpoints.source(args)
    modem = _modem(args, source=source, list_size=args.list_size)
    width = _modem_options.width_options(args)
    if args.report is not None:
        report.prepare(args.report)
    with sigterm_as_ctrl_c(), display(args) as shown:
        result = linktest.receive(
            source,
            modem,
            on_progress=_shown_on(args, shown),
            # A recording's notes come soon enough with its verdict.
            on_notice=args.say if source.is_live else None,
            **_endpoints.listening(args, shown),
            **width,
        )
    return _conclude(args, result)


def _simulate(args: argparse.Namespace) -> int:
    modem = _modem(args, max_mode=args.max_mode, list_size=args.list_size)
    options = _given(args, "channel", "esn0_db", "doppler_hz")
    nowhere = Target("-", format="cf32")  # gives the band that `send` takes with these flags
    rate = waveforms.band_of(modem, nowhere, **_modem_options.width_options(args)).rate
    if args.report is not None:
        report.prepare(args.report)
    with sigterm_as_ctrl_c(), display(args) as shown:
        show = _shown_on(args, shown)
        result = linktest.simulate(modem, sample_rate=rate, on_progress=show, **options)
    return _conclude(args, result)


def run(args: argparse.Namespace) -> int:
    return {"send": _send, "receive": _receive, "simulate": _simulate}[args.action](args)
