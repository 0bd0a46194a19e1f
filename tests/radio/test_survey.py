# SPDX-License-Identifier: GPL-3.0-or-later
"""What the survey says of signals that are known, and of no waveform in particular."""

import re

import numpy as np
import pytest
import scipy.stats
from gnuradio import polarcm
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.channels.stream import through
from gnuradio.polarcm.link.advice import what_was_heard
from gnuradio.polarcm.radio import Band, Source, raw_file
from gnuradio.polarcm.radio.survey import Survey, occupancy

from air import noise


def band(n_samples, offset, width, density, seed=1):
    """Noise in one band, with `density` times the density of `noise(n)`."""
    inside = abs(np.fft.fftfreq(n_samples) - offset) < width / 2
    spectrum = np.fft.fft(noise(n_samples, np.sqrt(density), seed)) * inside
    return np.fft.ifft(spectrum).astype(np.complex64)


def survey(samples, n_pieces=5):
    result = Survey()
    for piece in np.array_split(samples.astype(np.complex64), n_pieces):
        result.push(piece)
    return result


def described(samples, rate=2e6):
    source = Source("/dev/null", format="cf32", rate=rate)
    return what_was_heard(survey(samples), source, Band(None, 0.3), holds_bursts=False)


def stored(samples, name):
    part = raw_file.SAMPLE_TYPES[name]
    return raw_file.SampleDecoder(part)(raw_file.to_bytes(samples.astype(np.complex64), part))


@pytest.mark.parametrize(("offset", "width"), [(-0.23, 0.16), (0.4, 0.05), (0, 0.5), (0.1, 0.02)])
@pytest.mark.parametrize("height_db", [6, 30])
def test_a_short_burst_in_a_long_recording_is_found_beside_a_dc_spike(offset, width, height_db):
    y = noise(600_000) + 30
    y[400_000:432_768] += band(32_768, offset, width, 10 ** (height_db / 10) - 1)
    (signal,) = survey(y / 1000).signals()
    assert signal.offset == pytest.approx(offset, abs=0.004)
    assert signal.width == pytest.approx(width, abs=0.008)
    assert signal.height_db == pytest.approx(height_db, abs=2.5)


def test_a_stronger_spur_does_not_hide_a_signal():
    y = (
        noise(65_536)
        + band(65_536, -0.25, 0.25, 100)
        + 5 * np.exp(0.2j * np.pi * np.arange(65_536))
    )
    words = described(y / 100)
    assert "at +199 kHz, at most" in words and "and at -50" in words


@pytest.mark.parametrize("n_samples", [3, 700, 5000, 17_000, 300_000])
@pytest.mark.parametrize("seed", range(3))
def test_noise_is_called_noise_at_any_length(n_samples, seed):
    words = described(noise(n_samples, 0.01, seed), None)
    assert "energy" not in words and "clipped" not in words
    assert n_samples < 1000 or "noise alone, at -40 dBFS" in words


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (np.zeros(40_000), "silence"),
        (stored(np.zeros(40_001), "cu8"), "silence"),
        (
            stored(noise(40_000, 0.004), "cu8"),
            r"^The samples use only \d of .*raise the gain. The spectrum is flat",
        ),
        (stored(noise(40_000, 1.0), "cu8"), r"clipped, 1\d%"),
        (stored(noise(40_000, 1.0), "cs16") / 16, "clipped"),
        (np.full(40_000, np.nan), "100% of the samples are NaN"),
    ],
)
def test_silence_clipping_and_nonsense(samples, words):
    assert re.search(words, described(samples))


def test_the_occupancy_of_a_flat_band_is_its_width():
    assert occupancy(band(32_768, 0, 0.3, 1)) == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize(("low", "high"), [(300 / 48e3, 2700 / 48e3), (-0.1, 0.2), (-0.4, 0.4)])
def test_noise_behind_a_filter_is_not_called_a_signal_above_the_noise(low, high):
    words = described(through(noise(200_000, 0.1), faults.passband(low, high)))
    assert "may be only noise behind a filter" in words and not re.search(r"\d dB above", words)


@pytest.mark.parametrize("width", [0.001, 0.2])
def test_a_signal_behind_a_filter_is_measured_against_the_noise_there(width):
    y = noise(400_000)
    y[100_000:200_000] += band(100_000, 0.1, width, 100)
    (signal, *_) = survey(through(y, faults.passband(0, 0.2)) / 100).signals()
    # The narrow one is spread over the resolution.
    assert signal.pauses and signal.height_db == pytest.approx(20 if width > 0.01 else 13, abs=2)


def test_a_signal_that_fills_nearly_all_of_the_band_is_not_called_noise_alone():
    x = np.concatenate([polarcm.OfdmModem().transmit(bytes(3000))] * 4)
    (signal,) = survey(x).signals()
    assert signal.width == pytest.approx(900 / 1024, abs=0.01) and abs(signal.offset) < 0.002


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("bits", "name"), [(8, "cu8"), (12, "cs16"), (16, "cs16")])
@pytest.mark.parametrize("deviation", [0.02, 0.2, 1.63])
def test_levels_of_a_converter(real, bits, name, deviation):
    y = stored(through(noise(40_000, deviation * 2**0.5), faults.quantiser(1, bits)), name)
    result = Survey(real=real)
    result.push(y.real.astype(np.complex64) if real else y)
    levels, values = result.levels(), y.real
    assert levels.clipped == pytest.approx(2 * scipy.stats.norm.sf(1 / deviation), abs=0.02)
    assert levels.rms_db == pytest.approx(10 * np.log10(values.var() * (2 - real)), abs=0.2)
    assert levels.n_steps == pytest.approx(np.ptp(values) * 2 ** (bits - 1), rel=0.2)


def test_floating_point_has_no_steps():
    assert all(survey(noise(5000, 0.1, seed)).levels().n_steps is None for seed in range(20))


@pytest.mark.parametrize("start", [0, 5000, 700_000, 3_000_000])
def test_the_excerpt_holds_the_start_of_a_signal_in_its_first_blocks(start):
    y, result = noise(6_000_000), Survey(with_excerpt=True)
    y[start : start + 2_500_000] *= 2
    for piece in np.array_split(y, 77):
        result.push(piece)
    first, *_, last = (np.concatenate(run) for run in result.excerpts())
    assert y[start] in first[:50_000] and first.size + last.size < 3e6
    assert np.array_equal(last, y[-last.size :])


def test_the_mirror_image_of_audio_is_not_taken_for_its_surroundings():
    result = Survey(real=True)
    result.push((noise(50_000) + band(50_000, 0.031, 0.048, 2000)).real.astype(np.complex64))
    assert result.signals()[0].height_db == pytest.approx(30, abs=2)


def test_a_pause_that_is_shorter_than_a_block_is_not_taken_for_noise():
    y = band(160_000, 0.1, 0.1, 1)
    y[:11_000] = 0
    assert survey(y).signals()[0].height_db > 40


def test_clipping_below_full_scale_in_few_steps():
    y = stored(through(noise(40_000, 2.0), faults.overload(0.2)), "cs8")
    assert survey(y).levels().clipped == pytest.approx(0.89, abs=0.02)
