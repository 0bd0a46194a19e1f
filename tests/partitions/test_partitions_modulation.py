# SPDX-License-Identifier: GPL-3.0-or-later
"""The levels of constellations against a plain log-domain integration over all points."""

import numpy as np
import pytest
from gnuradio.polarcm import Constellation
from gnuradio.polarcm import partitions as P
from scipy.special import log_ndtr, logsumexp

OWN = np.random.default_rng(3).normal(size=(8, 2)) @ [1, 1j]


def plain_log_equivocations(c, scheme, esn0_db, prior=None, step=0.4, reach=7):
    m, size = c.bits_per_symbol, len(c.points)
    prior = np.full(size, 1 / size) if prior is None else prior
    x = c.points * np.sqrt(2 * 10 ** (esn0_db / 10) / (prior @ np.abs(c.points) ** 2))
    axes = [np.arange(part.min() - reach, part.max() + reach, step) for part in (x.real, x.imag)]
    y = axes[0] if c.is_real else np.add.outer(axes[0], 1j * axes[1]).ravel()
    joint = np.log(prior)[:, None] - np.abs(y - x[:, None]) ** 2 / 2
    joint -= logsumexp(joint)
    bits = np.arange(size)[:, None] >> np.arange(m) & 1
    belief = joint
    if scheme != "mlc":
        marginals = [np.array([logsumexp(joint[bit == b], 0) for b in (0, 1)]) for bit in bits.T]
        if scheme == "parallel":
            return np.array([log_equivocation(each, each) for each in marginals])
        belief = sum(each[bit] for each, bit in zip(marginals, bits.T))
        labels = bits @ P.inner_matrix(scheme, c) % 2 @ (1 << np.arange(m))
        joint, belief = joint[labels], belief[labels]
    return np.array(
        [
            log_equivocation(
                *(logsumexp(z.reshape(-1, 2, 2**i, len(y)), 0) for z in (joint, belief))
            )
            for i in range(m)
        ]
    )


def log_equivocation(joint, belief):
    wrong = belief[::-1] - belief
    log_loss = np.where(wrong < -30, wrong, np.log(np.logaddexp(0, np.maximum(wrong, -30))))
    return logsumexp(joint + log_loss) - np.log(np.log(2))


def levels(c, scheme, esn0_db, prior=None):
    if scheme == "parallel":
        return P.parallel_partition(P.ConstellationChannel(c, esn0_db, prior=prior))
    return P.modulation_partition(c, scheme, esn0_db, prior=prior)


@pytest.mark.parametrize("scheme", ["mlc", "bicm", "bicm_opt", "parallel"])
@pytest.mark.parametrize("labeling", ["sp", "gray"])
@pytest.mark.parametrize(
    ("name", "esn0_db"),
    [("2ask", 0), ("16ask", -10), ("16ask", 21), ("4psk", 3), ("16psk", 14), ("16qam", 9)],
)
def test_capacities_equal_the_plain_integral(name, esn0_db, labeling, scheme):
    c = Constellation(name, labeling)
    # The LLRs of set partitioning bend sharply under BICM.
    step = 0.2 if labeling == "sp" and scheme.startswith("bicm") else 0.4
    expected = -np.expm1(plain_log_equivocations(c, scheme, esn0_db, step=step))
    found = levels(c, scheme, esn0_db).capacities
    np.testing.assert_allclose(found, np.maximum(expected, 0), atol=3e-5)


@pytest.mark.parametrize("scheme", ["mlc", "bicm_opt", "parallel"])
def test_own_points(scheme):
    c = Constellation(OWN)
    expected = -np.expm1(plain_log_equivocations(c, scheme, 12))
    np.testing.assert_allclose(levels(c, scheme, 12).capacities, expected, atol=3e-5)


@pytest.mark.parametrize("scheme", ["mlc", "parallel"])
@pytest.mark.parametrize("labeling", ["sp", "gray"])
@pytest.mark.parametrize("shape", ["round", "elliptic", "off centre", "random"])
@pytest.mark.parametrize("name", ["8ask", "16qam"])
def test_a_prior(name, shape, labeling, scheme):
    c = Constellation(name, labeling)
    x = c.points
    cost = {
        "round": np.abs(x) ** 2,
        "elliptic": x.real**2 + 0.2 * x.imag**2,
        "off centre": np.abs(x - 0.3) ** 2,
        "random": np.random.default_rng(0).normal(size=len(x)),
    }[shape]
    prior = np.exp(-cost) / np.exp(-cost).sum()
    expected = -np.expm1(plain_log_equivocations(c, scheme, 6, prior, step=0.5))
    np.testing.assert_allclose(levels(c, scheme, 6, prior).capacities, expected, atol=5e-5)


def test_shaping_comes_close_to_the_gaussian_input_and_no_further():
    c = Constellation("64ask")
    prior = np.exp(-2 * np.abs(c.points) ** 2)
    shaped = P.ConstellationChannel(c, 15, prior=prior / prior.sum()).capacity
    shannon = P.shannon_capacity(15, real=True)
    assert (
        P.ConstellationChannel(c, 15).capacity < shannon - 0.15 < shannon - 0.01 < shaped < shannon
    )


def test_a_prior_may_leave_points_out():
    prior = [0, 0.5, 0.5, 0]
    for esn0_db in (0, 40):
        inner = P.ConstellationChannel("4ask", esn0_db, prior=prior)
        assert inner.capacity == pytest.approx(P.GaussianChannel(esn0_db).capacity, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "scheme", "labeling", "esn0_db"),
    [
        *[
            ("16ask", s, lab, db)
            for db in (20, 30, 38)
            for s, lab in [("mlc", "sp"), ("mlc", "gray")]
        ],
        *[("16ask", s, "gray", db) for db in (20, 30, 38) for s in ("bicm", "bicm_opt")],
        *[("16qam", s, None, db) for db in (16, 22) for s in P.SCHEMES],
        ("8psk", "mlc", "sp", 19),
        ("8psk", "bicm_opt", "gray", 19),
    ],
)
def test_strong_levels_keep_their_accuracy(name, scheme, labeling, esn0_db):
    """The log of the error probability is within 2.5 %, which is 0.1 dB, however small it is."""
    c = Constellation(name, labeling or P.default_labeling(scheme))
    plain = plain_log_equivocations(c, scheme, esn0_db, step=0.02 if c.is_real else 0.25, reach=5)
    means = np.exp(P.gaussian.from_log_equivocation(plain))
    found = levels(c, scheme, esn0_db).log_error_probabilities
    np.testing.assert_allclose(found, log_ndtr(-np.sqrt(means / 2)), rtol=0.025)


@pytest.mark.parametrize("scheme", ["mlc", "bicm_opt"])
@pytest.mark.parametrize("name", ["2ask", "256ask", "16psk", "4096qam"])
def test_levels_improve_steadily_over_the_whole_range(name, scheme):
    sweep = [-200, *range(-30, 101, 5), 200]
    log_errors = np.array([levels(name, scheme, db).log_error_probabilities for db in sweep])
    assert np.isfinite(log_errors).all()
    # Under BICM a nearly useless level may really lose a little as Es/N0 rises.
    useless = log_errors[1:] > np.log(0.49) if scheme != "mlc" else False
    assert ((np.diff(log_errors, axis=0) < 1e-5) | useless).all()
    assert log_errors[0].min() > -0.7 and log_errors[-2].max() < -1e5


def test_points_that_nearly_coincide():
    c = Constellation([1, 1 + 1e-5j, -1, 1j])
    assert P.ConstellationChannel(c, 60).capacity == pytest.approx(1.5, abs=1e-4)
    assert P.ConstellationChannel(c, 130).capacity == pytest.approx(2)


def test_many_own_points_are_sampled_well():
    named = Constellation("1024qam", "gray")
    own = Constellation(named.points * np.exp(0.2j))
    expected = levels(named, "mlc", 28).capacities
    np.testing.assert_allclose(levels(own, "mlc", 28).capacities, expected, atol=6e-3)


def test_sampling_does_not_miss_a_lone_close_pair():
    points = Constellation("256qam", "gray").points * np.exp(0.2j)
    points[128] = points[0] + 1e-3
    pair = P.GaussianChannel(70 + 20 * np.log10(1e-3 / 2))
    lost = 1 - levels(Constellation(points), "bicm_opt", 70).capacities
    assert lost.sum() == pytest.approx((1 - pair.capacity) * 2 / 256, rel=0.2)


def test_a_result_does_not_depend_on_earlier_calls():
    """Own points and the same points in another wrapping share no cache."""
    first, second = Constellation("16ask"), Constellation(Constellation("16ask").points)
    for esn0_db in (60, 10, 33):
        levels(first, "mlc", esn0_db)
    assert np.array_equal(*(levels(c, "mlc", 25).log_error_probabilities for c in (first, second)))


def test_designs_agree_with_the_independent_implementation(reference_vectors):
    for entry in reference_vectors["designs"]:
        c = Constellation(entry["constellation"], entry["labeling"])
        phi = P.modulation_partition(c, entry["scheme"], entry["esn0_db"])
        np.testing.assert_allclose(phi.capacities, entry["level_capacities"], atol=2e-5)
        log_errors = (phi * P.polar_partition(8)).log_error_probabilities
        best = np.argsort(log_errors)[: entry["k"]]
        assert np.bincount(best // 256, minlength=phi.order).tolist() == entry["bits_per_level"]
        wer = 1 - np.prod(1 - np.exp(log_errors[best]))
        assert wer == pytest.approx(entry["predicted_wer"], rel=0.01)


def test_a_scheme_is_its_partition():
    channel = P.ConstellationChannel(Constellation("16qam", "gray"), 8)
    degraded = P.degraded_partition(P.parallel_partition(channel), P.polar_partition(2))
    assert np.array_equal(degraded.capacities, levels("16qam", "bicm", 8).capacities)
    assert np.array_equal(degraded.matrix, P.inner_matrix("bicm", "16qam"))
    sequential = P.sequential_partition(P.ConstellationChannel("16qam", 8))
    assert np.array_equal(sequential.capacities, levels("16qam", "MLC", 8).capacities)


CHANNEL = P.ConstellationChannel("4ask", 3)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: P.inner_matrix("bicm", "64qam"), ValueError, "64qam has 6.*bicm_opt"),
        (lambda: levels("8psk", "bicm", 3), ValueError, "bicm_opt"),
        (lambda: levels("8psk", "ldpc", 3), ValueError, "scheme='ldpc'"),
        (lambda: levels("8psk", "mlc", np.inf), ValueError, "esn0_db=inf"),
        (lambda: levels("4ask", "mlc", 3, [0.5, 0.5]), ValueError, "4 labels"),
        (lambda: levels("2ask", "mlc", 3, [0.5, 0.6]), ValueError, "sums to 1.1"),
        (lambda: levels("2ask", "mlc", 3, [-0.5, 1.5]), ValueError, "holds -0.5"),
        (lambda: levels([0, 1], "mlc", 3, [1, 0]), ValueError, "no energy"),
        (lambda: P.sequential_partition("4ask"), TypeError, "ConstellationChannel"),
        (lambda: P.degraded_partition(CHANNEL, P.polar_partition(1)), TypeError, "parallel_part"),
        (
            lambda: P.degraded_partition(P.parallel_partition(CHANNEL), P.polar_partition(2)),
            ValueError,
            "order 4.*order 2",
        ),
    ],
)
def test_bad_input_is_refused(call, error, words):
    with pytest.raises(error, match=words):
        call()
