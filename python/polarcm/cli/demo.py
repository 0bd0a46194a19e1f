# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file through a GNU Radio flowgraph, with and without coding.

Designs a 16-QAM code and runs encoder -> mapper -> channel -> soft demapper -> multilevel
decoder. The exit status is 0 if the file arrives intact, and 1 if not.
"""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import stat
import sys
from pathlib import Path

from .. import _checks, _files, _kernels
from ..design import design_code
from . import _numbers

_N_SYMBOLS, _K = 1024, 2048
_TARGET_WER = 1e-9  # a file of a gigabyte is 4 million frames, and should arrive
_UNCODED_BYTES = 4 << 20  # enough for a precise error rate; the stock blocks are slow


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, help="the file to send (default: polarcm's own library)"
    )
    parser.add_argument(
        "--esn0",
        type=_numbers.decibels,
        metavar="DB",
        help="Es/N0 of the channel (default: the code's own)",
    )
    parser.add_argument("--seed", type=int, default=1, help="seed of the noise (default: 1)")
    parser.add_argument("-o", "--output", type=Path, help="save the file as it was received")


def run(args: argparse.Namespace) -> int:
    path = args.file or Path(_kernels.__file__)
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise ValueError(f"{str(path)!r} is not a regular file. Name a file to send.")
    if args.output is not None:
        _files.refuse_overwrite(args.output, path)
    seed = _checks.integer("--seed", args.seed, 0, 2**64 - 1)
    given_db = None if args.esn0 is None else _checks.decibels("--esn0", args.esn0)
    from . import _demo_flowgraphs  # late, so that --help works without GNU Radio

    code = design_code("16qam", _N_SYMBOLS, k=_K, target_wer=_TARGET_WER)
    assert code.design_esn0_db is not None
    esn0_db = math.ceil(10 * code.design_esn0_db) / 10 if given_db is None else given_db

    with contextlib.ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        copy = stack.enter_context(_files.atomic_write(args.output)) if args.output else None
        _row("Code", f"16-QAM multilevel polar code, {code.k} bits in {code.n_symbols} symbols")
        _row("Bits per level", ", ".join(map(str, code.bits_per_level)))
        _row("Flowgraph", "encoder -> mapper -> channel -> soft demapper -> multilevel decoder")
        _row("Channel", f"AWGN, Es/N0 = {esn0_db:g} dB")
        _row("File", f"{path.name}, {path.stat().st_size:,} bytes")
        coded = _demo_flowgraphs.send_coded(file, copy, code, esn0_db, seed)
        results = {"polar-coded 16-QAM": (2, coded)}
        for label, name, rate in (("uncoded 16-QAM", "16qam", 4), ("uncoded QPSK", "qpsk", 2)):
            file.seek(0)
            uncoded = _demo_flowgraphs.send_uncoded(file, _UNCODED_BYTES, name, code, esn0_db, seed)
            results[label] = (rate, uncoded)

    print(f"\n{'':20}bit/symbol{'frames':>11}{'frame errors':>14}{'bit errors':>13}{'BER':>10}")
    for label, (rate, result) in results.items():
        ber = result.bit_errors / (result.frames * code.k)
        print(
            f"{label:20}{rate:10}{result.frames:11,}{result.frame_errors:14,}"
            f"{result.bit_errors:13,}{f'{ber:.1e}' if ber else '0':>10}"
        )
    print()
    megabits = coded.frames * code.k / 1e6
    _row("Throughput", f"{megabits / coded.seconds:,.1f} Mb/s of payload, through the whole chain")
    _row("Instruction set", _kernels.instruction_set())
    _row("SHA-256 sent", coded.sent_sha256)
    _row("SHA-256 received", coded.received_sha256)
    if coded.sent_sha256 != coded.received_sha256:
        print(f"\nThe file arrived damaged. This code is made for {code.design_esn0_db:.1f} dB.")
        return 1
    print("\nThe file arrived intact.")
    return 0


def _row(label: str, text: str) -> None:
    # A file name may hold anything, including what the terminal's encoding cannot show.
    encoding = sys.stdout.encoding or "ascii"
    print(f"{label:18}{text}".encode(encoding, "backslashreplace").decode(encoding), flush=True)
