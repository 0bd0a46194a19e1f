# SPDX-License-Identifier: GPL-3.0-or-later
"""Design a code, print what to expect of it, and save it.

Give two of --k, --esn0 and --target-wer, and the design finds the third.
With --k, --ebn0 can stand for --esn0:

  polarcm design 16qam --n-symbols 256 --k 512 --esn0 7.5 -o code.json
  polarcm design 16qam --n-symbols 256 --k 512 --target-wer 1e-5
  polarcm design 64qam --n-symbols 512 --k 1536 --esn0 11 --channel any
  polarcm design 32apsk --n-symbols 256 --k 960 --ebn0 8.5
  polarcm design 64qam --n-symbols 300 --k 900 --esn0 10 --crc 11 \\
      --list-size 32 --shaping
"""

from __future__ import annotations

import argparse
import math
import sys
import warnings

from .. import _files, partitions
from ..code import Code
from ..design import design_code
from . import _code_options, _numbers

_OPTIONS = (
    *("k", "esn0_db", "target_wer", "scheme", "labeling", "crc", "list_size", "shaping"),
    *("method", "channel", "bit_order", "ebn0_db", "interleave", "scramble", "erasures"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("constellation", help=_code_options.CONSTELLATION_HELP)
    _code_options.add_code_options(parser)
    parser.add_argument(
        "--esn0", dest="esn0_db", type=_numbers.decibels, metavar="DB", help="Es/N0 to design for"
    )
    parser.add_argument(
        "--ebn0",
        dest="ebn0_db",
        type=_numbers.decibels,
        metavar="DB",
        help="Eb/N0, in place of --esn0",
    )
    parser.add_argument(
        "--target-wer",
        type=_numbers.share,
        metavar="WER",
        help="word error rate to meet without a list",
    )
    parser.add_argument(
        "--list-size", type=int, metavar="L", help="the list that will decode (default 1)"
    )
    parser.add_argument("--shaping", action="store_true", help="favour the points of low energy")
    parser.add_argument(
        "--method", help="ga (Gaussian approximation, default for awgn) or monte_carlo"
    )
    parser.add_argument("--channel", help="awgn (default), rayleigh, or any: one code for all")
    _code_options.add_erasures_option(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write the code file")


def run(args: argparse.Namespace) -> int:
    if args.n_symbols is None:
        raise ValueError("--n-symbols is missing. Give the symbols per frame, as --n-symbols 256.")
    if args.ebn0_db is not None:
        if args.k is None or args.esn0_db is not None or args.target_wer is not None:
            raise ValueError(
                "--ebn0 is the energy per payload bit. Give it with --k, and with neither --esn0 "
                "nor --target-wer."
            )
    elif [args.k, args.esn0_db, args.target_wer].count(None) != 1:
        raise ValueError(
            "Give exactly two of --k, --esn0 and --target-wer. The design finds the third."
        )
    if args.output is not None:
        _files.refuse_overwrite(args.output, _code_options.points_path(args.constellation))
        _files.check_writable(args.output)
    constellation = _code_options.constellation_argument(args.constellation)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        code = design_code(constellation, args.n_symbols, **_code_options.given(args, *_OPTIONS))
    if args.output is not None:
        code.save(args.output)
    print(_report(code, fading=(args.channel or "awgn").strip().lower() == "rayleigh"))
    if args.output is not None:
        print(f"Wrote {args.output}")
    for warning in caught:
        print(f"polarcm design: warning: {warning.message}", file=sys.stderr)
    return 0


def _report(code: Code, fading: bool) -> str:
    assert code.design_esn0_db is not None
    esn0_db, rate = code.design_esn0_db, code.k / code.n_symbols
    n_shaping = int((~code.frozen).sum()) - code.k - code.crc
    extras = f" + {code.crc} CRC" * bool(code.crc) + f" + {n_shaping} shaping" * code.shaped
    labels = f"{code.labeling or 'own'} labels" + ", interleaved" * code.interleaved
    rows = {
        "code": f"{code.constellation.name}, {code.scheme}, {labels}"
        + ", scrambled" * code.scrambled,
        "frame": f"{code.n_symbols} symbols, {code.k} payload{extras} bits",
        "rate": f"{rate:.4g} bit/symbol",
        "design Es/N0": f"{esn0_db:.2f} dB" + ", Rayleigh fading" * fading,
        "design Eb/N0": f"{esn0_db - 10 * math.log10(rate):.2f} dB",
        "bits per level": " ".join(f"{count:>6}" for count in code.bits_per_level),
    }
    if fading:
        rows["predicted WER"] = "none for fading; measure it with polarcm simulate"
    else:
        rows["level capacities"] = " ".join(f"{c:6.4f}" for c in code.level_capacities(esn0_db))
        over = " over AWGN" * (code.scheme == "bicm_interleaved")
        lists = f"; a list of {code.list_size} does better" * (code.list_size > 1)
        rows["predicted WER"] = f"{code.predicted_wer(esn0_db):.3g} under SC{over}{lists}"
        rows["gap to capacity"] = _gaps(code, esn0_db, rate)
    return "\n".join(f"{name + ':':<18}{value}" for name, value in rows.items())


def _gaps(code: Code, esn0_db: float, rate: float) -> str:
    shannon = esn0_db - partitions.shannon_limit_db(rate, real=code.constellation.is_real)
    text = f"{shannon:.2f} dB to the Shannon limit"
    if code.shaped or rate >= code.bits_per_symbol:
        return text
    own = esn0_db - partitions.capacity_limit_db(code.constellation, rate)
    return f"{own:.2f} dB to that of {code.constellation.name}, {text}"
