# SPDX-License-Identifier: GPL-3.0-or-later
"""Exchange frozen sets with other tools, as .txt, .csv, .json, .npy or .pc.

  polarcm frozen export code.json -o frozen.txt
  polarcm frozen import N_1024.pc bpsk --k 512 --bit-order natural -o code.json
  polarcm frozen convert N_1024.pc --k 512 --to frozen_mask -o mask.npy

A kind says what the numbers in a file are:

  frozen, unfrozen            the indices of those bits
  frozen_mask, unfrozen_mask  a 1 for each such bit, and a 0 for the others
  best_first, worst_first     all indices, by reliability

A table of rank and index is an order too. Sionna's 5G table is worst_first.
"""

from __future__ import annotations

import argparse
import dataclasses

from .. import _checks, _kernels
from .._files import refuse_overwrite
from ..code import Code
from ..constellation import Constellation
from ..partitions import default_labeling
from ..text_files.frozen_sets import write_frozen_set
from ..text_files.frozen_sets.reading import read_listing
from ..text_files.frozen_sets.writing import write_listing
from . import _numbers
from ._code_options import (
    CONSTELLATION_HELP,
    add_code_options,
    constellation_argument,
    given,
    points_path,
)

_KINDS = __doc__[__doc__.index("A kind says") :] if __doc__ else None


def _add_spelling(parser: argparse.ArgumentParser, kind: str, base: str, written: bool) -> None:
    of = "the output (default: frozen)" if written else "the input, unless it says"
    parser.add_argument(kind, metavar="KIND", help=f"the kind of {of}")
    of = "the output (default: 0)" if written else "the input, unless it shows"
    parser.add_argument(
        base, type=int, choices=(0, 1), default=0 if written else None, help=f"first index of {of}"
    )
    if written:
        parser.add_argument("--no-header", action="store_true", help="write the numbers alone")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)

    def action(name: str, does: str, source: str, output: str) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=does, description=does, epilog=_KINDS)
        sub.add_argument("input", help=source)
        sub.add_argument("-o", "--output", required=True, metavar="FILE", help=output)
        return sub

    formats = "a .txt, .csv, .json, .npy or .pc file"
    sub = action("export", "write the frozen set of a code file", "a code file", formats)
    _add_spelling(sub, "--kind", "--base", written=True)
    sub.add_argument(
        "--esn0",
        dest="esn0_db",
        type=_numbers.decibels,
        metavar="DB",
        help="where to rank the bits (default: as designed)",
    )

    sub = action("import", "make a code file from a frozen set", formats, "the code file")
    sub.add_argument("constellation", help=CONSTELLATION_HELP)
    _add_spelling(sub, "--kind", "--base", written=False)
    add_code_options(sub)
    sub.add_argument(
        "--esn0", type=_numbers.decibels, metavar="DB", help="the design Es/N0 to record"
    )

    sub = action("convert", "write a frozen set in another form", formats, formats)
    _add_spelling(sub, "--kind", "--base", written=False)
    sub.add_argument("--size", type=int, metavar="BITS", help="source bits, frozen or not")
    sub.add_argument(
        "--k",
        dest="n_unfrozen",
        type=int,
        metavar="K",
        help="unfrozen bits, to make a set from an order",
    )
    _add_spelling(sub, "--to", "--to-base", written=True)


def _export(args: argparse.Namespace) -> str:
    code = Code.load(args.input)
    write_frozen_set(
        args.output,
        code,
        kind=args.kind,
        base=args.base,
        header=not args.no_header,
        esn0_db=args.esn0_db,
    )
    note = " The shaping is not part of a frozen set." if code.shaped else ""
    if code.known_levels:
        note += " Its known levels are not part of a frozen set."
    if flags := _import_flags(code):
        note += f" Import it with {flags}."
    return f"{code.frozen.sum()} of {code.frozen.size} bits are frozen.{note}"


def _import_flags(code: Code) -> str:
    """What a frozen set does not hold, and an import would otherwise take the default of."""
    needed = {
        f"--n-symbols {code.n_symbols}": code.n_symbols != code.mother_length,
        f"--scheme {code.scheme}": code.scheme != "mlc",
        f"--labeling {code.labeling}": code.labeling not in (None, default_labeling(code.scheme)),
        f"--crc {code.crc}": code.crc,
        f"--bit-order {code.bit_order}": code.bit_order != "reversed",
        "--interleave": code.interleaved and code.scheme != "bicm_interleaved",
        "--scramble": code.scrambled,
    }
    return " ".join(flag for flag, is_needed in needed.items() if is_needed)


def _import(args: argparse.Namespace) -> str:
    refuse_overwrite(args.output, points_path(args.constellation))
    spec = constellation_argument(args.constellation)
    m = Constellation(spec).bits_per_symbol
    size = None
    if args.n_symbols is not None:
        n_sent = _checks.integer("n_symbols", args.n_symbols, 1, _kernels.MAX_SYMBOLS)
        size = m << (n_sent - 1).bit_length()  # m levels, each rounded up to a power of two
    listing = read_listing(
        args.input, kind=args.kind, base=args.base, size=size, size_name="n_symbols"
    )
    frozen = listing.mask(None if args.k is None else args.k + (args.crc or 0))
    n_symbols = args.n_symbols or frozen.size // m
    if size is None and (n_symbols * m != frozen.size or n_symbols & (n_symbols - 1)):
        raise ValueError(
            f"The file describes {frozen.size} bits, which is not {m} levels times a power of "
            "two. Check the constellation, and that the file is whole."
        )
    levels = frozen.reshape(m, -1)
    if size is None and (levels[:, -1] & ~levels.all(axis=1)).any():
        raise ValueError(
            "The set freezes the last and best bit of a level, as a shortened code does, so it may "
            f"be for fewer than {n_symbols} symbols. Give the length with --n-symbols."
        )
    options = given(args, "scheme", "labeling", "crc", "bit_order", "interleave", "scramble")
    code = Code(spec, n_symbols, frozen, design_esn0_db=args.esn0, **options)
    code.save(args.output)
    return (
        f"{code.n_symbols} symbols of {code.constellation.name} carry k={code.k} bits, in the "
        f"{code.bit_order} bit order."
    )


def _convert(args: argparse.Namespace) -> str:
    listing = read_listing(args.input, kind=args.kind, base=args.base, size=args.size)
    if args.n_unfrozen is not None:
        listing = dataclasses.replace(listing, frozen=listing.mask(args.n_unfrozen))
    write_listing(args.output, listing, kind=args.to, base=args.to_base, header=not args.no_header)
    if listing.frozen is None:
        return f"It ranks {listing.order().size} bits."
    return f"{listing.frozen.sum()} of {listing.frozen.size} bits are frozen."


def run(args: argparse.Namespace) -> int:
    refuse_overwrite(args.output, args.input)
    summary = {"export": _export, "import": _import, "convert": _convert}[args.action](args)
    print(f"Wrote {args.output}. {summary}")
    return 0
