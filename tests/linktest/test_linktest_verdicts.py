# SPDX-License-Identifier: GPL-3.0-or-later
"""What limits a link: short runs of the benchmark linktest_verdicts, and single windows."""

import numpy as np
import pytest
from gnuradio.polarcm import BurstModem, linktest
from gnuradio.polarcm.linktest.diagnosis import examine
from gnuradio.polarcm.linktest.traits import traits_of

from linktest_trials import heard, run, sent


@pytest.mark.parametrize(
    "waveform, fault, strength, limit, figure, words",
    [
        ("single", None, 0, "noise", 30, "limited by noise"),
        ("hf", None, 0, "noise", 30, "limited by noise"),
        ("single", "clipping", 3, "compression", None, "Lower the sender's gain"),
        ("hf", "locked oscillator", 3, "phase noise", 3, "jitters"),
        ("wide", "receiver's IQ", 26, "IQ imbalance", 26, "the receiver makes it"),
        ("single", "sender's IQ", 26, "IQ imbalance", 26, "the sender makes it"),
        ("single", "echo", -6, "echoes", None, "the response dips"),
        ("hf", "late echo", -14, "echoes", None, "--prefix"),
        ("single", "tone", -20, "interferer", 20, "A tone at"),
        ("single", "overflows", 700, "dropped samples", None, "Samples go missing"),
    ],
)
def test_the_limit_is_named_with_its_size(waveform, fault, strength, limit, figure, words):
    result = run(waveform, fault, 30, strength, seed=5, least_bits=1.5)
    assert result.limit == limit and words in result.verdict and "Also seen" not in result.verdict
    assert figure is None or result.findings[0].figure == pytest.approx(figure, abs=0.7)


@pytest.mark.parametrize("seed", [0, 2])
def test_a_perfect_link_has_no_fault(seed):
    modem = BurstModem()
    bursts = linktest.bursts(modem, rounds=2, min_mode=modem.modes[-4].name, seed=seed)
    result = linktest.evaluate(bursts, modem)
    assert result.limit == "noise" and max(each.cost_db or 0 for each in result.findings) < 0.1


def window(fault, strength, change=lambda y: y):
    modem, x = sent("single", 1.5)
    traits, rng = traits_of(modem), np.random.default_rng(3)
    x = x[: traits.window + 1000]
    y = heard(x, fault, strength, modem.rms / 20, (1e-3, 30), rng, traits)
    return examine(change(y), x[: traits.window], 2e-5, 1e-3, traits)


@pytest.mark.parametrize(
    "fault, power",
    [("pulses", lambda fit: fit.pulses), ("wide interferer", lambda fit: fit.hump.power)],
)
def test_interference_is_measured_apart_from_the_noise(fault, power):
    fit = window(fault, -20).impairments
    assert 10 * np.log10(power(fit)) == pytest.approx(-20, abs=1.5)
    assert 10 * np.log10(fit.noise) == pytest.approx(-31.4, abs=1.5)


@pytest.mark.parametrize(
    "change",
    [
        lambda y: np.delete(y, 25_000),
        lambda y: np.insert(y, [25_000] * 3, 0),
        lambda y: y * (abs(np.arange(y.size) - 25_000) > 30),
    ],
)
def test_a_window_ends_before_even_the_shortest_drop(change):
    found = window(None, 0, change)
    assert found.jumped and 20_000 < found.n_samples <= 25_000 and found.impairments.pulses < 1e-4


def test_a_sender_that_stops_is_no_drop():
    found = window(None, 0, lambda y: y * (np.arange(y.size) < 25_000))
    assert not found.jumped and 19_000 < found.n_samples <= 25_000


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38])
def test_wild_samples_leave_the_noise_measurable_unless_there_is_nothing_else(value):
    few = window(None, 0, lambda y: np.r_[y[:20_000], np.full(10, value, y.dtype), y[20_010:]])
    allowed_db = 4 if value == 3e38 else 0.5  # that one is no gap but a strong pulse
    assert 10 * np.log10(few.impairments.noise) == pytest.approx(-31.4, abs=allowed_db)
    assert window(None, 0, lambda y: np.full_like(y, value)).impairments is None
