# SPDX-License-Identifier: GPL-3.0-or-later
"""Damage and echoes: short runs of the benchmarks burst_damage and burst_echoes."""

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.burst import receiver
from gnuradio.polarcm.burst.single_carrier import arrival
from gnuradio.polarcm.channels import Fader, faults

import damage_trials as damage
import harms
from air import data, design, in_chunks, payloads, small_code, through, train


@pytest.fixture
def modem():
    return polarcm.BurstModem(damage.code_for())


@pytest.mark.parametrize("case", list(damage.CASES)[:-3])
def test_packets_survive_each_harm(modem, case):
    """15 of 16 put the share that arrives above 73 %, with 95 % confidence."""
    assert damage.arrivals(modem, damage.ESN0_DB, *damage.CASES[case], range(16)) >= 15


def test_it_is_the_interleaver_that_bridges_a_dropout():
    modem = polarcm.BurstModem(damage.code_for(), version=1)
    assert damage.arrivals(modem, damage.ESN0_DB, *damage.CASES["dropout"], range(6)) <= 1


@pytest.mark.parametrize("first", range(0, 300, 25))
@pytest.mark.parametrize("kind", ["dropout", "click", "carrier step"])
def test_the_head_survives_harm_at_any_place(modem, kind, first):
    y, place = through(modem, modem.transmit(data(252)), 12.5), 4 * (16 + first)
    if kind == "dropout":
        y[place : place + 4 * 46] = 0
    elif kind == "click":
        y[place : place + 4] += 32 * modem.rms
    else:
        y[place:] = faults.carrier(0.005 / 4).process(y[place:])
    assert payloads(modem.receive(y)) == [data(252)]


@pytest.mark.parametrize("frequency", [0.0, 0.03, 0.53, -0.47, 0.7])  # DC, carrier, slopes, edge
def test_a_tone_costs_almost_nothing_wherever_it_lies(modem, frequency):
    y = through(modem, modem.transmit(data(1000)), 12.5, cfo=0.03)
    (packet,) = modem.receive(faults.tone(modem.rms, frequency / 4).process(y))
    assert packet.esn0_db > 11.8


def test_damage_without_noise_is_no_harder(modem):
    assert damage.arrivals(modem, 60, *damage.CASES["four together"], range(8)) == 8


@pytest.mark.parametrize(("case", "esn0_db"), [("TDL-C300", 14.9), ("ETU", 14.4)])
def test_packets_survive_multipath(case, esn0_db):
    """38 of 40 put the share that arrives above 85 %, with 95 % confidence."""
    arrives = damage.arrives_through(case)
    assert sum(arrives(seed, esn0_db) for seed in range(40)) >= 38


def test_paths_are_followed_as_they_fade():
    """They change almost wholly during a burst. 9 of 10 show over 60 %, with 95 % confidence."""
    arrives = damage.arrives_through("ETU, 300 Hz")
    assert sum(arrives(seed, 16) for seed in range(10)) >= 9


@pytest.mark.parametrize(("level_db", "esn0_db"), [(-6, 11), (0, 17), (0, 30), (6, 11)])
def test_an_echo_may_be_32_symbols_late_and_of_any_strength(modem, level_db, esn0_db):
    assert damage.arrivals(modem, esn0_db, [harms.echo(32, level_db)], [], range(4)) == 4


def test_bursts_back_to_back_survive_echoes(modem):
    sent = [data(length) for length in (252, 0, 1000, 20)]
    fader = Fader("ETU", 20e6, doppler_hz=0, seed=3)
    y = through(modem, fader.process(train(modem, sent), final=True), 20)
    assert payloads(modem.receiver().push(y)) == sent


@pytest.mark.parametrize("sizes", [[997], [64, 5000, 1]])
def test_chunks_change_no_bit_of_what_damaged_bursts_give(modem, sizes):
    rng, kinds = np.random.default_rng(5), ["four in the radio", "dropout of 3 %", "gain up"]
    cases = [*(damage.CASES[kind] for kind in kinds), ([harms.echo(20, 3)], []), ([], [])]
    y = np.concatenate([damage.harmed(modem, data(400), 13, rng, *case) for case in cases])
    whole, chunked = modem.receiver(), modem.receiver()
    expected, found = whole.push(y), in_chunks(chunked, y, sizes)
    assert len(found) >= 3 and found == expected and chunked.counters == whole.counters
    assert all(np.array_equal(a.symbols, b.symbols) for a, b in zip(found, expected))


@pytest.mark.parametrize("seed", range(12))
def test_harm_beyond_repair_gives_no_error_and_no_wrong_payload(seed):
    rng = np.random.default_rng(seed)
    code = [small_code(), design("bpsk", 256, 40, -5.0), design("qpsk", 1, 2, 15.0)][seed % 3]
    modem, size = polarcm.BurstModem(code, 2 + seed % 4), rng.uniform(0, 1, 5)
    kinds = [
        harms.dropout(size[0] / 2),
        harms.clicks(30, 0, 100 * size[1]),
        harms.tone(20 * size[2]),
        harms.drift(size[3] / 10),
        harms.gain_step(10 ** (6 * size[4] - 3)),
        harms.multipath("ETU", 5e6, 5000, seed),
    ]
    air = [kinds[index] for index in rng.permutation(len(kinds))[:2]]
    y = damage.harmed(modem, data(60), 20, rng, air)
    found = payloads(modem.receive(np.concatenate([y, modem.transmit(b"next")])))
    assert found in ([b"next"], [data(60), b"next"])


def test_clean_bursts_need_no_defence(modem, monkeypatch):
    monkeypatch.setattr(arrival, "Demodulator", None)
    sent = [data(length) for length in (252, 1000, 0)] * 10
    assert payloads(modem.receive(through(modem, train(modem, sent), 8))) == sent


def test_a_failed_burst_tells_its_channel_and_the_es_n0_of_each_symbol(modem, monkeypatch):
    found = []
    monkeypatch.setattr(receiver.BurstReceiver, "_settle", settle_into(found))
    x = modem.transmit(data(1000))
    y = through(modem, faults.echo(4 * 8, 0.75j).process(x), 20, cfo=0)
    y[4 * 2000 : 4 * 2500] = 0
    modem.receive(y)
    (reception,) = found
    assert reception.payload is None
    assert 480 < np.count_nonzero(reception.esn0 < 1) < 700  # the equaliser smears it
    assert reception.esn0.shape == reception.symbols.shape == (4096,)
    frequencies = np.linspace(-0.5, 0.5, reception.response.size, endpoint=False)
    expected = modem.rms * abs(0.8 + 0.6j * np.exp(-2j * np.pi * 8 * frequencies))
    np.testing.assert_allclose(abs(reception.response), expected, atol=0.15 * modem.rms)


def settle_into(found, settle=receiver.BurstReceiver._settle):
    return lambda self, packets, result: (found.append(result), settle(self, packets, result))
