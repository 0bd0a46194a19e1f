# SPDX-License-Identifier: GPL-3.0-or-later
"""Link tests with one fault of a radio or of the air, at a given strength."""

import functools
import math

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm import linktest
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.channels.stream import during, through
from gnuradio.polarcm.linktest.traits import traits_of

# A short list changes which modes arrive by a step at most, and saves much time.
MODEMS = {
    "single": lambda: polarcm.BurstModem(list_size=1),
    "wide": lambda: polarcm.OfdmModem(profile="wide", list_size=1),
    "hf": lambda: polarcm.OfdmModem(profile="hf", list_size=1),
}

# The limit that must be named for each fault. Those of the receiver hit the noise too.
_AT_SENDER = {
    **dict.fromkeys(["clipping", "soft compression"], "compression"),
    **dict.fromkeys(["echo", "late echo"], "echoes"),
    "sender's IQ": "IQ imbalance",
    "underflows": "dropped samples",
}
_AT_RECEIVER = {
    "receiver overload": "compression",
    **dict.fromkeys(["free oscillator", "locked oscillator"], "phase noise"),
    "receiver's IQ": "IQ imbalance",
    **dict.fromkeys(["tone", "wide interferer", "pulses"], "interferer"),
    **dict.fromkeys(["overflows", "zero-filled"], "dropped samples"),
}
FAULTS = _AT_SENDER | _AT_RECEIVER


def _rms(x):
    return np.sqrt(np.mean(abs(x) ** 2))


def fault_of(name, x, strength, rng, traits):
    """The strength is in dB over the RMS of `x`, unless its use below says otherwise."""
    band, ratio = traits.symbol_band, 10 ** (strength / 20)
    match name:
        case "clipping":
            return faults.amplifier(_rms(x) * ratio, math.inf)
        case "soft compression":
            return faults.oversampled(faults.amplifier(_rms(x) * ratio))
        case "receiver overload":
            return faults.overload(_rms(x) * ratio / math.sqrt(2))
        case "free oscillator":
            return faults.phase_noise(strength * band, rng)
        case "locked oscillator":
            return faults.phase_jitter(np.radians(strength), band * 0.005 * 10 ** rng.random(), rng)
        case "sender's IQ" | "receiver's IQ":
            return faults.iq_imbalance(np.exp(2j * np.pi * rng.random()) / ratio)
        case "echo" | "late echo":  # within the receiver's reach, or well beyond it
            reach = traits.echo_reach
            delays = (1 / band, reach / 2) if name == "echo" else (1.8 * reach, 2.3 * reach)
            return faults.echo(rng.uniform(*delays), ratio * np.exp(2j * np.pi * rng.random()))
        case "tone":
            return faults.tone(_rms(x) * ratio, rng.uniform(-0.4, 0.4) * band)
        case "wide interferer":
            width, centre = rng.uniform([0.1, -0.25], [0.5, 0.25]) * band
            return faults.band_noise(_rms(x) * ratio, centre, width, rng)
        case "pulses":  # of white noise, with that mean power within the band
            period, duty = rng.uniform(1000, 6000) / traits.band, rng.uniform(0.02, 0.2)
            noise = faults.noise(_rms(x) * ratio / math.sqrt(duty * traits.band), rng)
            return during((np.arange(2) - rng.random()) * period, duty * period, noise, period)
    spans = np.flatnonzero(rng.random(x.size) < band / 20_000), round(strength)  # in samples
    if name == "zero-filled":
        return during(*spans, faults.gain(0))
    return {"overflows": faults.dropped, "underflows": faults.inserted}[name](*spans)


def heard(x, fault, strength, noise_rms, offsets, rng, traits):
    """`x` behind a fault or None, offsets of (cycles per sample, ppm), DC and noise."""
    if fault in _AT_SENDER:
        x = through(x, fault_of(fault, x, strength, rng, traits))
    cfo, ppm = offsets
    y = through(x, faults.clock(ppm, rng.random()))[: int(x.size / (1 + ppm * 1e-6))]
    carrier = faults.carrier(cfo, 2 * np.pi * rng.random())
    y = through(y, carrier, faults.noise(noise_rms, rng), faults.dc(0.05 * _rms(x)))
    if fault in _AT_RECEIVER:
        y = through(y, fault_of(fault, y, strength, rng, traits))
    return y * np.float32(10 ** rng.uniform(-2, 0))


@functools.cache
def sent(waveform, least_bits):
    modem = MODEMS[waveform]()
    slowest = next(mode for mode in modem.modes if mode.bits_per_symbol >= least_bits)
    bursts = linktest.bursts(modem, rounds=3, min_mode=slowest.name, seed=1)
    return modem, np.concatenate(list(bursts))


def run(waveform, fault, esn0_db, strength, seed, least_bits=0.4):
    """The result of one link test, with the modes from `least_bits` per symbol up."""
    (modem, x), rng = sent(waveform, least_bits), np.random.default_rng(seed)
    traits = traits_of(modem)
    x = x[rng.integers(x.size // 3) :][: x.size // 2]
    offsets = rng.uniform(-0.005, 0.005) * traits.symbol_band, rng.uniform(-50, 50)
    y = heard(x, fault, strength, modem.noise_rms(esn0_db), offsets, rng, traits)
    return linktest.evaluate(y, modem)
