# SPDX-License-Identifier: GPL-3.0-or-later
"""Successive cancellation, in each number type and layout, against a recursive decoder."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm import _kernels

import plain
from links import KINDS, assert_as_good, half_rate, kind_name, send, send_unevenly, unadvised_code


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_exact_decoder_equals_the_recursive_one(kind):
    n_wrong = 0
    for n_symbols, order in [
        (1, "reversed"),
        (4, "reversed"),
        (11, "natural"),
        (19, "reversed"),
        (32, "reversed"),
    ]:
        code = half_rate(kind, n_symbols, bit_order=order)
        bits, y = send(code, kind[3] - 1, 7, seed=n_symbols)
        soft = plain.soft_values(code, y, kind[3])
        wanted = [plain.decode(code, frame)[0] for frame in soft]
        assert np.array_equal(code.decode(y, kind[3], exact=True), wanted)
        assert np.array_equal(code.decode_soft(soft, exact=True), wanted)
        n_wrong += (wanted != bits).any(axis=1).sum()
    assert n_wrong > 3  # so that wrong decisions were compared too


@pytest.mark.parametrize("length", [2, 8, 64, 512])
def test_pruning_changes_nothing_for_any_frozen_set(length):
    rng = np.random.default_rng(length)
    for share in (0.1, 0.5, 0.9):
        frozen = rng.random(length) < share
        frozen[-1] = False
        code = polarcm.Code("bpsk", length, frozen)
        y = send(code, 5.0, 6)[1]
        wanted = [plain.decode(code, frame)[0] for frame in plain.soft_values(code, y, 5.0)]
        assert np.array_equal(code.decode(y, 5.0, exact=True), wanted)


def min_sum(a, b):
    return np.minimum(np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b)), 127)


def saturating(a, b, flip):
    return np.clip(np.where(flip, np.minimum(-a, 127), a) + b, -128, 127)


@pytest.mark.parametrize("length", [4, 32, 256, 2048])
def test_bytes_equal_plain_saturating_min_sum(length):
    code = unadvised_code("bpsk", length, length // 2, 0.0)
    steps = np.round(20 * send(code, -0.7, 16)[1].real)  # 5 steps to an LLR, which is 4 y
    decoded = code.decode(steps / 20, 0.0)
    n_compared = 0
    for frame, bits in zip(steps[:8], decoded, strict=False):
        wanted, llrs = plain.decode(code, frame[:, None], check=min_sum, merge=saturating)
        if llrs.all():  # a rate-1 node may settle a tie the other way
            assert np.array_equal(bits, wanted)
            n_compared += 1
    assert n_compared >= 4


@pytest.mark.parametrize("name", ["bpsk", "8psk", "16qam"])
def test_16_bits_equal_plain_corrected_min_sum(name):
    code = polarcm.design_code(name, 64, 40, -1.0)
    steps = np.round(64 * code.demap(send(code, -2.0, 20)[1], -2.0)).clip(-255, 255)
    decoded = code.decode_soft(steps / 64)
    n_compared = 0
    for frame, bits in zip(steps, decoded, strict=True):
        wanted, llrs = plain.decode(code, frame.astype(float), check=plain.corrected_min_sum)
        if llrs.all():  # a rate-1 node may settle a tie the other way
            assert np.array_equal(bits, wanted)
            n_compared += 1
    assert n_compared >= 10


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
@pytest.mark.parametrize("list_size", [1, 4])
def test_a_frame_does_not_depend_on_its_batch_or_the_threads(kind, list_size):
    code = half_rate(kind, 128, crc=6)
    y = send(code, kind[3] + 1, 37)[1]
    esn0_db = kind[3] + np.linspace(-12, 9, 37)[:, None]  # some frames take bytes, some floats
    together = code.decode(y, esn0_db, list_size)
    alone = [
        code.decode(frame, float(own[0]), list_size) for frame, own in zip(y, esn0_db, strict=True)
    ]
    assert np.array_equal(together, alone)
    assert np.array_equal(together, code.decode(y, esn0_db, list_size, threads=3))
    assert np.array_equal(together, code.decode(y, np.broadcast_to(esn0_db, y.shape), list_size))


@pytest.mark.parametrize("name", _kernels.instruction_sets()[1:])
@pytest.mark.parametrize(
    ("points", "n_symbols", "k", "esn0_db"),
    [("bpsk", 4096, 2048, -1.5), ("64qam", 700, 2000, 9.5), ("8psk", 256, 384, 4.5)],
)
def test_every_instruction_set_decodes_the_same_bits(name, points, n_symbols, k, esn0_db):
    code = polarcm.design_code(points, n_symbols, k, esn0_db, shaping=points == "64qam")
    other = polarcm.Code.from_dict(code.to_dict())
    other._codec = code._definition.codec(name)
    bits, y = send(code, esn0_db, 18)
    assert np.array_equal(code.encode(bits), other.encode(bits))
    assert (code.decode(y, esn0_db) != bits).any()
    for options in ({}, {"exact": True}, {"list_size": 8}):
        assert np.array_equal(
            code.decode(y, esn0_db, **options), other.decode(y, esn0_db, **options)
        )


def test_threads_may_share_a_code():
    code = polarcm.design_code("16qam", 256, 512, 7.0, crc=16)
    y = send(code, 6.5, 64)[1]
    sizes = [1, 2, 4, 8, 16, 32] * 4
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda size: code.decode(y, 6.5, size), sizes))
    for size, result in zip(sizes, results, strict=True):
        assert np.array_equal(result, code.decode(y, 6.5, size))


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_clean_from_minus_30_to_100_db_and_from_one_symbol_up(kind):
    for n_symbols in (1, 2, 3, 8, 64):
        code = half_rate(kind, n_symbols)
        bits, y = send(code, 100.0, 17)
        for options in ({}, {"exact": True}, {"list_size": 4}):
            for esn0_db in (45.0, 100.0, 200.0):
                assert np.array_equal(code.decode(y, esn0_db, **options), bits)
            assert code.decode(send(code, -30.0, 17)[1], -30.0, **options).max() <= 1
        for esn0_db in (-200.0, -30.0, 100.0, 200.0):
            assert np.isfinite(code.demap(y, esn0_db, exact=True)).all()


def test_a_repetition_code_works_at_minus_30_db():
    with pytest.warns(RuntimeWarning, match="short trial"):
        code = polarcm.design_code("bpsk", 16384, 1, -30.0)  # Eb/N0 is 12 dB
    bits, y = send(code, -30.0, 32)
    assert np.array_equal(code.decode(y, -30.0), bits)


@pytest.mark.parametrize(("true_db", "said_db"), [(1.5, 100.0), (20.0, -30.0)])
def test_a_wrong_esn0_neither_saturates_nor_rounds_to_nothing(true_db, said_db):
    code = polarcm.design_code("bpsk", 1024, 512, 1.0)
    bits, y = send(code, true_db, 32)
    assert np.array_equal(code.decode(y, said_db), bits)


@pytest.mark.parametrize("log_length", range(21))
def test_every_power_of_two(log_length):
    n_symbols = 1 << log_length
    code = polarcm.design_code("16qam", n_symbols, 2 * n_symbols, 9.0)
    esn0_db = 20.0 if n_symbols < 1024 else 9.0
    bits, y = send(code, esn0_db, 17 if log_length < 16 else 1)
    assert np.array_equal(code.decode(y, esn0_db), bits)


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
@pytest.mark.parametrize("options", [{}, {"exact": True}, {"list_size": 8}], ids=str)
def test_a_bad_sample_is_an_erasure_and_harms_no_other_frame(kind, options):
    code = half_rate(kind, 64)
    esn0_db = kind[3] + 3.0
    y = send(code, esn0_db, 16)[1]
    damaged = y.copy()
    damaged[3, [1, 20]] = np.nan, np.inf
    damaged[4, 63] = complex(-np.inf, np.inf)
    damaged[5], damaged[6], damaged[7] = np.nan, np.inf, 3e38
    decoded = code.decode(damaged, esn0_db, **options)
    assert np.array_equal(
        decoded, code.decode(y, np.where(damaged == y, esn0_db, -np.inf), **options)
    )
    others = [0, 1, 2, *range(8, 16)]
    assert np.array_equal(decoded[others], code.decode(y, esn0_db, **options)[others])


@pytest.mark.parametrize("list_size", [1, 8])
@pytest.mark.parametrize("n_symbols", [256, 300])
def test_esn0_of_each_symbol_carries_the_channel_state(n_symbols, list_size):
    code = polarcm.design_code("qpsk", n_symbols, 220, 3.0)
    bits, y = send(code, 10.0, 32)
    jammed = np.random.default_rng(1).random(y.shape) < 0.12
    y[jammed] *= -3
    assert np.array_equal(code.decode(y, np.where(jammed, -np.inf, 10.0), list_size), bits)
    assert (code.decode(y, 10.0, list_size) != bits).any(axis=1).mean() > 0.5


@pytest.mark.parametrize("first_db", [-np.inf, 8.0])
def test_one_weak_symbol_does_not_saturate_the_others(first_db):
    code = polarcm.design_code("bpsk", 1024, 512, 1.0)
    bits, y = send(code, 1.0, 64)
    assert np.array_equal(code.decode(y, [first_db] + [30.0] * 1023), bits)


def test_symbols_of_very_different_strength_cost_nothing_against_exact():
    """On the same noise, with 99.9 % confidence."""
    code = polarcm.design_code("bpsk", 1024, 512, 0.0)
    esn0_db = np.where(np.random.default_rng(2).random((1000, 1024)) < 0.45, -8.0, 20.0)
    bits, y = send_unevenly(code, esn0_db)
    fast, exact = ((code.decode(y, esn0_db, exact=e) != bits).any(1) for e in (False, True))
    assert_as_good(fast, exact, 50)


def test_infinite_soft_values_are_certain_and_nan_is_an_erasure():
    code = polarcm.design_code("16qam", 32, 60, 9.0, scheme="bicm")
    bits, y = send(code, 60.0, 4)
    soft = np.sign(code.demap(y, 30.0)) * np.inf
    soft[:, 5] = np.nan
    assert np.array_equal(code.decode_soft(soft), bits)


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_genie_llrs_equal_the_recursive_ones(kind):
    for n_symbols, order in [(1, "reversed"), (13, "natural"), (32, "reversed")]:
        code = half_rate(kind, n_symbols, bit_order=order)
        bits, y = send(code, kind[3], 1)
        u = plain.source_bits(code, bits[0])
        wanted = plain.llrs_given(code, plain.soft_values(code, y[0], kind[3]), u) * (1 - 2 * u)
        llrs = code.bit_channel_llrs(y, kind[3], code.encode(bits))[0]
        np.testing.assert_allclose(llrs.clip(max=1e6), wanted.clip(max=1e6), rtol=1e-4, atol=1e-4)
