# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel block."""

import numpy as np
import pytest

from flowgraphs import blocks, flow, flow_with_tags, gr, polarcm, running, source, wait_until

SILENCE = np.zeros(20_000, np.complex64)


def noise(esn0_db, seed, chunk=None):
    channel = polarcm.awgn_channel(esn0_db, seed)
    if chunk:
        channel.set_max_noutput_items(chunk)
    return flow(source(SILENCE), channel, dtype=np.complex64)


@pytest.mark.parametrize("esn0_db", [-30, 7, 100])
def test_each_dimension_gets_half_of_n0(esn0_db):
    samples = noise(esn0_db, 1).astype(complex)
    for part in (samples.real, samples.imag):
        # The estimate has a relative deviation of sqrt(2 / 20000) = 1 %; this allows 4 sigma.
        assert np.mean(part**2) == pytest.approx(0.5 * 10 ** (-esn0_db / 10), rel=0.04)


def test_noise_depends_on_the_seed_and_not_on_the_scheduler():
    whole = noise(3, 5)
    assert np.array_equal(whole, noise(3, 5, chunk=37))
    assert np.array_equal(whole, noise(3, 5, chunk=4096))
    assert not np.array_equal(whole, noise(3, 2**64 - 1))
    assert not np.array_equal(noise(3, None), noise(3, None))


def test_samples_and_tags_keep_their_places():
    x = np.arange(1000, dtype=np.complex64)
    tags = [(0, "a", 1), (999, "b", 2)]
    y, seen = flow_with_tags(source(x, tags), polarcm.awgn_channel(100, 1), dtype=np.complex64)
    assert seen == tags and np.allclose(y, x, atol=1e-3)


def test_esn0_changes_while_running():
    channel, probe, graph = polarcm.awgn_channel(100, 1), blocks.probe_signal_c(), gr.top_block()
    graph.connect(blocks.null_source(8), channel, probe)
    with running(graph):
        wait_until(lambda: 0 < abs(probe.level()) < 1e-3)
        channel.set_esn0_db(-60)
        wait_until(lambda: abs(probe.level()) > 10)
    assert channel.esn0_db() == -60


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ((np.nan,), ValueError, "esn0_db=nan"),
        (("7",), TypeError, "esn0_db='7'"),
        ((7, -1), ValueError, "seed=-1"),
        ((7, 1.5), TypeError, "seed=1.5"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, text):
    with pytest.raises(error, match=text):
        polarcm.awgn_channel(*arguments)
