# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes, payloads and a plain channel for the tests of bursts. None of it needs GNU Radio."""

import functools

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm.channels import faults

design = functools.cache(polarcm.design_code)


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


def train(modem, payloads):
    """Bursts back to back."""
    return np.concatenate([modem.transmit(payload) for payload in payloads])


def payloads(packets):
    return [packet.payload for packet in packets]


def in_chunks(receiver, y, sizes):
    """The packets that come out while `y` is pushed in chunks of `sizes`, over and over."""
    edges = np.cumsum(np.resize(sizes, y.size))
    return [p for chunk in np.split(y, edges[edges < y.size]) for p in receiver.push(chunk)]
