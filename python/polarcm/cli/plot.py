# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw result files, or a code file.

Result files share one plot, with error bars, the prediction and the capacity
limit. Curves of papers and other tools go into the same plot: any table whose
header names Es/N0 or Eb/N0, and WER, FER, BLER or BER. Whatever is not drawn of
it is named. A code file gives its bit channels by level and its constellation.

  polarcm plot sc.csv list.csv --ebn0 -o wer.png
  polarcm plot list.csv published.csv --label ours --label theirs
  polarcm plot code.json -o code.pdf
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import numpy as np

from .. import _files
from .._checks import show
from ..code import Code
from ..plotting import plot_code, plot_results, save_figure
from ..simulation import Curve
from ..simulation.result_file import read_result_or_curves
from . import _numbers

_SNIFF_BYTES = 512


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="results and curves, or one code file"
    )
    parser.add_argument(
        "-o", "--output", metavar="IMAGE", help=".png, .pdf or .svg (default: FILE as .png)"
    )
    parser.add_argument("--title", help="a line above the plot")
    group = parser.add_argument_group("result files")
    group.add_argument("--ebn0", action="store_true", help="over Eb/N0, in place of Es/N0")
    group.add_argument("--ber", action="store_true", help="add the bit error rate")
    group.add_argument("--label", action="append", help="a name in the legend, once per curve")
    group = parser.add_argument_group("a code file")
    group.add_argument(
        "--esn0", type=_numbers.decibels, metavar="DB", help="default: the design Es/N0"
    )


def _is_code_file(name: str) -> bool:
    path = _files.as_path(name)
    if path.suffix.lower() == ".json" or not path.is_file():
        return path.suffix.lower() == ".json"
    with path.open("rb") as file:
        return file.read(_SNIFF_BYTES).lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"{")


def _left_out(curves: list[Curve], ber: bool) -> list[str]:
    """A notice for each kind of value that a plot of these curves does not show."""
    notices = []
    if not ber and (names := [show(curve.name) for curve in curves if curve.ber is not None]):
        notices.append(f"The BER of {', '.join(names)} is not drawn. To add it, pass --ber.")
    for curve in curves:
        rates = [each for each in (curve.wer, curve.ber if ber else None) if each is not None]
        if rates and np.isnan(rates).all():
            notices.append(f"The curve {show(curve.name)} has no values, and is not drawn.")
        elif zeros := sum(np.count_nonzero(each == 0) for each in rates):
            notices.append(
                f"The curve {show(curve.name)} has {zeros} rate{'s' * (zeros > 1)} of 0, for which "
                "a logarithmic axis has no place."
            )
    return notices


def _say(notice: str) -> None:
    print(notice, file=sys.stderr)


def run(args: argparse.Namespace) -> int:
    if not any(map(_is_code_file, args.files)):
        if args.esn0 is not None:
            raise ValueError("--esn0 is for a code file. Results are drawn over Es/N0 by default.")
        results = [each for path in args.files for each in read_result_or_curves(path, _say)]
        over = "ebn0_db" if args.ebn0 else None
        figure = plot_results(results, labels=args.label, over=over, ber=args.ber)
        for notice in _left_out([each for each in results if isinstance(each, Curve)], args.ber):
            _say(notice)
    elif len(args.files) > 1 or args.ebn0 or args.ber or args.label:
        raise ValueError("A code file is drawn alone, and without --ebn0, --ber or --label.")
    else:
        figure = plot_code(Code.load(args.files[0]), esn0_db=args.esn0)
    if args.title is not None:
        figure.suptitle(args.title.replace("$", r"\$"))
    output = args.output or Path(args.files[0]).with_suffix(".png")
    _files.refuse_overwrite(output, *args.files)
    save_figure(output, figure)
    print(f"Wrote {output}.")
    return 0
