# SPDX-License-Identifier: GPL-3.0-or-later
"""What radios and the air do to complex baseband besides fading: one model of each fault.

Times are in samples, frequencies in cycles per sample, and phases in radians. Levels are
amplitudes, so that no fault has to know the signal.
"""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy.signal
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from .delays import REACH, delay_filter, windowed_sinc
from .stream import Chain, Fault, Indices, Samples, Stage, within

Seed = int | np.random.Generator

_FRACTIONS = 4096  # of a sample. Rounding to them errs by -69 dB at 0.45 of the sample rate.
_CACHED_SAMPLES = 1024  # The windows of so many stay in the processor's cache.


def gain(factor: complex) -> Fault:
    return Fault(lambda x, n: x * factor)


def dc(offset: complex) -> Fault:
    """At the sender, this is a carrier that leaks."""
    return Fault(lambda x, n: x + offset)


def iq_imbalance(image: complex) -> Fault:
    """Any mix of gain and phase error between I and Q: each frequency gets a mirror image."""
    return Fault(lambda x, n: x + image * x.conj())


def amplifier(saturation: float, smoothness: float = 2.0) -> Fault:
    """Rapp's model of compression. With a smoothness of `math.inf` it clips the magnitude."""
    if smoothness == math.inf:
        return Fault(lambda x, n: x / np.maximum(abs(x) / saturation, 1))
    power = 2 * smoothness
    return Fault(lambda x, n: x / (1 + (abs(x) / saturation) ** power) ** (1 / power))


def overload(full_scale: float) -> Fault:
    """A converter that clips I and Q, each by itself."""
    return Fault(lambda x, n: x.view(np.float32).clip(-full_scale, full_scale).view(np.complex64))


def quantiser(full_scale: float, bits: int) -> Fault:
    """A converter with evenly spaced levels for I and for Q, none at 0. It clips too."""
    step = 2 * full_scale / 2**bits
    top = full_scale - step / 2

    def change(x: Samples, n: Indices) -> ArrayLike:
        levels = (np.floor(x.view(np.float32) / step) + 0.5) * step
        return levels.clip(-top, top).astype(np.float32).view(np.complex64)

    return Fault(change)


def agc(rms: float, time_constant: float, max_gain: float = 1000.0) -> Fault:
    """A gain that starts at 1, and holds the running mean of the power at that of `rms`."""
    pole = math.exp(-1 / time_constant)
    state = np.array([pole * rms**2])

    def change(x: Samples, n: Indices) -> ArrayLike:
        powers, state[:] = scipy.signal.lfilter([1 - pole], [1, -pole], abs(x) ** 2, zi=state)
        return x * rms / np.maximum(np.sqrt(powers), rms / max_gain)

    return Fault(change)


def carrier(offset: float, phase: float = 0.0, drift: float = 0.0) -> Fault:
    """A carrier that is high by `offset` at first, and by `drift` more with each sample."""
    return Fault(lambda x, n: x * np.exp(1j * (np.pi * n * (2 * offset + drift * n) + phase)))


def _wandering_phase(step_rms: float, pole: float, seed: Seed) -> Fault:
    rng, state = np.random.default_rng(seed), np.zeros(1)

    def change(x: Samples, n: Indices) -> ArrayLike:
        steps = step_rms * rng.standard_normal(x.size)
        phases, state[:] = scipy.signal.lfilter([1], [1, -pole], steps, zi=state)
        return x * np.exp(1j * phases)

    return Fault(change)


def phase_noise(linewidth: float, seed: Seed) -> Fault:
    """A free oscillator: its phase is a random walk, and its line so wide at half power."""
    return _wandering_phase(math.sqrt(2 * math.pi * linewidth), 1.0, seed)


def phase_jitter(rms: float, corner: float, seed: Seed) -> Fault:
    """A locked oscillator: the spectrum of its phase is flat up to the loop's `corner`."""
    pole = math.exp(-2 * math.pi * corner)
    return _wandering_phase(rms * math.sqrt(1 - pole**2), pole, seed)


@functools.cache
def _interpolators() -> NDArray[np.float32]:
    fractions = np.linspace(0, 1, _FRACTIONS + 1)[:, None]
    return windowed_sinc(np.arange(1 - REACH, REACH + 1) - fractions).astype(np.float32)


def clock(ppm: float, delay: float = 0.0) -> Fault:
    """A sender whose clock is fast: output n is the input at the time n (1 + ppm / 1e6) - delay."""
    step, n_done = 1 + ppm * 1e-6, 0
    held = np.zeros(REACH + math.ceil(delay), np.complex64)

    def change(x: Samples, n: Indices) -> Samples:
        nonlocal held, n_done
        stream, first = np.concatenate([held, x]), n[0] - held.size
        times = np.arange(n_done, (n[-1] + delay) / step) * step - delay
        times = times[times < n[-1] + 1 - REACH]
        held, n_done = stream, n_done + times.size
        out = np.empty((2, times.size), np.float32)
        if times.size:
            windows = sliding_window_view(np.stack([stream.real, stream.imag]), 2 * REACH, axis=1)
            starts = np.floor(times).astype(int) - first + 1 - REACH
            fractions = np.rint(times % 1 * _FRACTIONS).astype(int)
            for start in range(0, times.size, _CACHED_SAMPLES):
                part = slice(start, start + _CACHED_SAMPLES)
                taps = _interpolators()[fractions[part]]
                out[:, part] = [np.einsum("nk,nk->n", each[starts[part]], taps) for each in windows]
            held = stream[starts[-1] :]
        return out[0] + 1j * out[1]

    return Fault(change, REACH)


def fir(taps: ArrayLike, lookahead: int = 0) -> Fault:
    """A fixed response, such as a room's. Tap number `lookahead` is that of no delay."""
    response = np.asarray(taps)
    tail = np.zeros(response.size - 1, complex)

    def change(x: Samples, n: Indices) -> ArrayLike:
        y = scipy.signal.convolve(x, response.astype(complex))
        y[: tail.size] += tail
        tail[:] = y[x.size :]
        return y[: x.size][n >= lookahead]

    return Fault(change, lookahead)


def echo(delay: float, factor: complex) -> Fault:
    """A second path, `factor` times the first. Together they keep the power of white noise."""
    first, late = delay_filter(delay, False)
    taps, lookahead = np.pad(factor * late, (max(first, 0), 0)), max(-first, 0)
    taps[lookahead] += 1
    return fir(taps / math.hypot(1, abs(factor)), lookahead)


def passband(low: float, high: float) -> Chain:
    """An SSB radio's filter: Chebyshev's, with 0.5 dB of ripple. It delays its edges most."""
    sections, centre = scipy.signal.cheby1(8, 0.5, high - low, output="sos"), (low + high) / 2
    state = np.zeros((len(sections), 2), complex)

    def change(x: Samples, n: Indices) -> ArrayLike:
        y, state[:] = scipy.signal.sosfilt(sections, x, zi=state)
        return np.asarray(y)

    return Chain(carrier(-centre), Fault(change), carrier(centre))


def oversampled(fault: Stage) -> Chain:
    """`fault` at twice the rate, as an analog part also sees the signal between the samples."""
    taps = windowed_sinc(np.arange(-2 * REACH, 2 * REACH + 1) / 2)
    up, down = Fault(lambda x, n: np.kron(x, [1, 0])), Fault(lambda x, n: x[n % 2 == 0])
    return Chain(up, fir(taps, 2 * REACH), fault, fir(taps / 2, 2 * REACH), down)


def noise(rms: float, seed: Seed) -> Fault:
    """Adds white Gaussian noise."""
    draw, deviation = np.random.default_rng(seed).standard_normal, np.float32(rms / math.sqrt(2))
    return Fault(lambda x, n: x + deviation * draw(2 * x.size, np.float32).view(np.complex64))


def band_noise(rms: float, centre: float, width: float, seed: Seed) -> Fault:
    """Adds noise in a part of the band, as a neighbour's signal does."""
    taps = scipy.signal.firwin(401, width)
    source = Chain(noise(rms / math.sqrt(taps @ taps), seed), fir(taps), carrier(centre))
    return Fault(lambda x, n: x + source.process(np.zeros_like(x)))


def tone(amplitude: complex, frequency: float) -> Fault:
    return Fault(lambda x, n: x + amplitude * np.exp(2j * np.pi * frequency * n))


def dropped(starts: ArrayLike, length: int) -> Fault:
    """A receiver that overflows loses `length` samples from each start."""
    return Fault(lambda x, n: x[~within(n, starts, length)])


def inserted(starts: ArrayLike, length: int) -> Fault:
    """A sender that runs dry pauses for `length` samples before each start."""
    return Fault(lambda x, n: np.insert(x, np.flatnonzero(within(n, starts, 1)).repeat(length), 0))
