# SPDX-License-Identifier: GPL-3.0-or-later
"""The rate of a receiver on a stream of bursts. Release 0.1 can run this file too."""

from __future__ import annotations

import sys
import time

import numpy as np
from gnuradio import polarcm

CHUNK = 1 << 16
N_SAMPLES = 4_000_000


def single_carrier() -> polarcm.BurstModem:
    """16-QAM at rate 1/2, where 252 bytes fill a frame."""
    return polarcm.BurstModem(polarcm.design_code("16qam", 1024, 2048, 6.5, crc=16), 4, 8)


def bursts_of(modem: polarcm.BurstModem | polarcm.OfdmModem, length: int) -> list[np.ndarray]:
    """About `N_SAMPLES` in all."""
    rng, count = np.random.default_rng(1), N_SAMPLES // modem.transmit(bytes(length)).size
    return [modem.transmit(rng.bytes(length)) for _ in range(max(count, 1))]


def check_arrivals(n_packets: int, n_bursts: int) -> None:
    """A receiver that skips its work is not fast."""
    if n_packets < 0.98 * n_bursts:
        raise RuntimeError(f"Only {n_packets} of {n_bursts} packets arrived.")


def in_arrays(modem: polarcm.BurstModem | polarcm.OfdmModem, y: np.ndarray, n_bursts: int) -> float:
    """Samples per second of processor time."""
    receiver, start = modem.receiver(), time.process_time()
    for first in range(0, y.size, CHUNK):
        receiver.push(y[first : first + CHUNK])
    receiver.flush()
    seconds = time.process_time() - start
    check_arrivals(receiver.counters.packets, n_bursts)
    return y.size / seconds


def serve(path: str) -> None:
    """Save bursts in that file. For each line of input, time the receiver on what it then holds."""
    modem = single_carrier()
    np.save(path, bursts := bursts_of(modem, 252))
    print(modem.code.fingerprint, flush=True)
    for _ in sys.stdin:
        print(in_arrays(modem, np.load(path), len(bursts)), flush=True)
