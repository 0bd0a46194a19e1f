# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder and the mapper against dense matrices."""

import numpy as np
import pytest
from gnuradio import polarcm

import plain
from links import KINDS, half_rate, kind_name, unadvised_code


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
def test_encoder_equals_the_generator_matrix(kind):
    rng = np.random.default_rng(0)
    for n_symbols, order in [
        (1, "reversed"),
        (2, "natural"),
        (16, "reversed"),
        (45, "reversed"),
        (45, "natural"),
        (128, "natural"),
    ]:
        code = half_rate(kind, n_symbols, bit_order=order)
        bits = rng.integers(0, 2, (19, code.k), np.uint8)
        labels = code.encode(bits)
        assert labels.dtype == np.int16
        assert np.array_equal(labels, [plain.encode(code, row) for row in bits])
        assert np.array_equal(code.modulate(labels), code.points[labels])


@pytest.mark.parametrize("length", [32, 64, 256, 512, 1024, 2048])
def test_any_frozen_set_and_the_natural_order(length):
    rng = np.random.default_rng(length)
    frozen = rng.random(length) < 0.5
    bits = rng.integers(0, 2, (~frozen).sum(), np.uint8)
    word = bits @ plain.generator(length)[~frozen] % 2
    assert np.array_equal(polarcm.Code("bpsk", length, frozen).encode(bits), word)
    natural = polarcm.Code("bpsk", length, frozen, bit_order="natural")
    assert np.array_equal(natural.encode(bits), word[plain.bit_reversal(length)])


@pytest.mark.parametrize("crc", plain.CRC_TERMS)
@pytest.mark.parametrize("k", [1, 31, 64, 75])
def test_crc_equals_a_shift_register(crc, k):
    code = unadvised_code("16qam", 32, k, 9.0, crc=crc)
    bits = np.random.default_rng(k).integers(0, 2, (3, k), np.uint8)
    assert np.array_equal(code.encode(bits), [plain.encode(code, row) for row in bits])


@pytest.mark.parametrize(("length", "check"), [(16, 0x29B1), (32, 0x0376E6E7)])
def test_the_shift_register_gives_the_catalogued_checks(length, check):
    bits = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    assert int("".join(map(str, plain.crc(bits, length))), 2) == check


@pytest.mark.parametrize("name", ["16ask", "64qam"])
def test_bicm_opt_sends_the_symbols_of_mlc(name):
    mlc = polarcm.design_code(name, 32, 64, 10.0)
    bicm = polarcm.Code(name, 32, mlc.frozen, "bicm_opt")
    bits = np.random.default_rng(0).integers(0, 2, (5, 64))
    assert np.array_equal(mlc.modulate(mlc.encode(bits)), bicm.modulate(bicm.encode(bits)))
