# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulations over fading and erasures. Statistical checks allow 4 standard deviations."""

import dataclasses

import numpy as np
import pytest
from gnuradio.polarcm import Code, design_code, simulate
from gnuradio.polarcm.channels import NAMES, Profile, profile
from gnuradio.polarcm.design.design import CHANNELS
from gnuradio.polarcm.simulation import chain, read_result, write_result
from gnuradio.polarcm.simulation.air import Air, air_of
from gnuradio.polarcm.simulation.job import title
from scipy import stats

from links import counts
from places import SAMPLES

CODE = design_code("qpsk", 64, 48, 3.0)
UNCODED = Code("bpsk", 1, frozen=[False])
OWN = Profile([0, 1e-6 / 3], [0, -2.5], doppler_hz=2e3, rice_factor_db=1, name="My  Lab, 2;")
ODD = {
    "own": {"channel": OWN, "carriers": 12, "spacing_hz": 2e5 / 3},
    "blocks": {"channel": profile("rayleigh", block_length=5)},
    "false name": {"channel": Profile([0, 1e-6], name="rayleigh")},
    "moving": {"channel": "hf-disturbed", "moving": True},
    "scattered": {"erased": 0.3},
    "run": {"channel": "rayleigh", "erased": 0.1, "erased_as": "run"},
}
CASES = {**{name: {"channel": name} for name in NAMES}, **ODD}


@pytest.mark.parametrize(
    ("design", "channel", "esn0_db", "released"),
    [
        (("16qam", 64, 128, None), "awgn", 7, (1603, 200, 6074)),
        (("16qam", 64, 128, None), "rayleigh", 12, (9019, 200, 4534)),
        (("bpsk", 100, 40, 8), "rayleigh", 0, (632, 200, 2273)),
        (("4ask", 37, 30, None), "Rayleigh", 8, (15058, 200, 1081)),
    ],
)
def test_the_first_two_channels_count_as_in_version_0_1(design, channel, esn0_db, released):
    design = dict(zip(("constellation", "n_symbols", "k", "crc"), design))
    result = simulate(design, esn0_db, channel=channel, seed=3, errors=200, exact=True)
    assert counts(result) == [released]


@pytest.mark.parametrize("channel", ["rice", "block", "ETU", "hf-quiet"])
def test_uncoded_bits_meet_the_formula(channel):
    k = 10**0.6 if channel == "rice" else 0
    power = stats.ncx2(2, 2 * k + 1e-9, scale=0.5 / (k + 1))
    expected = power.expect(lambda p: stats.norm.sf(np.sqrt(2 * p * 10**0.5)))
    point = simulate(UNCODED, 5, channel=channel, errors=4000)[0]
    assert point.wer == pytest.approx(expected, rel=4 / np.sqrt(4000))
    assert np.isnan(point.predicted_wer)


@pytest.mark.parametrize("erased_as", ["scattered", "run"])
def test_each_frame_loses_its_share_in_a_fair_place(erased_as):
    lost = Air(erased=0.13, erased_as=erased_as).powers(0, 3000, 20, seeds=(1, 2)) == 0
    assert (lost.sum(axis=1) == 3).all()
    if erased_as == "run":
        starts = lost.argmax(axis=1)
        assert lost[np.arange(3000), starts + 2].all() and lost[np.arange(3000), starts + 1].all()
        assert stats.chisquare(np.bincount(starts, minlength=18)).pvalue > 1e-4
    else:
        assert stats.chisquare(lost.sum(axis=0)).pvalue > 1e-4


@pytest.mark.parametrize("esn0_db", [30, 200])
def test_an_erased_symbol_tells_nothing_and_the_decoder_knows_it(esn0_db):
    assert simulate(UNCODED, esn0_db, erased=1, errors=2000)[0].wer == pytest.approx(0.5, abs=0.035)
    repetition = Code("bpsk", 16, frozen=np.arange(16) < 15)
    assert simulate(repetition, esn0_db, erased=15 / 16, max_frames=500)[0].frame_errors == 0


@pytest.mark.parametrize("options", CASES.values(), ids=CASES)
def test_a_resumed_run_on_other_workers_counts_the_same(options, tmp_path, monkeypatch):
    path, job = tmp_path / "a.csv", {"code": CODE, "esn0_db": 2, "errors": 60, **options}
    whole = simulate(**job, workers=1)
    monkeypatch.setattr(chain, "_BATCH_SYMBOLS", 1)
    simulate(**job, max_frames=37, output=path, workers=2)
    assert counts(simulate(**job, output=path, extend=True, workers=3)) == counts(whole)

    # The file holds all that is needed to draw the same gains again.
    settings = read_result(path).settings
    assert settings == whole.settings
    gains = (air.powers(5, 3, 64, seeds=(1, 2)) for air in (air_of(settings), Air(**options)))
    np.testing.assert_array_equal(*gains)
    plain = options in ({"channel": "awgn"}, {"channel": "rayleigh"})
    assert f"# polarcm_result_version: {1 if plain else 2}\n" in path.read_text()


@pytest.mark.parametrize(
    "change",
    [
        {"carriers": 13},
        {"moving": False},
        {"erased": 0.1},
        {"channel": profile(OWN, rice_factor_db=2)},
    ],
)
def test_a_file_of_another_channel_is_not_resumed(change, tmp_path):
    job = {"code": CODE, "esn0_db": 2, "errors": 3, "output": tmp_path / "a.csv", **ODD["own"]}
    simulate(**job)
    with pytest.raises(ValueError, match=r"other settings \(channel_"):
        simulate(**{**job, **change}, extend=True)


def test_the_stored_file_of_version_2_opens_whole(tmp_path):
    result = read_result(SAMPLES / "result-v2.csv")
    air = air_of(result.settings)
    expected = profile("TDL-C300", doppler_hz=900, rice_factor_db=3)
    assert dataclasses.replace(air.profile, name="TDL-C300") == expected
    assert title(result.settings).endswith(
        "TDL-C300, K=3 dB, Doppler 900 Hz, 32 x 120 kHz, 2 % erased in a run"
    )
    write_result(tmp_path / "a.csv", result)
    assert (tmp_path / "a.csv").read_text() == (SAMPLES / "result-v2.csv").read_text()


def test_a_fresh_design_suits_the_channel():
    def designed_for(**options):
        design = {"constellation": "qpsk", "n_symbols": 16, "k": 8}
        return simulate(design, 5, max_frames=1, **options).settings["design_channel"]

    assert designed_for(erased=0.1) == "awgn" and designed_for(channel="rayleigh") == "rayleigh"
    assert designed_for(channel="EVA") == ("any" if "any" in CHANNELS else "rayleigh")


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"channel": "any"}, "Choose from 'awgn'"),
        ({"channel": "rayleigh", "carriers": 8}, "no effect"),
        ({"channel": "EVA", "spacing_hz": 0}, "spacing_hz=0"),
        ({"channel": "block", "moving": True}, "Nothing moves"),
        ({"erased": 5}, "erased=5"),
        ({"erased": 0.001}, "none of 64 symbols"),
        ({"erased_as": "run"}, "needs its share"),
    ],
)
def test_what_has_no_meaning_is_refused_before_a_file_is_made(options, text, tmp_path):
    with pytest.raises(ValueError, match=text):
        simulate(CODE, 3, output=tmp_path / "a.csv", **options)
    assert not list(tmp_path.iterdir())
