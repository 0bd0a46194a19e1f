# SPDX-License-Identifier: GPL-3.0-or-later
"""Input with no burst in it, and what a receiver makes of it."""

import tracemalloc

import numpy as np
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.channels.stream import through

from air import noise, payloads

CHUNK = 1 << 17


def _tones(index):
    """One to three of them, new in each chunk, and in every other chunk over weak noise."""
    rng = np.random.default_rng(index)
    tones = (faults.tone(1, each) for each in rng.uniform(-0.15, 0.15, rng.integers(1, 4)))
    return through(noise(CHUNK, 0.14 * (index % 2), index), *tones)


def _damaged(index):
    """In turns, nothing but NaN, and noise with some NaN, infinite and huge samples."""
    rng, samples = np.random.default_rng(index), noise(CHUNK, seed=index)
    samples[rng.integers(0, CHUNK, 300)] = rng.choice([np.nan, np.inf, 1e30, 1e9], 300)
    return samples if index % 2 else samples + np.nan


KINDS = {
    "noise": lambda index: noise(CHUNK, seed=index),
    "silence": lambda index: np.zeros(CHUNK, np.complex64),
    "tones": _tones,
    "NaN": _damaged,
}


def listen(modem, kind, n_samples, then):
    """Bursts seen, packets, the payloads in the samples `then`, and the most megabytes held."""
    receiver, megabytes = modem.receiver(), 0
    tracemalloc.start()
    for index in range(-(-n_samples // CHUNK)):
        chunk = KINDS[kind](index)
        tracemalloc.reset_peak()
        receiver.push(chunk)
        megabytes = max(megabytes, tracemalloc.get_traced_memory()[1] / 1e6)
    tracemalloc.stop()
    seen, packets = receiver.counters.bursts_seen, receiver.counters.packets
    return seen, packets, payloads(receiver.push(then)), megabytes
