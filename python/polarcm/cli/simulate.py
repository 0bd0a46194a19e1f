# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure word and bit error rates over a sweep of Es/N0 or Eb/N0.

A saved code, or a fresh design at each point:

  polarcm simulate --code code.json --esn0 6:8:0.5 -o result.csv
  polarcm simulate 16qam --n-symbols 256 --k 512 --ebn0 3:5:0.5 -o result.csv
  polarcm simulate --code code.json --channel TDL-C300 --esn0 10:20:2

After Ctrl-C or a kill, the same command resumes from its output file.
"""

from __future__ import annotations

import argparse
import contextlib
import logging
from decimal import Decimal, InvalidOperation
from typing import Any

from .._files import refuse_overwrite
from ..code import Code
from ..simulation import simulate
from . import _numbers
from ._channel_options import add_channel_options, channel_arguments
from ._code_options import (
    CONSTELLATION_HELP,
    add_code_options,
    add_erasures_option,
    constellation_argument,
    given,
    points_path,
)
from ._signals import sigterm_as_ctrl_c

_DESIGN_FLAGS = (
    "n_symbols k scheme labeling crc bit_order interleave scramble target_wer shaping method "
    "design_channel erasures"
).split()


def count(text: str) -> int:
    """A whole number, also when written as 1e6."""
    with contextlib.suppress(InvalidOperation):
        value = Decimal(text)
        if value.is_finite() and value.adjusted() < 30 and value == value.to_integral_value():
            return int(value)
    raise ValueError(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--code", metavar="FILE", help="a code file, used at every point")
    parser.add_argument("-o", "--output", metavar="FILE", help="the result file (CSV)")
    parser.add_argument(
        "--extend",
        action="store_true",
        help="add to a result file that has another sweep or stopping rule",
    )
    parser.add_argument("--quiet", action="store_true", help="print nothing but errors")

    group = parser.add_argument_group("a fresh design at each point, in place of --code")
    group.add_argument("constellation", nargs="?", help=CONSTELLATION_HELP)
    add_code_options(group)
    group.add_argument(
        "--target-wer",
        type=_numbers.share,
        metavar="WER",
        help="in place of --k: the largest k for this",
    )
    group.add_argument("--shaping", action="store_true", default=None, help="shape the symbols")
    group.add_argument("--method", help="ga (default) or monte_carlo")
    group.add_argument("--design-channel", metavar="CHANNEL", help="default: what suits --channel")
    add_erasures_option(group)

    group = parser.add_argument_group("sweep and receiver")
    axis = group.add_mutually_exclusive_group(required=True)
    axis.add_argument("--esn0", metavar="DB", help="7, 6,7,7.5 or start:stop:step with both ends")
    axis.add_argument("--ebn0", metavar="DB", help="the same, per payload bit")
    group.add_argument(
        "--list-size", type=int, metavar="L", help="default: what the code was designed for"
    )
    group.add_argument("--exact", action="store_true", help="exact LLRs and box-plus")
    group.add_argument("--seed", type=int, help="default: 0")

    add_channel_options(parser.add_argument_group("the channel, whose gains the receiver knows"))

    group = parser.add_argument_group("when to stop")
    group.add_argument("--errors", type=count, metavar="N", help="word errors per point (100)")
    group.add_argument("--max-frames", type=count, metavar="N", help="frames per point (1e6)")
    group.add_argument(
        "--min-wer",
        type=_numbers.share,
        metavar="WER",
        help="end the sweep after a point below this",
    )

    where = parser.add_argument_group("where to run").add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local threads (one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler")


def _code(args: argparse.Namespace) -> Code | dict[str, Any]:
    design = given(args, *_DESIGN_FLAGS)
    if args.code is not None:
        if design or args.constellation is not None:
            extra = args.constellation or "--" + next(iter(design)).replace("_", "-")
            raise ValueError(f"--code fixes the code, so {extra} has no effect. Leave one out.")
        return Code.load(args.code)
    if (args.constellation or "").endswith(".json") and not design:
        raise ValueError(f"To simulate a code file, write --code {args.constellation}.")
    if args.constellation is None or args.n_symbols is None:
        raise ValueError("Give --code FILE, or a constellation with --n-symbols and --k.")
    if "design_channel" in design:
        design["channel"] = design.pop("design_channel")
    return {"constellation": constellation_argument(args.constellation), **design}


def run(args: argparse.Namespace) -> int:
    refuse_overwrite(args.output, args.code, points_path(args.constellation))
    code = _code(args)
    options = given(
        args,
        *"list_size exact errors max_frames min_wer seed".split(),
        *"workers scheduler output extend".split(),
    )
    options.update(channel_arguments(args))
    # Dask logs a traceback for each fault that this command reports in one line.
    logging.disable(logging.ERROR)
    try:
        with sigterm_as_ctrl_c():
            simulate(code, args.esn0, ebn0_db=args.ebn0, progress=not args.quiet, **options)
    except KeyboardInterrupt:
        if args.output is None:
            raise KeyboardInterrupt("With -o FILE, a run can be resumed.") from None
        raise KeyboardInterrupt(f"The same command resumes from {args.output!r}.") from None
    finally:
        logging.disable(logging.NOTSET)
    return 0
