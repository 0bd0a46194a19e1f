# SPDX-License-Identifier: GPL-3.0-or-later
"""The short way for steady bursts, beside the full receiver."""

import numpy as np
import pytest
from gnuradio.polarcm.burst.ofdm import arrival

from harms import tone
from ofdm_trials import Trial, modem_for

MODEM = modem_for("16qam")


@pytest.fixture
def taken(monkeypatch):
    """For each burst, whether it was found steady."""
    verdicts, estimate = [], arrival.estimate_if_steady

    def watched(*arguments):
        found = estimate(*arguments)
        verdicts.append(found is not None)
        return found

    monkeypatch.setattr(arrival, "estimate_if_steady", watched)
    return verdicts


def reports(y):
    responses = []
    receiver = MODEM.receiver(on_response=responses.append)
    (packet,) = receiver.push(y) + receiver.flush()
    return packet, responses[0]


@pytest.mark.parametrize(("channel", "esn0_db"), [("awgn", 9), ("awgn", 25), ("TDL-C300", 22)])
def test_both_ways_report_the_same(channel, esn0_db, taken, monkeypatch):
    inputs = [Trial(MODEM, 1500, channel, seed).received(esn0_db) for seed in range(6)]
    quick = [reports(y) for y in inputs]
    assert sum(taken) >= 4
    monkeypatch.setattr(arrival, "estimate_if_steady", lambda *arguments: None)
    for (ours, our_response), (full, response) in zip(quick, map(reports, inputs)):
        assert ours.payload == full.payload
        assert ours.esn0_db == pytest.approx(full.esn0_db, abs=0.6)
        assert ours.cfo == pytest.approx(full.cfo, abs=1e-5)
        assert ours.clock_ppm == pytest.approx(full.clock_ppm, abs=12)
        assert ours.sample_offset == pytest.approx(full.sample_offset, abs=3)
        assert np.std(abs(our_response) - abs(response)) < 0.1 * abs(response).mean()


def test_an_interferer_goes_to_the_full_receiver(taken):
    trial = Trial(MODEM, 1500, "awgn", 0, tone(-24))
    assert trial.arrives(20)
    assert taken == [False]


@pytest.mark.parametrize("lacking", [200, 500, 700, 1100, 2000])
@pytest.mark.parametrize("n_chunks", [1, 40])
def test_a_head_in_the_end_of_a_burst_is_found(lacking, n_chunks):
    first, second = (MODEM.transmit(bytes([i]) * 1500) for i in (1, 2))
    y = np.pad(np.concatenate([first[:-lacking], second]), 2000)
    y += 0.2 * MODEM.rms * np.random.default_rng(1).normal(size=(y.size, 2)) @ [1, 1j]
    receiver = MODEM.receiver()
    packets = [packet for chunk in np.array_split(y, n_chunks) for packet in receiver.push(chunk)]
    assert packets[-1].payload == bytes([2]) * 1500
    assert receiver.counters.bursts_seen == 2


def test_the_cuts_of_the_stream_change_no_report(taken):
    y = np.concatenate([Trial(MODEM, 1500, "EVA", seed).received(18) for seed in range(4)])
    whole, receiver = MODEM.receive(y), MODEM.receiver()
    assert len(whole) == 4
    assert any(taken)
    assert [packet for chunk in np.array_split(y, 300) for packet in receiver.push(chunk)] == whole
