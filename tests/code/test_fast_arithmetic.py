# SPDX-License-Identifier: GPL-3.0-or-later
"""The 16-bit decoder and the approximate demappers against the exact ones."""

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm import _kernels

from links import KINDS, assert_as_good, half_rate, kind_name, send, send_unevenly, spread


def faded(code, mean_db, n_frames, erased=0.02):
    """Payloads, symbols and the Es/N0 of each, on Rayleigh fading with erasures."""
    rng = np.random.default_rng(3)
    esn0_db = mean_db + 10 * np.log10(rng.exponential(size=(n_frames, code.n_symbols)))
    bits, y = send_unevenly(code, esn0_db)
    return bits, y, np.where(rng.random(y.shape) < erased, -np.inf, esn0_db)


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_fading_and_erasures_cost_nothing_against_exact(kind):
    code = half_rate(kind, 64)
    bits, y, esn0_db = faded(code, kind[3] + 5, 400)
    exact = (code.decode(y, esn0_db, exact=True) != bits).any(1)
    assert_as_good((code.decode(y, esn0_db) != bits).any(1), exact)
    assert_as_good((code.decode_soft(code.demap(y, esn0_db)) != bits).any(1), exact)


@pytest.mark.parametrize("list_size", [3, 8, 16, 32, 64, 128, 256])
def test_each_width_of_list_is_as_good_as_the_exact_one(list_size):
    code = polarcm.design_code("16qam", 16, 32, 7.0)
    bits, y = send(code, 5.0, 200)
    ours, exact = (code.decode(y, 5.0, list_size, exact) for exact in (False, True))
    assert (exact != bits).any(1).sum() > 15
    assert (ours != exact).any(1).sum() <= 8  # near ties between words, which rounding turns


@pytest.mark.parametrize("scale", [1e-20, 1e-4, 300.0, 1e9])
@pytest.mark.parametrize("list_size", [1, 8])
def test_soft_values_of_any_scale_decode(scale, list_size):
    code = polarcm.design_code("16qam", 256, 512, 8.0, scheme="bicm")
    bits, y = send(code, 8.5 if scale > 1 else 13.0, 100)
    soft = code.demap(y, 8.5)
    assert (code.decode_soft(soft * scale, list_size) != bits).any(1).sum() <= 4
    if scale > 1:  # which saturation would turn into hard decisions
        assert (code.decode_soft(np.sign(soft) * 3, list_size) != bits).any(1).sum() > 20


def test_certain_bits_do_not_drown_the_others():
    code = polarcm.design_code("bpsk", 1024, 512, 0.0)
    bits, y = send(code, -4.0, 100)
    certain = np.random.default_rng(0).random(y.shape) < 0.4
    soft = np.where(
        certain, code.modulate(code.encode(bits)).real * np.inf, code.demap(y, -4.0)[..., 0]
    )
    ours, exact = (
        (code.decode_soft(soft[..., None], exact=e) != bits).any(1) for e in (False, True)
    )
    assert exact.sum() < 50
    assert ours.sum() - exact.sum() < spread((ours != exact).sum())


@pytest.mark.parametrize("list_size", [1, 8])
def test_deep_fades_cost_nothing_where_most_llrs_are_huge(list_size):
    """A design for AWGN needs 20 dB more on fading, where only its few weakest symbols matter."""
    code = polarcm.design_code("256qam", 256, 1024, 14.0, crc=16)
    bits, y, esn0_db = faded(code, 27.0, 600, erased=0)
    exact, ours = ((code.decode(y, esn0_db, list_size, e) != bits).any(1) for e in (True, False))
    assert_as_good(ours, exact)


@pytest.mark.parametrize(("name", "labeling", "k"), [("256qam", "sp", 358), ("16ask", "gray", 179)])
@pytest.mark.parametrize("esn0_db", [39.0, 60.0])
def test_a_list_keeps_the_true_path_across_levels_of_very_different_strength(
    name, labeling, k, esn0_db
):
    code = polarcm.design_code(name, 64, k, target_wer=0.01, labeling=labeling)
    bits, y, each_db = faded(code, esn0_db, 100, erased=0)
    ours, exact = ((code.decode(y, each_db, 8, e) != bits).any(1).sum() for e in (False, True))
    assert ours <= exact + 2


def test_jammed_symbols_still_count_beside_very_strong_ones():
    code = polarcm.design_code("bpsk", 1024, 768, 2.0)
    esn0_db = np.where(np.random.default_rng(2).random((400, 1024)) < 0.3, -3.5, 34.0)
    bits, y = send_unevenly(code, esn0_db)
    assert_as_good(*((code.decode(y, esn0_db, exact=e) != bits).any(1) for e in (False, True)))


def test_a_weak_lowest_level_and_bytes_above_it_cost_nothing():
    code = polarcm.design_code("64qam", 4096, 12288, 9.9)
    bits, y = send(code, 9.9, 160)
    assert_as_good(*((code.decode(y, 9.9, exact=e) != bits).any(1) for e in (False, True)))


def test_decibels_become_ratios():
    decibels = np.linspace(-200, 200, 1001, dtype=np.float32)
    ratios = _kernels.ratios_of(decibels)
    np.testing.assert_allclose(ratios, 10 ** (decibels.astype(float) / 10), rtol=1e-5)
    assert ratios.tolist() == [_kernels.ratio_of(each) for each in decibels.tolist()]
    assert _kernels.ratio_of(-np.inf) < 1e-29
    assert np.isnan(_kernels.ratio_of(np.nan))
