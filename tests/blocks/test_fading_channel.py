# SPDX-License-Identifier: GPL-3.0-or-later
"""The fading block."""

import numpy as np
import pytest

from air import noise
from flowgraphs import blocks, flow, flow_with_tags, gr, polarcm, running, source, wait_until

X = noise(6000)


def faded(profile, rate, chunk=None, **options):
    channel = polarcm.fading_channel(profile, rate, **options)
    if chunk:
        channel.set_max_noutput_items(chunk)
    return flow(source(X), channel, dtype=np.complex64)


@pytest.mark.parametrize(("name", "rate"), [("ETU", 20e6), ("hf-disturbed", 8e3), ("rice", 1)])
def test_it_is_the_fader_however_the_scheduler_cuts(name, rate):
    expected = polarcm.channels.Fader(name, rate, seed=5, causal=True).process(X)
    assert np.array_equal(faded(name, rate, seed=5), expected)
    assert np.array_equal(faded(name, rate, chunk=37, seed=5), expected)
    assert not np.array_equal(faded(name, rate), faded(name, rate))


@pytest.mark.parametrize("size", [1, 5, 1000])
def test_samples_and_tags_keep_their_places(size):
    channel = polarcm.fading_channel("TDL-C300", 20e6, rice_factor_db=120)
    tags = [(0, "a", 1), (size - 1, "b", 2)]
    y, seen = flow_with_tags(source(X[:size], tags), channel, dtype=np.complex64)
    assert sorted(seen) == tags and y == pytest.approx(X[:size], abs=1e-4)


def test_the_last_burst_of_a_finite_stream_arrives():
    modem = polarcm.BurstModem(polarcm.design_code("qpsk", 128, k=96, esn0_db=3))
    burst = modem.transmit(b"the last word")
    y = flow(source(burst), polarcm.fading_channel("EVA", 2e6, seed=1), dtype=np.complex64)
    assert [packet.payload for packet in modem.receive(y)] == [b"the last word"]


def test_the_profile_changes_while_running():
    channel = polarcm.fading_channel("awgn", 1e6, doppler_hz=0, rice_factor_db=0, seed=1)
    probe, graph = blocks.probe_signal_c(), gr.top_block()
    graph.connect(source(np.ones(4096, np.complex64), repeat=True), channel, probe)
    with running(graph):
        wait_until(lambda: probe.level() == 1)
        channel.set_profile("EVA")
        with pytest.raises(ValueError, match="EVB"):
            channel.set_profile("EVB")
        profile = polarcm.channels.profile("EVA", doppler_hz=0, rice_factor_db=0)
        gain = polarcm.channels.Fader(profile, 1e6, seed=1, causal=True).response(0, 0)
        wait_until(lambda: abs(probe.level() - gain) < 1e-5)
    assert channel.profile() == profile and channel.error is None


def test_a_setter_that_changes_nothing_lets_the_channel_go_on():
    channel = polarcm.fading_channel("EVA", 1e4, seed=2)
    halves = []
    for half in np.split(X, 2):
        halves.append(flow(source(half), channel, dtype=np.complex64))
        channel.set_profile("eva")
        channel.set_doppler_hz(70)
    assert np.array_equal(np.concatenate(halves), faded("EVA", 1e4, seed=2))
