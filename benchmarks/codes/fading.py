# SPDX-License-Identifier: GPL-3.0-or-later
"""The Es/N0 that each kind of design needs on AWGN, fading and erasures. A rerun resumes."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import polarcm

from command_line import parser_for

WER, ERRORS = 1e-2, 200
CHANNELS = ("awgn", "rayleigh", "TDL-C300")
LIST = {"crc": 16, "list_size": 32}
# 1,024 symbols at rate 1/2, and the Es/N0 of 5G LDPC on the three channels (Sionna 2.2's encoder,
# exact demapping, 25 layered iterations, symbols in random order).
LDPC = {"qpsk": (1.29, 3.42, 8.35), "16qam": (6.22, 8.39, 13.54), "256qam": (14.33, 16.58, 21.82)}
RAYLEIGH = {"channel": "rayleigh", "interleave": True}
# Each design: its arguments, and for each constellation the Es/N0 that it is made for.
DESIGNS = {
    "any": ({"channel": "any"}, {"qpsk": 1.4, "16qam": 6.4, "256qam": 14.0}),
    "awgn": ({"interleave": True}, {"16qam": 6.2, "256qam": 13.4}),
    "shaped": ({**RAYLEIGH, "shaping": True}, {"16qam": 8.3, "256qam": 15.6}),
}


def measure(code: polarcm.Code, esn0_db: float, errors: int, folder: Path, **air: Any) -> Any:
    name = "-".join(map(str, [code.fingerprint[:12], *air.values(), esn0_db, errors]))
    limits = {"errors": errors, "max_frames": round(3 * errors / WER)}
    return polarcm.simulate(code, esn0_db, output=folder / f"{name}.csv", **limits, **air)[0]


def threshold(code: polarcm.Code, guess_db: float, folder: Path, **air: Any) -> float:
    """Short runs find the place. Two full runs on either side of the WER then give the figure."""
    slow = air.get("channel", "awgn") not in ("awgn", "rayleigh")
    for errors, step in ((5, 2.0), (25, 0.8 if slow else 0.2), (ERRORS, 0.5 if slow else 0.1)):
        wers: dict[float, float] = {}
        at = round(guess_db, 1)
        while at not in wers:
            point = measure(code, at, errors, folder, **air)
            wers[at] = point.wer or point.wer_high / 100
            last, at = at, round(at + (step if wers[at] > WER else -step), 1)
        guess_db = last + (at - last) * np.log(wers[last] / WER) / np.log(wers[last] / wers[at])
    return guess_db


def timed_design(*arguments: Any, **options: Any) -> tuple[polarcm.Code, float]:
    start = time.perf_counter()
    return polarcm.design_code(*arguments, **options), time.perf_counter() - start


def channels(names: list[str], folder: Path) -> None:
    print(f"{'':18}" + "".join(f"{channel:>10}" for channel in CHANNELS) + "  design, s")
    for points, ldpc in LDPC.items():
        print(f"{points:8}5G LDPC   " + "".join(f"{value:10.2f}" for value in ldpc))
        k = 512 * polarcm.Constellation(points).bits_per_symbol
        for name in names:
            options, esn0_db = DESIGNS[name]
            if points in esn0_db:
                code, seconds = timed_design(points, 1024, k, esn0_db[points], **LIST, **options)
                row = [threshold(code, db, folder, channel=on) for on, db in zip(CHANNELS, ldpc)]
                cells = "".join(f"{value:10.2f}" for value in row)
                print(f"{points:8}{name:10}{cells}{seconds:11.2f}", flush=True)


def erasures(folder: Path) -> None:
    for options, plain_db, guarded_db in (({}, 20.6, 21.1), (LIST, 19.9, 20.2)):
        plain = polarcm.design_code("256qam", 1024, 6144, plain_db, **options)
        code, seconds = timed_design("256qam", 1024, 6144, guarded_db, erasures=0.01, **options)
        needs = [threshold(each, guarded_db, folder) for each in (plain, code)]
        print(
            f"list {code.list_size}: {needs[0]:.2f} dB, and {needs[1]:.2f} dB with erasures=0.01, "
            f"designed in {seconds:.2f} s"
        )
        for name, each in (("plain", plain), ("erasures=0.01", code)):
            for way in ("scattered", "run"):
                point = measure(
                    each, round(needs[1] + 3, 1), ERRORS, folder, erased=0.01, erased_as=way
                )
                print(f"  {name}, 1 % {way}: {point.frame_errors} of {point.frames} frames wrong")


def main() -> None:
    parser = parser_for(__doc__, [*DESIGNS, "erasures"])
    parser.add_argument("--out", type=Path, required=True, help="folder for the results")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    if designs := [part for part in args.cases if part in DESIGNS]:
        channels(designs, args.out)
    if "erasures" in args.cases:
        erasures(args.out)
