# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes, modems, payloads and a plain channel for tests of bursts. None of it needs GNU Radio."""

import functools

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm.channels import faults

design = functools.cache(polarcm.design_code)

# The modems with built-in modes.
MAKERS = {
    "single": functools.partial(polarcm.BurstModem, sps=2),
    "wide": polarcm.OfdmModem,
    "hf": functools.partial(polarcm.OfdmModem, profile="hf"),
}


def small_code():
    return design("16qam", 256, 512, 7.5, crc=16)


def data(length, seed=0):
    return np.random.default_rng([seed, length]).bytes(length)


def noise(n_samples, rms=1.0, seed=0):
    return faults.noise(rms, seed).process(np.zeros(n_samples, np.complex64))


def through(modem, x, esn0_db=20.0, cfo=0.03, seed=0):
    """`x` with a carrier offset in cycles per symbol, and noise."""
    turned = faults.carrier(cfo / modem.sps, 1).process(x)
    return faults.noise(modem.noise_rms(esn0_db), seed).process(turned)


def in_noise(modem, x, esn0_db, seed=0):
    x = np.pad(x, 500)
    return x + noise(x.size, modem.noise_rms(esn0_db), seed)


def train(modem, payloads):
    """Bursts back to back."""
    return np.concatenate([modem.transmit(payload) for payload in payloads])


def median_peak_db(bursts):
    """Of each burst's highest sample over its mean power."""
    powers = (abs(burst) ** 2 for burst in bursts)
    return float(10 * np.log10(np.median([power.max() / power.mean() for power in powers])))


def payloads(packets):
    return [packet.payload for packet in packets]


def bursts_in(modem, y):
    """The packets, and then the failed bursts."""
    failed = []
    return modem.receive(y, on_failure=failed.append) + failed


def in_chunks(receiver, y, sizes):
    """The packets that come out while `y` is pushed in chunks of `sizes`, over and over."""
    edges = np.cumsum(np.resize(sizes, y.size))
    return [p for chunk in np.split(y, edges[edges < y.size]) for p in receiver.push(chunk)]
