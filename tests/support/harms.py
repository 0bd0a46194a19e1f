# SPDX-License-Identifier: GPL-3.0-or-later
"""Harms draw a fault for one burst: at a random time, with a random sign, and at its level."""

import math
from dataclasses import dataclass

import numpy as np
from gnuradio.polarcm.burst.modem import Modem
from gnuradio.polarcm.channels import Fader, faults
from gnuradio.polarcm.channels.room import room_response
from gnuradio.polarcm.channels.stream import Chain, during


@dataclass(frozen=True)
class Scene:
    """The samples of a burst and of its body, and its width as a share of the sample rate."""

    modem: Modem
    rng: np.random.Generator
    burst: range
    body: range
    band: float

    def level(self, level_db):
        return self.modem.rms * 10 ** (level_db / 20)

    def anywhere(self, n_samples=0):
        return self.rng.integers(self.burst.start, self.burst.stop - n_samples)

    def sign(self):
        return self.rng.choice([-1, 1])

    def phasor(self):
        return np.exp(2j * np.pi * self.rng.random())


def one_of(*harms):
    return lambda s: harms[s.rng.integers(len(harms))](s)


def dropout(share=0.01):
    return lambda s: during(s.anywhere(n := round(share * len(s.burst))), n, faults.gain(0))


def gain_step(factor, share=math.inf):
    """From somewhere in the body, for that share of the burst."""
    return lambda s: during(
        s.rng.uniform(s.body.start, s.body.stop), share * len(s.burst), faults.gain(factor)
    )


def clicks(count=3, least_db=0.0, most_db=30.0):
    """Each is a symbol of the single carrier long: noise, or a square pulse."""

    def click(s):
        sps = s.modem.sps
        shape = s.rng.normal(size=(sps, 2)) @ [1, 1j] if s.sign() > 0 else np.ones(sps)
        level = s.level(s.rng.uniform(least_db, most_db)) / np.sqrt(np.mean(abs(shape) ** 2))
        return during(s.anywhere(sps), sps, faults.dc(level * s.phasor() * shape))

    return lambda s: Chain(*(click(s) for _ in range(count)))


def tone(level_db=0.0):
    """Anywhere in the band."""
    return lambda s: faults.tone(s.level(level_db), (0.5 - s.rng.random()) * s.band)


def drift(cycles_per_symbol=0.02):
    """By so much over a burst of the single carrier."""

    def harm(s):
        slope = s.sign() * cycles_per_symbol / s.modem.sps / len(s.burst)
        return faults.carrier(-slope * s.burst.start, drift=slope)

    return harm


def drift_hz(per_second):
    return lambda s: faults.carrier(0, drift=per_second / s.modem.sample_rate**2)


def carrier_step(cycles_per_symbol=0.005):
    return lambda s: during(
        s.anywhere(), math.inf, faults.carrier(s.sign() * cycles_per_symbol / s.modem.sps)
    )


def multipath(profile, baud, doppler_hz, seed):
    """One draw of a named channel. A `doppler_hz` of None takes the profile's own."""
    return lambda s: Fader(profile, baud * s.modem.sps, doppler_hz=doppler_hz, seed=seed)


def echo(delay_symbols, level_db):
    return lambda s: faults.echo(delay_symbols * s.modem.sps, 10 ** (level_db / 20) * s.phasor())


def room(rt60_s, direct_db):
    """For a signal about 1,500 Hz."""

    def harm(s):
        taps = room_response(round(rate := s.modem.sample_rate), rt60_s, direct_db, s.rng)
        return faults.fir(faults.carrier(-1500 / rate).process(taps))

    return harm
