# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between two sound cards: a room, clocks that differ, hum and noise."""

from __future__ import annotations

import numpy as np
import scipy.signal
from numpy.random import Generator

from .faults import clock, fir
from .stream import through

_SPEED_OF_SOUND = 343.0
_SIZE_M = np.array([5.0, 4.0, 2.7])
_MIXING_S = 0.02  # the reflections grow dense within this time


def _early_reflections(rate: int, n_taps: int, rng: Generator) -> np.ndarray:
    """Those of the six walls of a box, for a loudspeaker and a microphone 1 m apart."""
    speaker = rng.uniform([1.2, 1.2, 0.7], _SIZE_M - 1.2)
    angle = rng.uniform(0, 2 * np.pi)
    microphone = speaker + [np.cos(angle), np.sin(angle), 0]
    taps = np.zeros(n_taps)
    for axis, side in np.ndindex(3, 2):
        image = speaker.copy()
        image[axis] = 2 * side * _SIZE_M[axis] - speaker[axis]
        metres = np.linalg.norm(image - microphone)
        taps[round((metres - 1) / _SPEED_OF_SOUND * rate)] += 1 / metres
    return taps


def room_response(rate: int, rt60_s: float, direct_db: float, rng: Generator) -> np.ndarray:
    """A direct path, `direct_db` over all echoes together, with unit energy in all.

    The walls' first reflections hold a quarter of the echoes' energy, and the rest is a Gaussian
    tail that falls by 60 dB in `rt60_s`.
    """
    times = np.arange(0, rt60_s, 1 / rate)
    tail = rng.normal(size=times.size) * 10 ** (-3 * times / rt60_s)
    tail *= np.minimum(times / _MIXING_S, 1)
    early = _early_reflections(rate, times.size, rng)
    taps = early / np.linalg.norm(early) + np.sqrt(3) * tail / np.linalg.norm(tail)
    taps[0] = np.linalg.norm(taps) * 10 ** (direct_db / 20)
    return taps / np.linalg.norm(taps)


def through_room(
    sound: np.ndarray,
    rate: int,
    rt60_s: float,
    direct_db: float,
    *,
    seed: int,
    clock_ppm: float = 100.0,
    snr_db: float = 25.0,
    recorded_rate: int = 44_100,
) -> np.ndarray:
    """What a second sound card records of `sound`, with hum, and with `snr_db` in 3 kHz."""
    rng = np.random.default_rng(seed)
    # A small loudspeaker has no bass.
    speaker = scipy.signal.butter(2, 250, "highpass", fs=rate, output="sos")
    played = scipy.signal.sosfilt(speaker, np.pad(sound, (rng.integers(rate // 2), 0)))
    taps = room_response(rate, rt60_s, direct_db, rng)
    heard = through(np.pad(played, (0, taps.size)), fir(taps), clock(clock_ppm)).real
    heard = scipy.signal.resample_poly(heard, recorded_rate, rate)
    rms = np.sqrt(np.mean(sound[abs(sound) > 1e-4] ** 2))
    noise_rms = rms * np.sqrt(recorded_rate / 2 / 3000 / 10 ** (snr_db / 10))
    hum = rms * np.sin(2 * np.pi * 50 / recorded_rate * np.arange(heard.size))
    return 0.2 * (heard + hum + noise_rms * rng.normal(size=heard.size))
