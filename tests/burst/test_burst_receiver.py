# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on a stream: any chunks, any gain, cut bursts, rubbish, and other senders."""

import dataclasses
import functools
import tracemalloc

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.burst import BurstCounters
from gnuradio.polarcm.burst.single_carrier.head_search import HeadSearch
from gnuradio.polarcm.burst.stream import Stream
from hypothesis import given
from hypothesis import strategies as st

from air import data, design, in_chunks, noise, payloads, small_code, through, train

SENT = [data(length) for length in (0, 300, 17, 61)]


@pytest.fixture
def modem():
    return polarcm.BurstModem(small_code())


def accounted_for(counters):
    seen, *fates = dataclasses.astuple(counters)
    return seen == sum(fates)


@given(st.lists(st.integers(0, 9000), min_size=1, max_size=8).filter(lambda s: np.mean(s) > 100))
def test_chunks_change_nothing_and_the_last_burst_needs_no_flush(sizes):
    modem = polarcm.BurstModem(small_code())
    y = through(modem, train(modem, SENT), 11)
    packets = in_chunks(modem.receiver(), y, sizes)
    assert payloads(packets) == SENT
    assert [p.sample_offset for p in packets] == [p.sample_offset for p in modem.receive(y)]


@pytest.mark.parametrize("k", [128, 111, 55, 27, 13])  # the shortest body for each length of head
@pytest.mark.parametrize("cfo", [-0.095, 0.095])
def test_the_shortest_burst_needs_no_flush(k, cfo):
    modem = polarcm.BurstModem(design("qpsk", 128, k, 3.0), sps=2)
    assert payloads(modem.receiver().push(through(modem, modem.transmit(b""), 10, cfo))) == [b""]


def test_both_versions_arrive_in_one_stream(modem):
    senders = [polarcm.BurstModem(modem.code, version=version) for version in (1, 2, 2, 1)]
    x = np.concatenate([sender.transmit(payload) for sender, payload in zip(senders, SENT)])
    assert payloads(modem.receive(through(modem, x, 10))) == SENT


@pytest.mark.parametrize("chunk", [500, 10**6])
def test_one_search_finds_heads_of_several_lengths_in_order(chunk):
    senders = [polarcm.BurstModem(design("qpsk", 256, k, 2.0)) for k in (50, 256, 50, 256)]
    x = np.concatenate([through(m, m.transmit(b"a"), db) for m, db in zip(senders, (-8, 9, 9, 9))])
    search, found = HeadSearch(frozenset([1, 8]), 4), []
    for end in range(chunk, x.size + chunk, chunk):
        found += iter(functools.partial(search.find, Stream(x[:end], 0)), None)
    assert [each.header and each.header.repeats for each in found] == [8, 1, 8, 1]


def test_one_sample_at_a_time(modem):
    assert payloads(in_chunks(modem.receiver(), modem.transmit(b"drip"), [1])) == [b"drip"]


@pytest.mark.parametrize("cfo", [-0.05, 0.0, 0.05])
@pytest.mark.parametrize("dc", [0, 0.3 - 0.2j])
def test_gain_may_jump_by_80_db_between_bursts_back_to_back(modem, cfo, dc):
    gains = [10, 1e-3, 10, 1e-3]
    bursts = [through(modem, modem.transmit(payload), 10, cfo) for payload in SENT]
    packets = modem.receive(np.concatenate([g * y for g, y in zip(gains, bursts)]) + dc)
    assert payloads(packets) == SENT
    assert all(abs(packet.esn0_db - 10) < 1 for packet in packets)


@pytest.mark.parametrize("cfo", [0.0, 0.0008, 0.04])
def test_the_senders_dc_offset_is_removed_too(modem, cfo):
    x = train(modem, SENT) + 0.4 * modem.rms
    assert payloads(modem.receive(through(modem, x, 10, cfo) + 0.2j)) == SENT


@pytest.mark.parametrize("gain", [1e-12, 1e-6, 32767, 1e10])
def test_the_scale_of_the_samples_does_not_matter(modem, gain):
    assert payloads(modem.receive(gain * through(modem, train(modem, SENT), 10))) == SENT


RUBBISH = {
    "noise": lambda n: noise(n),
    "silence": lambda n: np.zeros(n),
    "dc": lambda n: np.full(n, 0.7 + 0.1j),
    "tone": lambda n: np.exp(0.1j * np.arange(n)),
    "nan": lambda n: np.full(n, np.nan),
    "inf": lambda n: np.full(n, -np.inf),
    "huge": lambda n: noise(n).astype(complex) * 1e300,
    "tiny": lambda n: noise(n, 1e-42),
    "spikes": lambda n: 1e11 * (np.arange(n) % 997 == 0),
    "random bytes": lambda n: np.frombuffer(data(8 * n), np.complex64),
}


@pytest.mark.parametrize("kind", RUBBISH)
def test_rubbish_gives_no_packet_and_the_next_burst_arrives(modem, kind):
    receiver = modem.receiver()
    rubbish = RUBBISH[kind](2_000_000 if kind == "noise" else 100_000)
    assert receiver.push(rubbish if np.iscomplexobj(rubbish) else rubbish.astype(complex)) == []
    assert receiver.counters == BurstCounters()
    assert payloads(receiver.push(through(modem, modem.transmit(b"next"), 10))) == [b"next"]


def test_memory_stays_flat(modem):
    receiver, y = modem.receiver(), np.concatenate([noise(200_000), train(modem, SENT)])
    tracemalloc.start()
    sizes = []
    for _ in range(20):
        receiver.push(y)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert receiver.counters.packets == 80
    assert max(sizes) < sizes[1] + 500_000 < 4_000_000


def test_damaged_samples_in_a_burst_are_erasures(modem):
    y = through(modem, modem.transmit(data(500)), 16) + 2
    y[300::401], y[4000:4040] = np.nan, np.inf
    assert payloads(modem.receive(y)) == [data(500)]


@given(st.integers(0, 21_000), st.sampled_from([1000, 10**6]))
def test_a_burst_cut_short_hides_and_delays_no_other(cut, chunk):
    modem = polarcm.BurstModem(small_code())
    long, receiver = data(1200), modem.receiver()
    x = np.concatenate([modem.transmit(b"a"), modem.transmit(long)[:cut], train(modem, SENT)])
    received = payloads(in_chunks(receiver, through(modem, x), [chunk]))
    assert [payload for payload in received if payload != long] == [b"a", *SENT]
    assert accounted_for(receiver.counters)


def test_flush_counts_a_burst_cut_short_and_the_stream_goes_on(modem):
    receiver, x = modem.receiver(), modem.transmit(data(1000))
    assert receiver.push(x[:5000]) == receiver.flush() == receiver.flush() == []
    assert receiver.counters == BurstCounters(bursts_seen=1, payloads_failed=1)
    assert receiver.push(x[:-90]) == []  # lacks its guard, its tail and six symbols
    assert [(p.payload, p.sample_offset) for p in receiver.flush()] == [(data(1000), 5000)]


@given(
    st.lists(
        st.tuples(st.integers(0, 9000), st.integers(1, 3000), st.complex_numbers(width=64)),
        max_size=3,
    )
)
def test_a_wrong_payload_is_never_delivered(damage):
    modem = polarcm.BurstModem(design("16qam", 256, 512, 7.5))
    y = through(modem, train(modem, SENT), 9)
    with np.errstate(all="ignore"):
        for first, length, factor in damage:
            y[first : first + length] *= factor
    received = payloads(modem.receive(np.concatenate([y, modem.transmit(b"next")])))
    assert received == [payload for payload in SENT if payload in received] + [b"next"]
    assert accounted_for(modem.counters)


def test_counters_and_symbols_tell_what_was_lost(modem):
    shown = []
    receiver, x = modem.receiver(on_symbols=shown.append), modem.transmit(data(100))
    headless = x.copy()
    headless[4 * 112 : 4 * 304] = noise(4 * 192, modem.rms)
    receiver.push(np.concatenate([headless, through(modem, x, 3), x]))
    assert receiver.counters == BurstCounters(3, headers_lost=1, payloads_failed=1, packets=1)
    assert [symbols.size for symbols in shown] == [512, 512]


@pytest.mark.parametrize("receivers_k", [256, 100, 50])
@pytest.mark.parametrize("senders_k", [255, 99, 20])
def test_another_code_is_reported_whatever_its_rate(senders_k, receivers_k):
    sender, modem = (
        polarcm.BurstModem(design("qpsk", 256, k, 2.0)) for k in (senders_k, receivers_k)
    )
    x = np.concatenate([train(sender, [b"a", b"b"]), modem.transmit(b"own")])
    with pytest.warns(RuntimeWarning, match=f"another code.*{sender.code.fingerprint[:4]}") as told:
        assert payloads(modem.receive(through(modem, x))) == [b"own"]
    assert len(told) == 1
    assert modem.counters == BurstCounters(3, foreign_bursts=2, packets=1)


def test_a_newer_format_is_reported(modem):
    sender = polarcm.BurstModem(modem.code)
    sender._waveform.version = 3
    with pytest.warns(RuntimeWarning, match="format version 3"):
        assert modem.receive(sender.transmit(b"from the future")) == []
