# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames by decoding, without a scheduler."""

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.blocks._machinery.frame_search import FrameSearch, rotations

from air import design, noise


def code_of(name="16qam", n_symbols=64, k=112, **options):
    return design(name, n_symbols, k, target_wer=1e-2, **{"crc": 16} | options)


def frames(code, n_frames, margin_db=1.0, seed=0, bits=None):
    if bits is None:
        bits = np.random.default_rng(seed).integers(0, 2, (n_frames, code.k))
    x = code.modulate(code.encode(np.broadcast_to(bits, (n_frames, code.k)))).ravel()
    return x + noise(x.size, 10 ** (-(code.design_esn0_db + margin_db) / 20), seed)


def feed(search, y, chunk=16):
    """What comes out, and how many symbols were in at each lock."""
    out, locks = [np.empty(0, np.complex64)], []
    for first in range(0, y.size, chunk):
        search.push(y[first : first + chunk].astype(np.complex64))
        while search.has_work:
            for found in search.step():
                out.append(found.symbols)
                locks += [first + chunk] * found.is_new_lock
    return np.concatenate(out), locks


@pytest.mark.parametrize(
    ("name", "count"), [("bpsk", 2), ("8ask", 2), ("qpsk", 4), ("8psk", 16), ("32qam", 4)]
)
def test_the_rotations_are_those_that_a_carrier_loop_cannot_tell_apart(name, count):
    assert len(rotations(polarcm.Constellation(name).points)) == count


@pytest.mark.parametrize("slip", [-1, 0, 2, 23])
@pytest.mark.parametrize(
    ("name", "n_symbols", "k", "options"),
    [
        ("bpsk", 128, 48, {}),
        ("qpsk", 64, 48, {"crc": 11}),
        ("8psk", 64, 112, {}),
        ("8psk", 128, 32, {}),
        ("16qam", 64, 112, {"scheme": "bicm", "list_size": 8}),
        ("16qam", 64, 112, {"channel": "any"}),
        ("16qam", 60, 100, {"interleave": True, "scramble": True}),
        ("64qam", 75, 225, {"list_size": 32, "shaping": True}),
    ],
    ids=str,
)
def test_it_locks_within_five_frames_and_again_after_a_slip(name, n_symbols, k, options, slip):
    # Seeded. `./dev bench frame_sync` gives the share of trials that take longer.
    code, n = code_of(name, n_symbols, k, **options), n_symbols
    y, turns, at = frames(code, 16), rotations(code.points), 8 * n + 20
    stream = np.concatenate([y[37:at] * turns[-1], y[at + slip :] * turns[len(turns) // 2 - 1]])
    out, (first, second) = feed(FrameSearch(code), stream)
    assert first <= 5 * n and 0 < second - (at - 37) <= 5 * n
    assert out.size == 15 * n, "the count of frames holds through the slip"
    assert np.allclose(out[: 7 * n], y[n : 8 * n], atol=1e-5)
    assert np.allclose(out[9 * n :], y[10 * n :], atol=1e-5)


def test_the_frames_do_not_depend_on_the_pieces():
    code = code_of()
    y = 1j * np.delete(frames(code, 40), [5, 1000, 1700])
    outs = [feed(FrameSearch(code), y, chunk)[0] for chunk in (1, 100, y.size)]
    assert outs[0].size == 39 * 64 and all(np.array_equal(outs[0], out) for out in outs)


@pytest.mark.parametrize("crc", [6, 16])
@pytest.mark.parametrize("level", ["noise", 0, 0.7 + 0.7j, np.nan, np.inf])
def test_nothing_comes_out_before_the_signal_and_memory_stays_bounded(level, crc):
    code = code_of(crc=crc)
    search, y = FrameSearch(code), frames(code, 10, 3.0)
    before = noise(2000) if level == "noise" else np.full(2000, level, np.complex64)
    assert feed(search, before, 100)[0].size == 0 and search.oldest >= 2000 - 11 * 64
    out, _ = feed(search, y)
    assert np.allclose(out[-y.size :], y) and search.n_locks == 1


def test_a_payload_that_repeats_does_not_pin_a_wrong_guess():
    code = code_of(crc=6)  # four wrong guesses pass on average, and again in each frame
    n_locked = 0
    for seed in range(8):
        y = frames(code, 10, 60.0, bits=np.random.default_rng(seed).integers(0, 2, code.k))
        out, locks = feed(FrameSearch(code), -y[9:])
        n_locked += len(locks)
        assert not locks or np.allclose(out, y[64:], atol=1e-5)
    assert n_locked >= 5  # with so short a CRC, a shift of some frames is another frame


def test_a_scrambled_code_is_found_with_a_payload_of_zeros():
    code = code_of(scramble=True)
    y = frames(code, 10, bits=np.zeros(code.k, int))
    assert np.allclose(feed(FrameSearch(code), -y[9:])[0], y[64:], atol=1e-5)


def test_a_fade_loses_only_its_own_frames():
    code = code_of()
    y = frames(code, 40, 3.0)
    y[5 * 64 : 6 * 64] = noise(64)
    y[10 * 64 : 30 * 64] = noise(20 * 64)
    out, locks = feed(FrameSearch(code), y)
    assert len(locks) == 2 and np.array_equal(out, np.delete(y, np.s_[11 * 64 : 30 * 64]))


def test_codes_that_cannot_be_found_are_refused():
    with pytest.raises(ValueError, match="needs a CRC.*crc=16"):
        FrameSearch(code_of(crc=None))
    with pytest.raises(ValueError, match="n_symbols=32768.*burst_tx"):
        FrameSearch(polarcm.Code("bpsk", 32768, np.arange(32768) < 30_000, crc=16))
    with pytest.raises(ValueError, match="turned by 180 degrees"):
        FrameSearch(design("16qam", 128, 128, 5.0, crc=6, scramble=False))
    with pytest.raises(ValueError, match="no design Es/N0"):
        FrameSearch(polarcm.Code("16qam", 64, code_of().frozen, crc=16))
