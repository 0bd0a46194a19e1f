# SPDX-License-Identifier: GPL-3.0-or-later
"""How many packets a file takes with `tx --redundancy`, and how much memory. There is no modem.

  ./dev bench file_repair packets
  ./dev bench file_repair memory

`packets` counts the arrivals of an endless transmission, duplicates included, until the file is
whole. The code treats all bytes of a packet alike, so the packets here hold just one.
`memory` runs each end in a process of its own, with packets of 1,000 bytes and 10 % of them lost.
"""

from __future__ import annotations

import argparse
import io
import itertools
import math
import random
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from typing import BinaryIO

from gnuradio.polarcm.transfer.assembler import Assembler
from gnuradio.polarcm.transfer.file_packets import PREFIX_BYTES, FilePacket, Splitter
from gnuradio.polarcm.transfer.journal import Journal

PACKET_BYTES = 1000

# Whether a packet is lost, by its index and the number of the file's own.
LOSSES: dict[str, Callable[[int, int], bool]] = {
    "10 % at random": lambda index, n_own: random.random() < 0.1,
    "50 % at random": lambda index, n_own: random.random() < 0.5,
    "90 % at random": lambda index, n_own: random.random() < 0.9,
    "every 2nd": lambda index, n_own: index % 2 == 0,
    "every 3rd": lambda index, n_own: index % 3 == 0,
    "every 10th": lambda index, n_own: index % 10 == 0,
    "all but every 10th": lambda index, n_own: index % 10 > 0,
    "an outage as long as the file": lambda index, n_own: 0.3 <= index / n_own < 1.3,
    "a start after all own packets": lambda index, n_own: index < 1.5 * n_own,
}


def n_needed(packets: Iterable[bytes], scratch: BinaryIO) -> int:
    file = None
    for n_arrived, packet in enumerate(map(FilePacket.parse, packets), 1):
        file = file or Assembler(Journal(scratch, packet.identity))
        file.add(packet)
        if file.complete and file.matches_digest():
            return n_arrived
    raise SystemExit("The file did not arrive.")


def one_period(n_own: int) -> list[bytes]:
    """The packets of an endless transmission, until it starts again."""
    own = Splitter(io.BytesIO(random.randbytes(n_own)), 1)
    packets = own.with_repair(math.inf, io.BytesIO())
    first = next(packets)
    return [first, *itertools.takewhile(first.__ne__, packets)]


def count_packets(sizes: list[int]) -> None:
    print("own packets | lost | runs | most packets beyond the own")
    for n_own in sizes:
        random.seed(0)
        period = one_period(n_own)
        for name, is_lost in LOSSES.items():
            extras = []
            for _ in range(min(100, max(1, 100_000 // n_own)) if "random" in name else 1):
                sent = enumerate(itertools.cycle(period))
                arrivals = (packet for index, packet in sent if not is_lost(index, n_own))
                extras.append(n_needed(arrivals, io.BytesIO()) - n_own)
            most = max(extras)
            print(f"{n_own:,} | {name} | {len(extras)} | {most:,} ({most / n_own:.2%})", flush=True)


def send(megabytes: int, redundancy: float) -> None:
    random.seed(0)
    with tempfile.TemporaryFile() as file, tempfile.TemporaryFile() as spool:
        file.writelines(random.randbytes(1_000_000) for _ in range(megabytes))
        own = Splitter(file, PACKET_BYTES)
        packets = itertools.islice(
            own.with_repair(len(own) * (1 + redundancy), spool), 2 * len(own)
        )
        sys.stdout.buffer.writelines(packet for packet in packets if random.random() >= 0.1)
    print_peak(f"{megabytes} MB, redundancy {redundancy}, sender")


def receive() -> None:
    packets = iter(lambda: sys.stdin.buffer.read(PREFIX_BYTES + PACKET_BYTES), b"")
    with tempfile.TemporaryFile(buffering=0) as scratch:
        n_packets = n_needed(packets, scratch)
    for _ in packets:
        pass
    print_peak(f"whole after {n_packets:,} packets, receiver")


def print_peak(name: str) -> None:
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(f"{name}: {peak_mb:.0f} MB", file=sys.stderr)


def measure_memory(sizes: list[int], redundancy: float) -> None:
    this = [sys.executable, __file__]
    for megabytes in sizes:
        command = [*this, "send", str(megabytes), f"--redundancy={redundancy}"]
        with tempfile.TemporaryFile() as air:
            subprocess.run(command, stdout=air, check=True)
            air.seek(0)
            subprocess.run([*this, "receive"], stdin=air, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", choices=["packets", "memory", "send", "receive"])
    parser.add_argument("sizes", type=int, nargs="*", help="in packets, or for memory in MB")
    parser.add_argument("--redundancy", type=float, default=0.35, help="for memory")
    args = parser.parse_args()
    if args.job == "packets":
        count_packets(args.sizes or [10, 1000, 50_000, 500_000])
    elif args.job == "memory":
        measure_memory(args.sizes or [5, 50, 500], args.redundancy)
    elif args.job == "send":
        send(args.sizes[0], args.redundancy)
    else:
        receive()


if __name__ == "__main__":  # as one end of `memory`
    main()
