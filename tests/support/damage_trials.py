# SPDX-License-Identifier: GPL-3.0-or-later
"""Single bursts of the single carrier through damage and through multipath."""

import functools

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.channels.stream import through

import harms

PACKET_BYTES = 1000
ESN0_DB = 12.5  # such a packet is lost once in 100 at 6.6 dB

_FOUR = [
    harms.tone(),
    harms.one_of(harms.drift(), harms.carrier_step()),
    harms.dropout(),
    harms.clicks(least_db=30),
]

# The harms of the air, and those of the receiving radio, which hit the noise too.
CASES = {
    "dropout": ([harms.dropout()], []),
    "dropout in the radio": ([], [harms.dropout()]),
    "clicks of 30 dB": ([harms.clicks(least_db=30)], []),
    "clicks of 0 to 30 dB": ([harms.clicks()], []),
    "tone": ([harms.tone()], []),
    "drift": ([harms.drift()], []),
    "carrier step": ([harms.carrier_step()], []),
    "gain up": ([harms.gain_step(10**0.5)], []),
    "gain up in the radio": ([], [harms.gain_step(10**0.5)]),
    "gain down in the radio": ([], [harms.gain_step(10**-0.5)]),
    "phase jump": ([harms.one_of(harms.gain_step(1j), harms.gain_step(-1j))], []),
    "four together": ([*_FOUR[1:3], _FOUR[0], _FOUR[3]], []),
    "four in the radio": ([], _FOUR),
    "dropout of 3 %": ([harms.dropout(0.03)], []),
    "tone of 10 dB": ([harms.tone(10)], []),
    "dropout of 0.25 %": ([harms.dropout(0.0025)], []),
}

# The profile, the symbol rate, and the Doppler shift: None for the profile's own.
MULTIPATH = {
    "TDL-C300": ("TDL-C300", 15e6, 0),
    "ETU": ("ETU", 5e6, 0),
    "TDL-C300, 100 Hz": ("TDL-C300", 15e6, None),
    "ETU, 300 Hz": ("ETU", 5e6, None),
}

DESIGNS = {"ordinary": {}, "any": {"channel": "any"}, "erasures": {"erasures": 0.05}}


@functools.cache
def code_for(design="ordinary"):
    return polarcm.design_code("16qam", 1024, 2048, 6.5, crc=16, **DESIGNS[design])


def harmed(modem, payload, esn0_db, rng, air=(), radio=(), mode=None):
    """A burst at any time and phase, with its carrier up to 5 % off and its clock 100 ppm."""
    x, sps = modem.transmit(payload, mode=mode), modem.sps
    burst = range(first := rng.integers(50 * sps, 100 * sps), first + x.size)
    scene = harms.Scene(modem, rng, burst, burst[(16 + 288) * sps : -16 * sps], 1.35 / sps)
    return through(
        np.pad(x, (first, 60 * sps)),
        faults.clock(rng.uniform(-100, 100), rng.random()),
        *(harm(scene) for harm in air),
        faults.carrier(rng.uniform(-0.05, 0.05) / sps, 2 * np.pi * rng.random()),
        faults.noise(modem.noise_rms(esn0_db), rng),
        *(harm(scene) for harm in radio),
    )


def arrivals(modem, esn0_db, air, radio, seeds, mode=None):
    """How many packets arrive, of one for each seed."""
    count = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        payload = rng.bytes(PACKET_BYTES)
        packets = modem.receive(harmed(modem, payload, esn0_db, rng, air, radio, mode))
        if [packet.payload for packet in packets] not in ([], [payload]):
            raise RuntimeError("A packet came wrong or twice.")
        count += len(packets)
    return count


def arrives_through(case):
    """For a case of `MULTIPATH`, whether the packet of a seed arrives at an Es/N0."""
    modem = polarcm.BurstModem(code_for())
    return lambda seed, esn0_db: arrivals(
        modem, esn0_db, [harms.multipath(*MULTIPATH[case], seed)], [], [seed]
    )
