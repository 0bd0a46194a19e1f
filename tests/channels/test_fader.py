# SPDX-License-Identifier: GPL-3.0-or-later
"""The fader does to samples what its response says, however the stream is cut."""

import numpy as np
import pytest
from gnuradio.polarcm import channels
from gnuradio.polarcm.channels import Fader, Profile

from air import noise

CASES = {
    "joined": ("ETU", 20e6),
    "still": (channels.profile("TDL-C300", doppler_hz=0), 20e6),
    "fast": (channels.profile("EVA", doppler_hz=5e3), 1e6),
    "whole samples": ("hf-disturbed", 8e3),
    "far echo": (Profile([0, 0.01001], doppler_hz=3), 44100),
    "late paths only": (Profile([1.003e-3, 1.1e-3], doppler_hz=3), 48e3),
    "flat": (channels.profile("rice", doppler_hz=50), 1e5),
    "each sample": ("rayleigh", 1),
    "blocks": (channels.profile("EPA", block_length=100), 30.72e6),
}
cases = pytest.mark.parametrize(("profile", "rate"), CASES.values(), ids=CASES)


@cases
def test_tones_come_out_times_the_response(profile, rate):
    fader = Fader(profile, rate, seed=3)
    times, frequencies = np.arange(5000) / rate, np.array([-0.49, -0.2, 0, 0.013, 0.44]) * rate
    tones = np.exp(2j * np.pi * np.outer(times, frequencies))
    out = fader.process(tones.sum(axis=1), final=True)
    expected = (tones * fader.response(times, frequencies)).sum(axis=1)
    assert out.dtype == np.complex64
    np.testing.assert_allclose(out[500:-24], expected[500:-24], atol=2e-5)


@cases
def test_the_cuts_do_not_matter(profile, rate):
    x = noise(36_000)
    whole = Fader(profile, rate, seed=3).process(x, final=True)
    fader = Fader(profile, rate, seed=3)
    cuts = [0, 0, 1, 2, 7, 30, *np.sort(np.random.default_rng(2).integers(30, x.size, 20))]
    parts = [fader.process(part) for part in np.split(x, cuts)]
    assert whole.size == x.size
    np.testing.assert_array_equal(np.concatenate([*parts, fader.process([], final=True)]), whole)


@pytest.mark.parametrize("delay", [0, 0.01, 0.25, 0.5, 3, 30.9])
def test_a_fractional_delay_is_true_to_60_db_in_nine_tenths_of_the_band(delay):
    fader = Fader(Profile([delay / 1e3], rice_factor_db=np.inf), 1e3)
    frequencies = np.linspace(-450, 450, 181)
    expected = np.exp(-2j * np.pi * frequencies * delay / 1e3)
    np.testing.assert_allclose(fader.response(0, frequencies), expected, atol=1e-3)


def test_awgn_changes_nothing():
    np.testing.assert_array_equal(Fader("awgn", 1e6).process(noise(100)), noise(100))


@cases
def test_a_causal_fader_holds_nothing_back_and_tells_its_response(profile, rate):
    fader = Fader(profile, rate, seed=3, causal=True)
    times = np.arange(2000) / rate
    tone = np.exp(2j * np.pi * 0.4 * rate * times)
    parts = [fader.process(part) for part in np.split(tone, [1, 8])]
    assert list(map(len, parts)) == [1, 7, 1992]
    expected = tone * fader.response(times, 0.4 * rate)
    np.testing.assert_allclose(np.concatenate(parts)[500:], expected[500:], atol=2e-5)


@pytest.mark.parametrize("delay", [1e-5, 0.03, 0.5, 0.99, 1.01, 1.3, 7.5, 22.9, 23.1])
def test_a_causal_delay_is_true_near_the_carrier_and_keeps_the_power(delay):
    fader = Fader(Profile([delay / 1e3], rice_factor_db=np.inf), 1e3, causal=True)
    for edge_hz, error in (125, 0.02), (250, 0.15):
        near = np.linspace(-edge_hz, edge_hz, 51)
        expected = np.exp(-2j * np.pi * near * delay / 1e3)
        np.testing.assert_allclose(fader.response(0, near), expected, atol=error)
    np.testing.assert_allclose(abs(fader.response(0, np.linspace(-450, 450, 181))), 1, atol=0.035)


def test_the_seed_picks_the_channel_at_any_sample_rate():
    times = np.linspace(-0.1, 3, 50)
    slow, fast, other = (
        Fader("hf-disturbed", r, seed=s) for r, s in [(8e3, 1), (48e3, 1), (8e3, 2)]
    )
    np.testing.assert_allclose(slow.response(times, 700), fast.response(times, 700), atol=1e-6)
    assert abs(slow.response(times, 700) - other.response(times, 700)).mean() > 0.3


def test_what_is_not_finite_spoils_only_its_own_echoes():
    x = noise(3000)
    x[1000:1002] = np.nan, np.inf
    spoiled = np.flatnonzero(~np.isfinite(Fader("ETU", 20e6).process(x, final=True)))
    assert spoiled.min() >= 1000 - 23 and spoiled.max() <= 1001 + 100


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: Fader("EVA", 0), "sample_rate=0"),
        (lambda: Fader("ETU", 20), "300 Hz does not fit"),
        (lambda: Fader(Profile([0, 5]), 20e6), "delays in seconds"),
        (lambda: Fader("EVA", 1e6, seed=-1), "seed=-1"),
        (lambda: Fader("EVA", 1e6).process(np.ones((2, 2))), r"shape \(2, 2\)"),
        (lambda: Fader("EVA", 1e6).process(["a"]), "row of numbers"),
        (lambda: Fader("EVA", 1e6).response([np.nan], 0), "times_s"),
        (lambda: Fader("EVA", 1e6).response(1e30, 0), "times_s reaches"),
    ],
)
def test_bad_arguments_are_refused(call, text):
    with pytest.raises(ValueError, match=text):
        call()
