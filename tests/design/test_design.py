# SPDX-License-Identifier: GPL-3.0-or-later
"""design_code: its three goals, any length, lists, shaping and Monte Carlo."""

import numpy as np
import pytest
from gnuradio import polarcm

from links import KINDS, half_rate, kind_name, send, spread, unadvised_code, word_errors


def test_the_rate_of_each_level_follows_from_its_capacity():
    code = polarcm.design_code("16ask", 128, 192, 7.0)
    assert code.level_capacities(7.0) == pytest.approx([0.0147, 0.0762, 0.5647, 0.9878], abs=1e-4)
    assert code.bits_per_level == (1, 5, 60, 126)
    assert code.design_esn0_db == 7.0


def test_the_design_knows_the_modulation():
    binary = polarcm.design_code("bpsk", 1024, 512, 0.0)
    borrowed = polarcm.Code("16qam", 256, binary.frozen)
    own = polarcm.design_code("16qam", 256, 512, 8.5)
    assert own.predicted_wer(8.5) < borrowed.predicted_wer(8.5) / 100


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_a_design_is_deterministic(kind):
    assert half_rate(kind, 50, list_size=4).to_dict() == half_rate(kind, 50, list_size=4).to_dict()


OPTIONS = [{}, {"scheme": "bicm"}, {"crc": 16, "list_size": 8}, {"shaping": True}]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("n_symbols", [256, 300])
def test_the_least_esn0_for_a_target(n_symbols, options):
    code = polarcm.design_code("16qam", n_symbols, 512, target_wer=1e-5, **options)
    assert code.predicted_wer(code.design_esn0_db) <= 1e-5
    lower = code.design_esn0_db - 0.03
    assert (
        polarcm.design_code("16qam", n_symbols, 512, lower, **options).predicted_wer(lower) > 1e-5
    )


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("n_symbols", [256, 300])
def test_the_largest_k_for_a_target(n_symbols, options):
    code = polarcm.design_code("16qam", n_symbols, esn0_db=9.0, target_wer=1e-5, **options)
    assert code.predicted_wer(9.0) <= 1e-5
    assert (
        polarcm.design_code("16qam", n_symbols, code.k + 1, 9.0, **options).predicted_wer(9.0)
        > 1e-5
    )


@pytest.mark.parametrize("esn0_db", [-200.0, -30.0, 100.0, 200.0])
@pytest.mark.parametrize(
    ("name", "n_symbols", "k"),
    [("bpsk", 1, 1), ("bpsk", 100, 100), ("64qam", 100, 300), ("8psk", 3, 1)],
)
def test_extreme_designs_are_usable(name, n_symbols, k, esn0_db):
    code = unadvised_code(name, n_symbols, k, esn0_db)
    bits, y = send(code, 60.0, 4)
    assert code.k == k
    assert 0 <= code.predicted_wer(esn0_db) <= 1
    assert np.array_equal(code.decode(y, 60.0), bits)


@pytest.mark.parametrize(
    ("name", "n_symbols", "k", "target"),
    [("bpsk", 1, 1, 0.9), ("bpsk", 4096, 1, 1e-3), ("4096qam", 4, 48, 1e-30)],
)
def test_extreme_targets_are_met(name, n_symbols, k, target):
    code = unadvised_code(name, n_symbols, k, target_wer=target)
    assert code.predicted_wer(code.design_esn0_db) <= target


@pytest.mark.parametrize(
    ("name", "rate"), [("bpsk", 0.25), ("bpsk", 0.75), ("16qam", 2), ("256qam", 5)]
)
def test_any_length_is_near_the_line_between_its_neighbours(name, rate):
    def needed(n_symbols):
        k = round(rate * n_symbols)
        esn0_db = polarcm.design_code(name, n_symbols, k, target_wer=1e-2).design_esn0_db
        return esn0_db - 10 * np.log10(k / n_symbols / rate)

    ends = needed(256), needed(512)
    for n_symbols in (257, 260, 272, 300, 340, 384, 440, 511):
        assert needed(n_symbols) < np.interp(np.log2(n_symbols), (8, 9), ends) + 0.3


@pytest.mark.parametrize(
    ("name", "n_symbols", "k"), [("4ask", 256, 16), ("16qam", 512, 12), ("64qam", 256, 16)]
)
def test_a_very_low_rate_on_a_grid_meets_its_target(name, n_symbols, k):
    """0.1 errors are expected, and more than 2 have a chance of 2e-4."""
    code = polarcm.design_code(name, n_symbols, k, target_wer=1e-5)
    assert word_errors(code, code.design_esn0_db, 10_000) <= 2


def test_a_design_for_a_list_makes_fewer_errors_with_it():
    """On the same noise; the counts differ by more than their 90 % interval."""
    plain, suited = (
        word_errors(
            polarcm.design_code("16qam", 256, 512, 6.1, crc=8, list_size=size),
            6.1,
            4000,
            list_size=32,
        )
        for size in (1, 32)
    )
    assert plain - suited > spread(plain, suited, confidence=0.9)


@pytest.mark.parametrize(
    ("name", "n_symbols", "k", "esn0_db"),
    [
        ("4ask", 200, 200, 4.5),
        ("64qam", 256, 768, 10.0),
        ("256qam", 1000, 5500, 18.0),
        ("1024qam", 33, 150, 16.0),
    ],
)
def test_shaped_symbols_have_unit_energy_and_decode(name, n_symbols, k, esn0_db):
    code = polarcm.design_code(name, n_symbols, k, esn0_db, crc=8, shaping=True)
    assert code.shaped
    assert code.k == k
    assert np.mean(abs(code.points) ** 2) > 1.3
    bits, y = send(code, 60.0, 200_000 // n_symbols)
    assert np.mean(abs(y) ** 2) == pytest.approx(1, abs=0.01)  # over 4 standard deviations
    for options in ({}, {"exact": True}, {"list_size": 4}):
        assert np.array_equal(code.decode(y[:20], esn0_db + 10, **options), bits[:20])
    assert np.array_equal(code.decode_soft(code.demap(y[:2], esn0_db + 10)), bits[:2])


def test_the_target_counts_errors_in_shaping_bits():
    code = polarcm.design_code("16ask", 33, 10, target_wer=1e-2, shaping=True)
    assert code.predicted_wer(code.design_esn0_db) <= 1e-2


def test_shaping_gains_over_half_a_db():
    """With 0.5 dB less, the shaped code makes fewer errors, with 99.9 % confidence."""
    uniform = word_errors(polarcm.design_code("256qam", 500, 2500, 17.2), 17.2, 1000)
    shaped = word_errors(polarcm.design_code("256qam", 500, 2500, 16.7, shaping=True), 16.7, 1000)
    assert uniform - shaped > spread(uniform, shaped)


@pytest.mark.parametrize(("n_symbols", "k"), [(64, 256), (64, 255), (1, 2), (2, 3), (5, 7)])
def test_shaping_takes_only_the_room_that_is_left(n_symbols, k):
    code = polarcm.design_code("16qam", n_symbols, k, 14.0, shaping=True)
    bits, y = send(code, 50.0, 5)
    assert code.k == k
    assert np.array_equal(code.decode(y, 30.0), bits)


@pytest.mark.parametrize("n_symbols", [64, 50])
def test_monte_carlo_agrees_with_ga_where_that_is_good(n_symbols):
    measured = polarcm.design_code("16qam", n_symbols, 110, 8.0, method="monte_carlo")
    assert np.sum(measured.frozen != polarcm.design_code("16qam", n_symbols, 110, 8.0).frozen) <= 4


def test_monte_carlo_knows_which_subset_a_frozen_level_leaves():
    """GA averages over the subsets of Gray labels, which differ. With 99.9 % confidence."""
    errors = [
        word_errors(
            unadvised_code("16ask", 128, 128, 9.5, labeling="gray", method=method, scramble=False),
            9.5,
            500,
        )
        for method in ("ga", "monte_carlo")
    ]
    assert errors[0] - errors[1] > spread(*errors)


def test_a_design_for_fading_beats_one_for_awgn_there():
    """With 99.9 % confidence."""
    errors = []
    for channel in ("awgn", "rayleigh"):
        code = polarcm.design_code("16qam", 128, 256, 11.0, channel=channel)
        bits, y = send(code, 11.0, 2000)
        x = code.modulate(code.encode(bits))
        power = np.random.default_rng(5).exponential(size=y.shape)
        decoded = code.decode(x + (y - x) / np.sqrt(power), 11.0 + 10 * np.log10(power))
        errors.append((decoded != bits).any(1).sum())
    assert errors[0] - errors[1] > spread(*errors)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        (
            {"k": 1100, "crc": 8},
            ValueError,
            "k=1100 does not fit: 256 symbols of 16qam hold 1024 bits, 8 of them CRC. Lower k",
        ),
        ({"k": 0}, ValueError, "k=0"),
        ({"k": 512.0}, TypeError, "k=512.0"),
        ({"n_symbols": (1 << 20) + 1}, ValueError, "n_symbols=1048577.*1048576"),
        ({"constellation": "17qam"}, ValueError, "17qam"),
        ({"scheme": "tcm"}, ValueError, "tcm.*bicm_opt"),
        ({"constellation": "64qam", "scheme": "bicm"}, ValueError, "bicm_opt"),
        ({"crc": 12}, ValueError, "crc=12.*6, 8, 11, 16, 24, 32"),
        ({"crc": True}, TypeError, "crc=True"),
        ({"list_size": 0}, ValueError, "list_size=0"),
        ({"esn0_db": float("nan")}, ValueError, "esn0_db=nan"),
        ({"esn0_db": "7"}, TypeError, "esn0_db='7'"),
        ({"esn0_db": None}, ValueError, "exactly two"),
        ({"target_wer": 0.1}, ValueError, "exactly two"),
        ({"esn0_db": None, "target_wer": 0}, ValueError, "target_wer=0"),
        ({"k": None, "esn0_db": -30, "target_wer": 1e-9}, ValueError, "No payload.*Raise esn0_db"),
        ({"shaping": "no"}, TypeError, "shaping='no'"),
        ({"shaping": True, "scheme": "bicm"}, ValueError, "scheme='mlc'"),
        ({"shaping": True, "labeling": "gray"}, ValueError, "labeling='sp'"),
        ({"shaping": True, "constellation": "8psk"}, ValueError, "8psk"),
        ({"shaping": True, "constellation": "qpsk"}, ValueError, "same energy"),
        ({"shaping": True, "channel": "any"}, ValueError, "shaping=False"),
        ({"scheme": "mlc", "channel": "any"}, ValueError, "leave out scheme"),
        ({"interleave": False, "channel": "any"}, ValueError, "interleave=False.*Leave it out"),
        ({"erasures": 0.01, "channel": "rayleigh"}, ValueError, "erasures=0.01.*leave it out"),
        ({"erasures": 1}, ValueError, "erasures=1 .*0 to 0.5"),
        ({"scramble": "yes"}, TypeError, "scramble='yes'"),
        ({"method": "ga", "channel": "rayleigh"}, ValueError, "monte_carlo"),
        ({"method": "monte_carlo", "n_symbols": 1 << 17}, ValueError, "n_symbols=131072"),
        ({"method": "monte_carlo", "esn0_db": None, "target_wer": 1e-9}, ValueError, "too rare"),
        ({"bit_order": "msb"}, ValueError, "msb.*natural"),
    ],
)
def test_bad_arguments_name_the_value_and_the_remedy(changes, error, message):
    with pytest.raises(error, match=message):
        polarcm.design_code(
            **{"constellation": "16qam", "n_symbols": 256, "k": 512, "esn0_db": 7.5, **changes}
        )
