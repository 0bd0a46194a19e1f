# SPDX-License-Identifier: GPL-3.0-or-later
"""Which packets count as sent, wherever a recording starts, ends or has holes."""

import contextlib
import itertools
import math
import os
import threading

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm import linktest
from gnuradio.polarcm.linktest import probe
from gnuradio.polarcm.linktest.diagnosis import Examination
from gnuradio.polarcm.linktest.schedule import LEAST_BYTES, Plan
from gnuradio.polarcm.radio import Source

from air import noise

NAMES = [mode.name for mode in polarcm.BurstModem().modes][12:15]
MODEM = polarcm.BurstModem(sps=2, list_size=1, max_mode=NAMES[-1])
SILENCE = np.zeros(20_000, np.complex64)


@pytest.fixture(autouse=True)
def examined(monkeypatch):
    """Counting needs no diagnosis. This gives the windows that it was asked for."""
    calls = []
    monkeypatch.setattr(
        probe, "examine", lambda *args: calls.append(args[0].size) or Examination(0, False, None)
    )
    return calls


def bursts(n_bursts, rounds=math.inf, seed=1):
    stream = linktest.bursts(MODEM, rounds=rounds, min_mode=NAMES[0], packet_size=100, seed=seed)
    return list(itertools.islice(stream, n_bursts))


def heard(*pieces):
    x = np.concatenate(pieces)
    return linktest.evaluate(x + noise(x.size, MODEM.rms / 30), MODEM, sample_rate=1e6)


def counts(result):
    return [(each.sent, each.arrived) for each in result.modes]


def silenced(sent, *indices):
    return [burst * (i not in indices) for i, burst in enumerate(sent)]


def spoilt(burst):
    """Its header arrives, and its payload does not."""
    return np.concatenate([burst[:640], noise(burst.size - 640, MODEM.rms)])


def test_a_whole_test_counts_nothing_before_or_behind_it():
    result = heard(SILENCE, *bursts(12, rounds=4), SILENCE)
    assert counts(result) == [(4, 4)] * 3 and not result.notes
    assert [each.mode.name for each in result.modes] == NAMES
    best, seconds = result.best, bursts(3)[2].size / 1e6
    assert best.mode.name == NAMES[2] and best.goodput == pytest.approx(800 / seconds)
    assert best.interval == pytest.approx((0.025**0.25, 1))
    assert best.esn0_db == pytest.approx(20 * math.log10(30) + 3, abs=1)


def test_packets_that_were_never_detected_are_lost_even_at_both_ends():
    sent = silenced(bursts(15, rounds=5), 0, 1, 2, 3, 7, 13, 14)
    assert counts(heard(SILENCE, *sent, SILENCE)) == [(5, 3), (5, 2), (5, 3)]


def test_a_late_receiver_counts_from_its_first_whole_burst():
    sent = silenced(bursts(12, rounds=4), 5)
    assert counts(heard(sent[4][500:], *sent[5:])) == [(2, 2), (2, 2), (3, 2)]


@pytest.mark.parametrize("rounds", [math.inf, 100])
def test_a_burst_that_the_recording_cuts_short_is_not_lost(rounds):
    *whole, last = bursts(8, rounds)
    assert counts(heard(*whole, last[:800])) == [(3, 3), (2, 2), (2, 2)]


def test_an_endless_sender_counts_up_to_its_last_header():
    *sent, last = silenced(bursts(9), 7)
    assert counts(heard(*sent, spoilt(last), SILENCE)) == [(3, 3), (3, 2), (3, 2)]


def test_a_silent_end_that_was_announced_is_lost_and_explained():
    result = heard(*bursts(6, rounds=4), SILENCE)
    assert counts(result) == [(4, 2)] * 3 and "last 6 packets were announced" in result.verdict


@pytest.mark.parametrize("second_seed", [1, 2])
def test_the_pause_before_a_restart_is_no_loss(second_seed):
    first, *rest = bursts(6, rounds=2, seed=second_seed)
    result = heard(*bursts(4, rounds=2), SILENCE, spoilt(first), *rest)
    assert counts(result) == [(4, 3), (3, 3), (3, 3)] and "started 2 times" in result.verdict


def test_a_live_receiver_waits_for_a_sender_that_pauses_between_bursts(tmp_path):
    sent = bursts(6, rounds=2)
    x = np.concatenate([*sent[:4], np.zeros(1_000_000, np.complex64), *sent[4:], SILENCE])
    x += noise(x.size, MODEM.rms / 30)
    os.mkfifo(pipe := tmp_path / "air.cf32")

    def send():
        with contextlib.suppress(BrokenPipeError):
            pipe.write_bytes(x.tobytes())

    threading.Thread(target=send, daemon=True).start()
    result = linktest.receive(Source(pipe, rate=1e6), MODEM, timeout=1000)
    assert counts(result) == [(2, 2)] * 3


def test_lost_samples_do_not_hide_lost_packets():
    sent = bursts(12, rounds=4)
    result = heard(*sent[:4], *sent[8:])
    assert counts(result) == [(4, 3), (4, 2), (4, 3)] and result.limit == "dropped samples"


def test_the_payloads_of_version_1_never_change():
    payload = Plan(7, 20, 0, 34, 35, 30).payload(3, 5)
    assert payload.hex() == "6c696e6b0100000007000000140000002223000000032671a8774b06ecdf"


def _changed(at, value):
    return lambda payload: payload[:at] + bytes([value]) + payload[at + 1 :]


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda payload: payload[:-1] + bytes([payload[-1] ^ 1]), "is damaged"),
        (lambda payload: payload[: LEAST_BYTES - 9], "is damaged"),
        (lambda payload: payload[:4], "is damaged"),
        (_changed(4, 0), "is damaged"),
        (_changed(12, 1), "outside of its own schedule"),
        (_changed(4, 2), "has version 2"),
        (_changed(15, 9), "does not know"),
        (_changed(17, 0), "does not know"),
        (_changed(17, 200), "does not know"),
        (lambda payload: b"a file", "not from a link test"),
    ],
)
def test_an_unreadable_packet_gets_one_line_and_is_lost(change, words):
    sent = bursts(9, rounds=3)
    for i in (4, 7):
        (packet,) = MODEM.receive(sent[i])
        burst = MODEM.transmit(change(packet.payload), mode=packet.mode)
        sent[i] = np.pad(burst, (0, sent[i].size - burst.size))
    result = heard(*sent)
    (note,) = result.notes
    assert words in note and "\n" not in note and counts(result) == [(3, 3), (3, 1), (3, 3)]


def test_what_is_kept_of_a_long_test_is_bounded_and_spread_evenly():
    kept = probe.Thinned(16)
    for i in range(100_000):
        if i % kept.stride == 0:
            kept.add(i)
    assert kept.items == list(range(0, 100_000, 8192))


def test_the_memory_of_samples_is_bounded():
    memory, piece = probe.Memory(linktest.traits.traits_of(MODEM)), np.zeros(1 << 20, np.complex64)
    for _ in range(30):
        memory.hear(piece)
    assert memory.buffer.stream.end == 30 << 20 and memory.buffer.stream.samples.size < 4 << 20


@pytest.mark.parametrize("is_live, expected", [(False, 8), (True, 1)])
def test_a_live_source_gets_a_rest_after_each_window(monkeypatch, examined, is_live, expected):
    ticks = itertools.count(1)
    monkeypatch.setattr(probe.time, "monotonic", lambda: next(ticks))
    traits = linktest.traits.traits_of(MODEM)
    schedule = linktest.sending.schedule_for(MODEM, math.inf, NAMES[0], 100, 1)
    series, memory = probe.Series(traits, is_live), probe.Memory(traits)
    memory.hear(noise(9 * traits.window))
    for i in range(8):
        series.offer(probe.Anchor(schedule, 0, 0, 0.0, 0.0), i * traits.window, traits.window)
    series.work(memory)
    assert len(examined) == expected


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"rounds": 0}, "rounds=0"),
        ({"packet_size": 10}, "packet_size=10"),
        ({"min_mode": "fast"}, "min_mode='fast' is not a built-in mode"),
        ({"min_mode": polarcm.BurstModem().modes[-1].name}, "is faster than max_mode"),
        ({"seed": -1}, "seed=-1"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, words):
    with pytest.raises(ValueError, match=words):
        linktest.bursts(MODEM, **arguments)
