# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed, side by side with gr-fec and, if its path is given, with AFF3CT."""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import time
from collections.abc import Callable

from gnuradio import polarcm

import aff3ct
import burst_speed
import flowgraph
import gr_fec
import paths
from timing import BATCH, Contender, decoder, full_list, race, rate_of, single_frames


class Bench:
    """The comparisons. Each code runs at the Es/N0 of its design, where a few frames fail."""

    def __init__(self, programs: list[str], rounds: int, released: str | None = None) -> None:
        self.programs, self.rounds, self.released = programs, rounds, released
        self.bpsk = polarcm.design_code("bpsk", 4096, 2048, -0.8)
        self.with_crc = polarcm.design_code("bpsk", 2048, 1024, -1.01, crc=32)  # Eb/N0 is 2 dB

    def peer(
        self, code: polarcm.Code, settings: list[str], target: float, whole: bool = False
    ) -> list[tuple[Contender, float]]:
        return (
            [(aff3ct.fastest(self.programs, code, settings, whole), target)]
            if self.programs
            else []
        )

    def batches(self) -> None:
        for n_symbols, esn0_db in ((1024, -0.3), (4096, -0.8), (32768, -1.4)):
            code = polarcm.design_code("bpsk", n_symbols, n_symbols // 2, esn0_db)
            others = self.peer(code, aff3ct.BATCHED + aff3ct.SINGLE[:1], 1.2)
            if code == self.bpsk:
                others.append((gr_fec.sc_decoder(code), 100))
            title = f"BPSK ({n_symbols}, {code.k}), SC, {esn0_db} dB"
            race(title, decoder(f"batches of {BATCH}", code, BATCH), others, self.rounds)

    def single(self) -> None:
        others = self.peer(self.bpsk, aff3ct.SINGLE, 1.2)
        race("BPSK (4096, 2048), SC, single frames", single_frames(self.bpsk), others, self.rounds)

    def qam(self) -> None:
        for name, n_symbols, esn0_db in (("16qam", 1024, 7.3), ("256qam", 512, 14.6)):
            code = polarcm.design_code(name, n_symbols, 2048, esn0_db)
            others = [(decoder("our BPSK", self.bpsk, BATCH), 0.6)]
            title = f"{name} mlc, 4,096 coded bits, SC, {esn0_db} dB"
            race(title, decoder(f"batches of {BATCH}", code, BATCH), others, self.rounds)

    def bicm(self) -> None:
        """AFF3CT's order of bits needs more Es/N0 for a like WER, which costs its SC no time."""
        for name, n_symbols, ours_db, peer_db, target in (
            ("16qam", 1024, 7.6, 8.15, 5),
            ("256qam", 512, 16.2, 17.1, 30),
        ):
            code, twin = (
                polarcm.design_code(name, n_symbols, 2048, esn0_db, scheme="bicm")
                for esn0_db in (ours_db, peer_db)
            )
            with aff3ct.bicm_settings(twin) as settings:
                others = self.peer(twin, settings, target)
                title = f"{name} Gray BICM, 4,096 coded bits, SC, {ours_db} dB; AFF3CT {peer_db} dB"
                race(title, decoder(f"batches of {BATCH}", code, BATCH), others, self.rounds)

    def paths(self) -> None:
        paths.report(self.bpsk, self.rounds)

    def lists(self) -> None:
        code, title = self.with_crc, "BPSK (2048, 1024) + CRC 32, Eb/N0 2 dB"
        for size in (8, 32):
            others = self.peer(code, aff3ct.lists("SCL", size), 1.5)
            race(f"{title}, list {size}", full_list("every frame", code, size), others, self.rounds)
        others = self.peer(code, aff3ct.lists("ASCL", 32), 1.5)
        race(f"{title}, adaptive list 32", decoder("adaptive", code, 4096, 32), others, self.rounds)
        others = [(full_list("our BPSK, 2,048 coded bits", code, 32), 0.6)]
        for n_symbols in (256, 341):
            qam = polarcm.design_code("64qam", n_symbols, 3 * n_symbols, 10.8, crc=32)
            title = f"64qam mlc, {6 * n_symbols:,} coded bits + CRC 32, list 32"
            race(title, full_list("every frame", qam, 32), others, self.rounds)

    def encoding(self) -> None:
        for code in (self.bpsk, polarcm.design_code("256qam", 512, 2048, 14.6)):
            title = f"{code.constellation.name}, 4,096 coded bits, encoding and mapping"
            race(
                title, paths.encoder(code), [(decoder("SC decoding", code, BATCH), 1)], self.rounds
            )

    def simulation(self) -> None:
        code, frames = self.bpsk, 60_000

        def simulate() -> None:
            polarcm.simulate(code, code.design_esn0_db, errors=frames, max_frames=frames, workers=1)

        ours = Contender("polarcm.simulate", lambda: rate_of(simulate, frames * code.k))
        others = self.peer(code, aff3ct.BATCHED + aff3ct.SINGLE, 2, whole=True)
        race("BPSK (4096, 2048), a whole simulation", ours, others, self.rounds)

    def flowgraph(self) -> None:
        for code in (self.bpsk, polarcm.design_code("16qam", 1024, 2048, 7.3)):
            others = [(decoder("the array call", code, BATCH), 0.7)]
            for cpus in ([], sorted(os.sched_getaffinity(0))[1:2]):
                title = (
                    f"{code.constellation.name}, 4,096 coded bits, symbol_decoder in a flowgraph"
                )
                race(title, flowgraph.decoder(code, cpus), others, self.rounds)

        code = polarcm.design_code("16qam", 1024, 2048, 7.3)
        arrays = paths.soft_chain(code)
        arrays.name = "the array calls"
        title = "16qam, soft_demapper and multilevel_decoder in a flowgraph"
        race(title, flowgraph.decoder(code, soft=True), [(arrays, 0.7)], self.rounds)

    def threads(self) -> None:
        for title, code, list_size in (
            ("SC", self.bpsk, 1),
            ("adaptive list 32", self.with_crc, 32),
        ):
            two, one = (decoder(f"threads={n}", code, 1024, list_size, n) for n in (2, 1))
            title = f"BPSK, {title}, batches of 1,024, two cores"
            race(title, two, [(one, 1.7)], self.rounds, cores=2)
        unchecked = polarcm.design_code("bpsk", 2048, 1024, -1.01)
        for title, code, size in (
            ("list 8, no CRC", unchecked, 8),
            ("adaptive list 32", self.with_crc, 32),
        ):
            two, one = (flowgraph.decoder(code, list_size=size, threads=n) for n in (2, 1))
            two.name, one.name = "threads=2", "threads=1"
            title = f"BPSK, {title}, symbol_decoder in a flowgraph, two cores"
            race(title, two, [(one, 1.7)], self.rounds, cores=2)

    def modems(self) -> None:
        burst_speed.report(self.released, self.rounds)

    def design(self) -> None:
        print("\nDesigning 65,536 coded bits; target 1 s")
        for name, n_symbols, options in (
            ("bpsk", 65536, {"esn0_db": -1.0}),
            ("256qam", 8192, {"target_wer": 1e-5}),
            ("256qam", 8192, {"target_wer": 1e-5, "scheme": "bicm_opt"}),
            ("256qam", 8100, {"esn0_db": 13.0, "shaping": True, "list_size": 32}),
            ("256qam", 8100, {"target_wer": 1e-5, "shaping": True}),
        ):
            seconds = []
            for _ in range(self.rounds):
                start = time.perf_counter()
                polarcm.design_code(name, n_symbols, 32768, **options)
                seconds.append(time.perf_counter() - start)
            print(
                f"{statistics.median(seconds):9.3f} s (worst {max(seconds):.3f})  {name} {options}"
            )


PARTS: dict[str, Callable[[Bench], None]] = {
    name: part
    for name, part in vars(Bench).items()
    if callable(part) and name not in ("__init__", "peer")
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="--list names all benchmarks.")
    parser.add_argument(
        "--aff3ct",
        metavar="PATH",
        action="append",
        default=[],
        help="an AFF3CT 3 program; of several, the fastest counts",
    )
    parser.add_argument(
        "--released", metavar="PYTHON", help="the Python of release 0.1, as a peer for the modem"
    )
    parser.add_argument("--rounds", type=int, default=5, help="turns of each contender")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    args = parser.parse_args()
    for program in args.aff3ct:
        if not shutil.which(program):
            parser.error(f"{program} is no program. Pass the path of the AFF3CT binary.")
    if args.released and not shutil.which(args.released):
        parser.error(f"{args.released} is no program. Pass the Python that has the release.")
    if args.rounds < 1:
        parser.error(f"--rounds {args.rounds} measures nothing. Pass 1 or more.")
    print(f"{polarcm.instruction_set()}; payload Mb/s, median and range of {args.rounds} turns")
    bench = Bench(args.aff3ct, args.rounds, args.released)
    for name in args.only:
        PARTS[name](bench)
