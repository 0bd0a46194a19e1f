# SPDX-License-Identifier: GPL-3.0-or-later
"""List decoding through all levels, and the CRC that guides it."""

import itertools

import numpy as np
import pytest
from gnuradio import polarcm

import plain
from links import KINDS, assert_as_good, half_rate, kind_name, send, spread, unadvised_code


def full_list(code, y, esn0_db, list_size, exact=False):
    """The list alone, with no SC or shorter list before it."""
    bits, crc_ok = np.empty((len(y), code.k), np.uint8), np.empty(len(y), bool)
    code._codec.decode(y, 10 ** (esn0_db / 10), list_size, exact, 1, False, bits, crc_ok)
    return bits, crc_ok


@pytest.mark.parametrize("kind", KINDS, ids=kind_name)
@pytest.mark.parametrize("k", [3, 8])
def test_a_list_of_every_word_is_maximum_likelihood(kind, k):
    points, scheme, labeling, esn0_db = kind[:4]
    n_symbols = 11 if k == 8 else 4
    code = unadvised_code(
        points, n_symbols, k, esn0_db, scheme=scheme, labeling=labeling, **dict(*kind[4:])
    )
    y = send(code, -6.0, 20)[1]
    words = np.array(list(itertools.product((0, 1), repeat=k)))
    labels = code.encode(words)
    if scheme == "mlc":
        scores = -(abs(y[:, None] - code.points[labels]) ** 2).sum(-1)
    else:  # BICM takes the bits of a label for independent
        label_bits = labels[..., None] >> np.arange(code.known_levels, code.bits_per_symbol) & 1
        soft = plain.soft_values(code, y, 0.0).reshape(*y.shape, 1 << code.known_levels, -1)
        own = soft[:, np.arange(n_symbols), plain.scrambler(code) % soft.shape[2]]
        scores = np.einsum("ftb,wtb->fw", own, label_bits)
    assert np.array_equal(code.decode(y, 0.0, 1 << k, exact=True), words[scores.argmax(1)])


@pytest.mark.parametrize(
    ("name", "scheme", "n_symbols", "esn0_db", "list_size", "crc"),
    [
        ("bpsk", "mlc", 32, -2, 3, 6),
        ("8ask", "mlc", 7, 4, 5, 0),
        ("16qam", "bicm", 8, 5, 2, 0),
        ("16qam", "mlc", 8, 6, 12, 6),
        ("8psk", "bicm_opt", 8, 2, 33, 0),
    ],
)
def test_exact_list_equals_the_plain_one(name, scheme, n_symbols, esn0_db, list_size, crc):
    code = half_rate((name, scheme, None, esn0_db), n_symbols, crc=crc)
    y = send(code, esn0_db, 5)[1]
    bits, crc_ok = full_list(code, y, esn0_db, list_size, exact=True)
    for i, soft in enumerate(plain.soft_values(code, y, esn0_db)):
        wanted, passes = plain.decode_list(code, soft, list_size)
        assert np.array_equal(bits[i], wanted)
        assert crc_ok[i] == passes


def test_a_list_of_one_is_sc():
    code = polarcm.design_code("16qam", 16, 26, 5.0, crc=6)
    y = send(code, 4.0, 10)[1]
    for frame, soft in zip(y, plain.soft_values(code, y, 4.0), strict=True):
        assert np.array_equal(
            code.decode(frame, 4.0, 1, exact=True), plain.decode_list(code, soft, 1)[0]
        )


@pytest.mark.parametrize(
    ("name", "scheme", "n_symbols", "esn0_db"),
    [("bpsk", "mlc", 256, -1.6), ("64qam", "mlc", 45, 10.2), ("16qam", "bicm", 64, 6.4)],
)
def test_shortcut_nodes_cost_no_error_rate(name, scheme, n_symbols, esn0_db):
    """On the same noise, with 99.9 % confidence. 0.1 dB would be about 30 % more errors."""
    code = half_rate((name, scheme, None, esn0_db), n_symbols, crc=8)
    bits, y = send(code, esn0_db, 1500)
    fast, exact = (
        (full_list(code, y, esn0_db, 8, exact)[0] != bits).any(1) for exact in (False, True)
    )
    assert_as_good(fast, exact, 100)


@pytest.mark.parametrize("crc", [6, 8, 16, 32])
def test_adapting_costs_no_error_rate(crc):
    """SC fails on a third of these frames or more; 1 in 64 of those would pass a CRC of 6 bits."""
    code = polarcm.design_code("16qam", 64, 128 - crc, 6.5, crc=crc, list_size=32)
    bits, y = send(code, 6.2, 3000)
    assert (code.decode(y, 6.2, 1) != bits).any(1).sum() > 1000
    adaptive = (code.decode(y, 6.2, 32) != bits).any(1)
    full = (full_list(code, y, 6.2, 32)[0] != bits).any(1)
    assert (adaptive & ~full).sum() <= 2


@pytest.mark.parametrize("scheme", ["mlc", "bicm", "bicm_opt"])
def test_longer_lists_make_fewer_errors(scheme):
    code = polarcm.design_code("16qam", 64, 120, 6.5, scheme=scheme, crc=11)
    bits, y = send(code, 6.0, 300)
    errors = [(code.decode(y, 6.0, size) != bits).any(1).sum() for size in (1, 2, 7, 24, 100, 256)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < errors[0] / 3
    from_soft = (code.decode_soft(code.demap(y, 6.0), 24) != bits).any(1).sum()
    assert abs(from_soft - errors[3]) < spread(errors[3])


@pytest.mark.parametrize("list_size", [1, 8])
def test_the_verdict_tells_right_frames_from_wrong_ones(list_size):
    code = polarcm.design_code("16qam", 64, 110, 6.5, crc=24)
    bits, y = send(code, 6.0, 120)
    decoded, crc_ok = code.decode(y.reshape(3, 40, -1), 6.0, list_size, return_crc_status=True)
    right = (decoded == bits.reshape(3, 40, -1)).all(-1)
    assert crc_ok.dtype == bool
    assert 10 < crc_ok.sum() < 110
    assert right[crc_ok].all()
    assert right[~crc_ok].mean() < 0.2  # the error may lie in the CRC alone
    soft = code.demap(y[0], 6.0)
    assert code.decode_soft(soft, list_size, return_crc_status=True)[1].shape == ()


@pytest.mark.parametrize("crc", plain.CRC_TERMS)
def test_a_wholly_erased_frame_does_not_pass(crc):
    code = polarcm.design_code("16qam", 64, 100, 8.0, crc=crc)
    assert not code.decode(np.full(64, np.nan + 0j), 8.0, return_crc_status=True)[1]


def test_requests_past_the_limits_are_refused():
    code = polarcm.Code("bpsk", 1 << 20, np.zeros(1 << 20, bool))
    y = np.zeros(1 << 20, np.float32)
    with pytest.raises(ValueError, match=r"list_size=64.*Lower list_size to 32"):
        code.decode(y, 0.0, 64)
    with pytest.raises(ValueError, match=r"list_size=257.*1 to 256"):
        code.decode(y, 0.0, 257)
    with pytest.raises(ValueError, match="needs a CRC"):
        code.decode(y, 0.0, return_crc_status=True)
