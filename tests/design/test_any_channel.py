# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs for fading, multipath and erasures. Comparisons hold with 99.9 % confidence."""

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm import partitions
from gnuradio.polarcm.design import search

import plain
from links import APSK, send, simulated_errors, spread, unadvised_code


def errors(code, esn0_db, n_frames=600, **air):
    return simulated_errors(code, esn0_db, n_frames, workers=1, **air)


def test_one_code_holds_on_all_three_channels_where_the_others_fail():
    codes = {
        channel: polarcm.design_code("16qam", 256, 512, db, crc=11, list_size=8, channel=channel)
        for channel, db in (("any", 7.2), ("awgn", 7.0), ("rayleigh", 9.5))
    }
    for channel, esn0_db, rival in (
        ("awgn", 7.4, "rayleigh"),
        ("rayleigh", 9.9, "awgn"),
        ("TDL-C300", 14.8, "rayleigh"),
    ):
        ours, theirs = (errors(codes[name], esn0_db, channel=channel) for name in ("any", rival))
        assert ours < 16, channel  # a mean of 6 passes this
        assert theirs - ours > spread(ours, theirs), channel


@pytest.mark.parametrize(
    ("name", "bits_per_symbol", "known_levels"),
    [("256qam", 4, 2), ("256qam", 5, 0), ("16qam", 2, 0), ("1024qam", 2, 6), ("8psk", 1, 1)],
)
def test_levels_are_known_only_where_enough_redundancy_is_left(name, bits_per_symbol, known_levels):
    code = polarcm.design_code(name, 256, 256 * bits_per_symbol, target_wer=0.1, channel="any")
    assert code.known_levels == known_levels
    assert code.bits_per_level[:known_levels] == (0,) * known_levels
    sized = polarcm.design_code(
        name, 256, esn0_db=code.design_esn0_db, target_wer=0.1, channel="any"
    )
    assert abs(sized.k - code.k) <= 1 and sized.known_levels == known_levels


def test_known_levels_gain_on_awgn_and_use_every_point():
    code = polarcm.design_code("256qam", 256, 1024, 15.0, channel="any")
    whole = polarcm.design_code("256qam", 256, 1024, 15.0, scheme="bicm_interleaved")
    few, many = errors(code, 15.2), errors(whole, 15.2)
    assert many - few > spread(few, many)
    assert len(np.unique(code.encode(send(code, 0.0, 40)[0]))) == 256


@pytest.mark.parametrize("n_symbols", [1, 3, 100])
@pytest.mark.parametrize(
    "points",
    ["bpsk", "8psk", "64ask", "128qam", "32apsk", "4096qam", APSK],
    ids=lambda p: p if isinstance(p, str) else "own",
)
def test_every_constellation_and_length_works(points, n_symbols):
    m = polarcm.Constellation(points).bits_per_symbol
    for k in {max(m * n_symbols // 3, 1), m * n_symbols}:
        code = unadvised_code(points, n_symbols, k, 60.0, channel="any", list_size=2)
        bits, y = send(code, 70.0, 3)
        assert np.array_equal(code.decode(y, 70.0), bits)
        assert np.array_equal(code.decode_soft(code.demap(y, 70.0)), bits)


@pytest.mark.parametrize(("name", "k"), [("64qam", 1100), ("256qam", 600), ("16psk", 400)])
def test_the_partition_is_that_of_the_encoder_and_of_the_decoder(name, k):
    code = polarcm.design_code(name, 256, k, target_wer=0.1, channel="any")
    f, shifts = code.known_levels, np.arange(code.bits_per_symbol)
    inner = partitions.inner_matrix(code.scheme, name, known_levels=f)
    words = np.arange(len(code.points))[:, None] >> shifts & 1
    own = (words[:, f:] @ plain.inner_matrix(code) % 2) @ (1 << shifts[: len(shifts) - f])
    wanted = plain.subset_labels(code)[np.arange(len(words)) % (1 << f), own]
    assert np.array_equal((words @ inner % 2) @ (1 << shifts), wanted)

    esn0_db = code.design_esn0_db
    bits, y = send(code, esn0_db, 150)
    llrs = code.bit_channel_llrs(y, esn0_db, code.encode(bits)).reshape(150, len(shifts), -1)
    measured = 1 - np.logaddexp(0, -llrs).mean(axis=(0, 2)) / np.log(2)
    # Gray bits are not Gaussian channels, which moves the levels a little and not their sum.
    assert np.allclose(measured[f:], code.level_capacities(esn0_db)[f:], atol=0.035)
    assert abs(measured[f:].sum() - code.level_capacities(esn0_db)[f:].sum()) < 0.04


def test_interleaving_makes_a_run_of_erasures_act_as_scattered_ones():
    straight = polarcm.design_code("qpsk", 512, 512, 3.0)
    shuffled = polarcm.design_code("qpsk", 512, 512, 3.0, interleave=True)
    assert np.array_equal(straight.frozen, shuffled.frozen)
    air = {"esn0_db": 3.6, "erased": 0.1, "n_frames": 2000}
    scattered = errors(straight, **air)
    assert abs(errors(shuffled, erased_as="run", **air) - scattered) < spread(scattered, scattered)
    assert errors(straight, erased_as="run", **air) > 5 * scattered + 50


@pytest.mark.parametrize("options", [{}, {"crc": 16, "list_size": 8}], ids=["sc", "list"])
@pytest.mark.parametrize("way", ["scattered", "run"])
def test_a_design_for_erasures_survives_them(options, way):
    plain_code = polarcm.design_code("256qam", 1024, 6144, 20.8, **options)
    code = polarcm.design_code("256qam", 1024, 6144, 20.8, erasures=0.01, **options)
    assert errors(plain_code, 24.0, 50, erased=0.01, erased_as=way) > 40
    assert errors(code, 24.0, 600, erased=0.01, erased_as=way) < 16  # a mean of 6 passes this
    assert code.predicted_wer(21.4) < plain_code.predicted_wer(20.8)


def test_a_payload_that_is_too_large_for_the_erasures_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="k=900 .* erasures=0.2.* Lower k") as told:
        code = polarcm.design_code("16qam", 256, 900, 14.0, erasures=0.2)
    assert [warning.filename for warning in told] == [__file__]
    assert errors(code, 17.0, 50, erased=0.2) > 40


def test_a_target_holds_with_the_erasures_too():
    code = polarcm.design_code("16qam", 256, esn0_db=14.0, target_wer=0.01, erasures=0.2)
    assert code.k > 560
    assert errors(code, 17.0, erased=0.2) < 16  # a mean of 6 passes this
    code = polarcm.design_code("bpsk", 256, 128, target_wer=0.01, erasures=0.25)
    assert errors(code, code.design_esn0_db + 3, erased=0.25) < 16
    with pytest.raises(ValueError, match="lower k or erasures"):
        polarcm.design_code("bpsk", 256, 128, target_wer=0.01, erasures=0.5)


def test_shaping_gains_on_rayleigh_fading(monkeypatch):
    monkeypatch.setattr("gnuradio.polarcm.design.monte_carlo._TOTAL_BITS", 1 << 21)
    options = {"channel": "rayleigh", "interleave": True}
    uniform = polarcm.design_code("256qam", 64, 256, 18.5, **options)
    shaped = polarcm.design_code("256qam", 64, 256, 18.5, shaping=True, **options)
    assert shaped.shaped and shaped.interleaved
    symbols = shaped.modulate(shaped.encode(send(shaped, 0.0, 500)[0]))
    assert np.mean(abs(symbols) ** 2) == pytest.approx(1, abs=0.02)
    few, many = (errors(code, 18.0, 2000, channel="rayleigh") for code in (shaped, uniform))
    assert many - few > spread(few, many)


@pytest.mark.parametrize("options", [{}, {"shaping": True}])
@pytest.mark.parametrize("target_wer", [0.3, 0.01])
def test_the_short_search_on_fading_agrees_with_the_plain_one(monkeypatch, target_wer, options):
    monkeypatch.setattr("gnuradio.polarcm.design.monte_carlo._TOTAL_BITS", 1 << 20)

    def needed_db():
        return polarcm.design_code(
            "16qam", 64, 128, target_wer=target_wer, channel="rayleigh", **options
        ).design_esn0_db

    short = needed_db()
    monkeypatch.setattr(
        "gnuradio.polarcm.design.design.least_measured_esn0",
        lambda _, *arguments: search.least_esn0(*arguments),
    )
    assert short == pytest.approx(needed_db() + 0.03, abs=0.06)


def test_a_fresh_design_for_multipath_is_one_code_for_any_channel():
    design = {"constellation": "16qam", "n_symbols": 64, "k": 128}
    result = polarcm.simulate(design, [12, 20], channel="EVA", max_frames=50, workers=1)
    assert result.settings["scheme"] == "bicm_interleaved"
    assert result[0].code_id == result[1].code_id
    with pytest.raises(ValueError, match="Give k"):
        polarcm.simulate({**design, "k": None, "target_wer": 0.1}, 12, channel="EVA")
