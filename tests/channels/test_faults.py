# SPDX-License-Identifier: GPL-3.0-or-later
"""Each fault against its formula. Estimates from noise are allowed four standard deviations."""

import math
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from gnuradio.polarcm.channels import Fader, faults
from gnuradio.polarcm.channels.room import room_response, through_room
from gnuradio.polarcm.channels.stream import Chain, during, through
from numpy.testing import assert_allclose

from air import noise

N = np.arange(4000)
INNER = slice(200, -200)  # away from the filters' edges
ONES = np.ones(200_000)


def wave(frequency, times=N):
    return np.exp(2j * np.pi * frequency * times)


@pytest.mark.parametrize(
    ("fault", "x", "expected"),
    [
        (faults.gain(2j), [1, 1j], [2j, -2]),
        (faults.dc(0.5j), [1, 0], [1 + 0.5j, 0.5j]),
        (faults.iq_imbalance(0.1j), wave(0.1), wave(0.1) + 0.1j * wave(-0.1)),
        (faults.amplifier(2), [0.02, 2j, -2000], [0.02, 2j / 2**0.25, -2]),
        (faults.amplifier(2, 1), [2], [2**0.5]),
        (faults.amplifier(5, math.inf), [0, 3 + 4j, 6 - 8j], [0, 3 + 4j, 3 - 4j]),
        (faults.overload(5), [3 + 4j, 6 - 8j, 7 + 1j], [3 + 4j, 5 - 5j, 5 + 1j]),
        (faults.quantiser(4, 2), [0.1 - 0.1j, 2.1 - 1.9j, 9 - 9j], [1 - 1j, 3 - 1j, 3 - 3j]),
        (faults.carrier(0.25, np.pi), [1, 1, 2], [-1, -1j, 2]),
        (faults.carrier(0, drift=0.5), [1, 1, 1, 1], [1, 1j, 1, 1j]),
        (faults.tone(2j, -0.25), [1, 1, 1], [1 + 2j, 3, 1 - 2j]),
        (faults.fir([1, 2, 3], lookahead=1), [1, 0, 0, 1j], [2, 3, 1j, 2j]),
        (faults.echo(2, 0.75j), [1, 0, 0, 0], [0.8, 0, 0.6j, 0]),
        (faults.dropped([5, 1], 2), range(8), [0, 3, 4, 7]),
        (faults.inserted([3, 1], 2), [1, 2, 3, 4], [1, 0, 0, 2, 3, 0, 0, 4]),
        (during(1, 2, faults.gain(0), period=4), [1] * 7, [1, 0, 0, 1, 1, 0, 0]),
        (during(2, math.inf, faults.carrier(0.25)), [1] * 5, [1, 1, 1, 1j, -1]),
        (Chain(faults.dc(1), faults.gain(2)), [0], [2]),
    ],
)
def test_known_answers(fault, x, expected):
    given = np.array(x, np.complex64)
    assert_allclose(through(given, fault), expected, atol=1e-5)
    assert np.array_equal(given, np.array(x, np.complex64))


@pytest.mark.parametrize("frequency", [0.01, -0.3, 0.45])
@pytest.mark.parametrize(("ppm", "delay"), [(0, 0), (0, 7.3), (100, 0.5), (-20_000, 100)])
def test_a_clock_reads_a_wave_at_its_own_times(frequency, ppm, delay):
    y, step = through(wave(frequency), faults.clock(ppm, delay)), 1 + ppm * 1e-6
    assert y.size == math.ceil((N.size + delay) / step)
    assert_allclose(y[INNER], wave(frequency, np.arange(y.size) * step - delay)[INNER], atol=1e-3)


@pytest.mark.parametrize("delay", [0.4, 60.5])
def test_an_echo_may_lie_between_two_samples(delay):
    y = through(wave(0.4), faults.echo(delay, -0.75))
    assert_allclose(y[INNER], (0.8 * wave(0.4) - 0.6 * wave(0.4, N - delay))[INNER], atol=1e-3)


def test_what_an_oversampled_amplifier_makes_beyond_the_band_does_not_fold_back():
    x = 0.5 * (wave(0.4) + wave(0.2))  # the products of third order lie at 0 and 0.6

    def products(fault):
        y = through(x, fault)
        return [abs(np.mean((y * wave(-f))[INNER])) for f in (0, 0.6)]

    near, folded = products(faults.amplifier(1))
    assert near > 0.01 and folded == pytest.approx(near, rel=0.1)
    assert products(faults.oversampled(faults.amplifier(1))) == pytest.approx([near, 0], abs=2e-3)


def test_a_free_oscillator_forgets_its_phase_as_its_linewidth_says():
    y = through(ONES, faults.phase_noise(0.01, seed=1))
    assert np.mean(y[20:] * y[:-20].conj()) == pytest.approx(np.exp(-np.pi * 0.01 * 20), abs=0.025)


def test_a_locked_oscillator_has_its_rms_and_its_corner():
    phases = np.angle(through(ONES, faults.phase_jitter(0.1, 0.01, seed=1)))
    assert phases.std() == pytest.approx(0.1, rel=0.03)
    assert np.corrcoef(phases[16:], phases[:-16])[0, 1] == pytest.approx(1 / np.e, abs=0.035)


@pytest.mark.parametrize(
    ("fault", "share"), [(faults.noise(2, 1), 0.12), (faults.band_noise(2, -0.2, 0.1, 1), 1)]
)
def test_noise_has_its_power_and_its_band(fault, share):
    y = through(ONES, fault) - 1
    powers, is_near = abs(np.fft.fft(y)) ** 2, abs(np.fft.fftfreq(y.size) + 0.2) < 0.06
    assert [y.real.var(), y.imag.var()] == pytest.approx([2, 2], rel=0.04)
    assert powers[is_near].sum() / powers.sum() == pytest.approx(share, abs=0.004)


def test_an_agc_follows_a_step_within_its_time_constant_and_its_range():
    y = abs(through(np.repeat([0.5, 5, 1e-4], 2000), faults.agc(0.5, 100, max_gain=30)))
    settling = 5 / math.sqrt(100 - 99 / math.e)
    assert y[[0, 1999, 2099, 3999, -1]] == pytest.approx([0.5, 0.5, settling, 0.5, 3e-3], rel=1e-3)


def test_a_passband_is_flat_and_delays_its_edges():
    response = through(N == 0, faults.passband(0.05, 0.25))
    levels_db = 20 * np.log10([abs(response @ wave(-f)) for f in (0.05, 0.15, 0.25, 0, -0.15)])
    assert levels_db[:3] == pytest.approx([-0.5] * 3, abs=0.01) and max(levels_db[3:]) < -50
    _, (middle, edge) = scipy.signal.group_delay((response, 1), [0.15, 0.25], fs=1)
    assert edge > 3 * middle > 0


STREAMS = {
    "clock": lambda: [faults.clock(-3000, 40.3), faults.clock(3000)],
    "oscillators": lambda: [faults.carrier(0.1, 1, 1e-5), faults.phase_noise(1e-3, 1)],
    "paths": lambda: [faults.echo(3.5, 1j), Fader("ETU", 5e6), faults.passband(-0.3, 0.1)],
    "amplifiers": lambda: [faults.oversampled(faults.amplifier(1)), faults.agc(1, 50)],
    "others": lambda: [faults.tone(1, 0.1), faults.band_noise(1, 0.2, 0.1, 1), faults.noise(1, 2)],
    "gaps": lambda: [faults.dropped([9, 700], 400), faults.inserted([0, 3, 500], 7)],
    "pulses": lambda: [during(30, 100, faults.noise(5, 1), period=333.3)],
}


@pytest.mark.parametrize("name", STREAMS)
def test_the_cuts_of_a_stream_change_nothing(name):
    x, chain = noise(3000), Chain(*STREAMS[name]())
    pieces = [chain.process(piece) for piece in np.split(x, [0, 1, 2, 2, 9, 30, 31, 500, 2999])]
    y = np.concatenate([*pieces, chain.process([], final=True)])
    assert y.dtype == np.complex64
    assert_allclose(y, through(x, *STREAMS[name]()), atol=1e-4)


def test_the_room_has_the_stated_decay_and_direct_share():
    energy = room_response(48_000, 0.5, -5, np.random.default_rng(1)) ** 2
    assert 10 * np.log10(energy[0] / energy[1:].sum()) == pytest.approx(-5, abs=0.01)
    assert 10 * np.log10(energy[4800:].sum() / energy[16_800:].sum()) == pytest.approx(30, abs=1)


def test_a_second_sound_card_hears_a_fast_clock_as_a_higher_pitch():
    sound = wave(1000 / 8000, np.arange(16_000)).real
    heard = through_room(sound, 8000, 0.1, 20, seed=1, clock_ppm=5000, recorded_rate=12_000)
    spectrum = abs(np.fft.rfft(heard, 120_000))  # in steps of 0.1 Hz
    assert 600 + spectrum[600:].argmax() == pytest.approx(10_050, abs=1)


def test_no_model_calls_a_kernel_of_the_receivers():
    """import-linter holds the Python modules apart, but cannot look into the extension."""
    sources = [path.read_text() for path in Path(faults.__file__).parent.glob("*.py")]
    assert sum(text.count("_kernels.") - text.count("_kernels.add_noise") for text in sources) == 0
