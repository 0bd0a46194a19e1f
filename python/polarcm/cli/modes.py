# SPDX-License-Identifier: GPL-3.0-or-later
"""List the built-in modes, which 'polarcm tx --mode' takes and any receiver reads.

  polarcm modes
  polarcm modes --rate 2e6
  polarcm modes --waveform ofdm --profile hf --rate 8000

Es/N0 is where 1 % of packets of 500 bytes were lost in white noise. Peak is the ratio of a burst's
highest power to its mean. The bit rate is that of bursts back to back, with their heads and pilots.
"""

from __future__ import annotations

import argparse

from .. import _checks
from ..burst.modes.ladder import DEFAULT_MODE
from ..link.waveforms import band_of
from ..radio import Target
from ..transfer.sending import PACKET_BYTES
from . import _modem_options, _numbers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate", "--sample-rate", type=_numbers.rate, metavar="HZ", help="adds bit/s and bandwidth"
    )
    parser.add_argument(
        "--packet-size",
        type=int,
        default=PACKET_BYTES,
        metavar="BYTES",
        help=f"for the bit rate (default {PACKET_BYTES})",
    )
    _modem_options.add_waveform_options(parser)
    parser.set_defaults(code=None)


def run(args: argparse.Namespace) -> int:
    modem = _modem_options.sending_modem(args)
    length = _checks.integer("--packet-size", args.packet_size, 1, modem.max_payload)
    # Nothing is written to it. It gives the band that `polarcm tx` takes with the same flags.
    target = Target("-", rate=args.rate, format="cf32")
    band = band_of(modem, target, **_modem_options.width_options(args))
    rate = None if band.is_nominal and args.rate is None else band.rate or args.rate
    print(
        f"{'mode':13}{'bit/symbol':>11}{'Es/N0 dB':>10}{'peak dB':>9}"
        + (f"{'bit/s':>14}{'bandwidth Hz':>14}" if rate else "")
    )
    for mode in modem.modes:
        row = f"{mode.name:13}{mode.bits_per_symbol:11.2f}{mode.esn0_db:10.1f}"
        row += f"{mode.peak_to_average_db:9.1f}"
        if rate:
            bit_rate = 8 * length * rate / modem.burst_samples(length, mode=mode)
            row += f"{bit_rate:14,.0f}{modem.bandwidth * rate:14,.0f}"
        print(row + "  (default)" * (mode.name == DEFAULT_MODE))
    return 0
