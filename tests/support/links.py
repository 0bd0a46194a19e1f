# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded frames through a channel, and the statistics of their errors."""

import warnings

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm.design.frozen_values import PredictionWarning
from gnuradio.polarcm.design.operating_point import CapacityWarning
from scipy.special import ndtri

from air import noise

APSK = np.concatenate(
    [np.exp(2j * np.pi * (np.arange(4) + 0.5) / 4), 2.6 * np.exp(2j * np.pi * np.arange(12) / 12)]
)

# Constellation, scheme, labeling, and an Es/N0 at which short codes of rate 1/2 often fail.
# Any further arguments of the design follow.
KINDS = [
    ("bpsk", "mlc", None, -3),
    ("qpsk", "mlc", None, 0),
    ("qpsk", "mlc", "gray", 0),
    ("qpsk", "bicm", None, 0),
    ("qpsk", "bicm", "sp", 1),
    ("8ask", "mlc", None, 6),
    ("16ask", "mlc", "gray", 10),
    ("16ask", "bicm", None, 10),
    ("8ask", "bicm_opt", None, 6),
    ("8ask", "bicm_opt", "sp", 8),
    ("8psk", "mlc", None, 4),
    ("8psk", "bicm_opt", None, 4),
    ("16qam", "bicm", None, 5),
    ("64qam", "mlc", None, 9),
    ("64qam", "mlc", "gray", 9),
    ("64qam", "bicm_opt", None, 9),
    ("256qam", "bicm", None, 14),
    (APSK, "mlc", "sp", 5),
    (APSK, "bicm", None, 6),
    ("64qam", "mlc", None, 9, {"interleave": True, "scramble": True}),
    ("8ask", "mlc", None, 6, {"scramble": True}),
    ("8psk", "mlc", None, 4, {"interleave": True}),
    ("qpsk", "bicm", None, 0, {"scramble": True}),
    ("16qam", "bicm_opt", None, 5, {"interleave": True, "scramble": True}),
    ("bpsk", "bicm_interleaved", None, -3),
    ("32qam", "bicm_interleaved", None, 7),
    ("64qam", "bicm_interleaved", None, 9, {"scramble": False}),
    ("256qam", "bicm_interleaved", None, 13, {"channel": "any"}),  # these three get known levels
    ("32ask", "bicm_interleaved", None, 13, {"channel": "any"}),
    ("32psk", "bicm_interleaved", None, 10, {"channel": "any"}),
]


def kind_name(kind):
    words = [str(part) if part is not APSK else "apsk" for part in kind[:3]]
    return "-".join([*words, *dict(*kind[4:])])


def unadvised_code(*arguments, **options):
    """`design_code` for a grid of cases, of which some are tiny or hopeless on purpose."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CapacityWarning)
        warnings.simplefilter("ignore", PredictionWarning)
        return polarcm.design_code(*arguments, **options)


def half_rate(kind, n_symbols, **options):
    points, scheme, labeling, esn0_db = kind[:4]
    options = dict(*kind[4:], **options)
    k = max(polarcm.Constellation(points).bits_per_symbol * n_symbols // 2, 1)
    return unadvised_code(
        points, n_symbols, k, esn0_db, scheme=scheme, labeling=labeling, **options
    )


def send(code, esn0_db, n_frames, seed=0):
    """Random payloads and what is received of them."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (n_frames, code.k), np.uint8)
    x = code.modulate(code.encode(bits))
    return bits, x + noise(x.size, 10 ** (-esn0_db / 20), rng).reshape(x.shape)


def send_unevenly(code, esn0_db):
    """The same with an Es/N0 for each symbol, in a row for each frame."""
    bits, y = send(code, 0.0, len(esn0_db))
    x = code.modulate(code.encode(bits))
    return bits, x + (y - x) * 10 ** (-esn0_db / 20)


def word_errors(code, esn0_db, n_frames, seed=0, **options):
    bits, y = send(code, esn0_db, n_frames, seed)
    return int((code.decode(y, esn0_db, **options) != bits).any(axis=1).sum())


def simulated_errors(code, esn0_db, n_frames, **options):
    (point,) = polarcm.simulate(code, esn0_db, errors=n_frames, max_frames=n_frames, **options)
    return point.frame_errors


def counts(result):
    return [(point.frames, point.frame_errors, point.bit_errors) for point in result]


def spread(*counts, confidence=0.999):
    """Half the width of the confidence interval of a sum or difference of Poisson counts."""
    return ndtri((1 + confidence) / 2) * np.sqrt(sum(counts) + 1)


def assert_as_good(ours, exact, least=15):
    """Two arrays of word errors on the same noise, with 99.9 % confidence."""
    assert exact.sum() > least
    assert ours.sum() - exact.sum() < spread((ours != exact).sum())
