# SPDX-License-Identifier: GPL-3.0-or-later
"""What an `AdaptiveLink` counts through restarts, outages and duplicates, with any peer."""

import itertools
import random

import pytest
from gnuradio import polarcm
from gnuradio.polarcm.burst import reports

MODEM = polarcm.BurstModem(max_mode="qpsk-0.18")  # one mode is the quickest to choose from
TICKS = itertools.count(0.0, 1000.0)


def station():
    return polarcm.AdaptiveLink(MODEM, 2e6)


def burst(link, data=None):
    if data is not None:
        link.send(data)
    return link.poll(next(TICKS)).payload


def hear(link, payload):
    return link.receive(polarcm.Packet(payload, 9.0, 0, 0, 0, None, "qpsk-0.18", "qpsk-1.0"))


class ShortPeer:
    """A station of a release that knows only the short report."""

    def __init__(self):
        self.n_bursts = self.n_heard = 0
        self.numbers = []

    def burst(self, data=None):
        kind, number = 0xA0 if data is None else 0xA1, self.n_bursts % 256
        self.n_bursts += 1
        return bytes([kind, number, self.n_heard % 256, 80 * bool(self.n_heard)]) + (data or b"")

    def hear(self, payload):
        assert payload[0] in (0xA0, 0xA1), "it would refuse this burst"
        self.n_heard += 1
        self.numbers.append(payload[1])
        return payload[4:] if payload[0] == 0xA1 else None


def test_the_bytes_of_each_kind_of_report():
    link, peer = station(), station()
    assert burst(link, b"hi") == bytes.fromhex("a1000000") + b"hi"
    for _ in range(256):
        burst(link)
    assert burst(link) == bytes.fromhex("a0010000 00001234 0001")
    hear(link, burst(peer))
    long = burst(link, b"hi")
    assert long[:3] + long[4:] == bytes.fromhex("a20201 00001234 0001") + b"hi"
    assert hear(peer, long) == b"hi"
    with pytest.raises(ValueError, match="no report"):
        hear(peer, long[:9])
    largest = bytes(MODEM.max_payload - 4)
    assert len(payload := burst(link, largest)) == MODEM.max_payload
    assert hear(peer, payload) == largest and peer.n_lost == 0


@pytest.mark.parametrize("data", [None, b"the same"])
@pytest.mark.parametrize("answers", [False, True])
def test_a_restart_at_any_number_is_no_loss(answers, data):
    link = station()
    for n_bursts in [1, 1, 2, 10, 128, *range(252, 259), 10]:
        peer = station()
        for _ in range(n_bursts):
            assert hear(link, burst(peer, data)) == data
            if answers:
                hear(peer, burst(link))
        assert link.n_lost == peer.n_lost == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_counts_are_exact_through_outages_duplicates_and_restarts(seed):
    rng, links = random.Random(seed), [station(), station()]
    missing, delivered = [0, 0], [0, 0]

    def cross(to, data, *, arrives=True):
        payload = burst(links[1 - to], data)
        if not arrives:
            missing[to] += 1
            return
        assert hear(links[to], payload) == data
        delivered[to] += data is not None
        if rng.random() < 0.1 and payload[:2] != b"\xa1\0":  # which a restart would send again
            assert hear(links[to], payload) is None

    def exchange(n_bursts):
        for to in (0, 1) * n_bursts:
            cross(to, rng.choice([None, rng.randbytes(5)]))

    cross(0, None), cross(1, None)
    for _ in range(25):
        i = rng.randrange(2)
        if restarts := rng.random() < 0.4:
            links[i] = station()
            missing[i] = delivered[i] = 0
            if rng.random() < 0.5:
                cross(i, rng.randbytes(5))
        for _ in range(rng.choice([0, 0, 1, 2, 30, 255, 256, 257, 600])):
            cross(1 - i, rng.choice([None, b"lost"]), arrives=False)
        if restarts:
            cross(1 - i, None)
        exchange(rng.randrange(1, 40))
        cross(0, None), cross(1, None)
        assert [link.n_lost for link in links] == missing
        assert [link.n_delivered for link in links] == delivered


def test_a_duplicate_that_comes_late_is_neither_a_restart_nor_delivered():
    link, peer = station(), station()
    hear(peer, burst(link))
    payloads = [burst(peer, bytes([i])) for i in range(10)]
    assert [hear(link, payloads[i]) for i in (*range(9), 0, 7, 9)][-3:] == [None, None, b"\x09"]
    assert (link.n_lost, link.n_delivered) == (0, 10)


def test_the_count_goes_on_when_the_numbers_run_out():
    link, peer = station(), station()
    peer._number = reports.NUMBERS - 2
    for arrives in (True, True, False, True):
        payload = burst(peer)
        assert not arrives or hear(link, payload) is None
    assert link.n_lost == 1


def test_the_grant_of_a_restarted_peer_is_news_whatever_it_has_heard():
    link = polarcm.AdaptiveLink(polarcm.BurstModem(), 2e6)
    for session, grant in ((1, 160), (2, 100)):
        hear(link, bytes([0xA0, 0, 1, grant, 0, 0, 0, session, 0, 0]))
        burst(link)
        assert -3 < polarcm.BurstModem().mode(link.mode).esn0_db - (grant / 4 - 16) <= 0


@pytest.mark.parametrize("seed", range(4))
def test_a_peer_that_knows_only_short_reports(seed):
    rng, link, missing = random.Random(seed), station(), 0
    hear(link, burst(station()))  # it takes the place of one that knew long reports
    for _ in range(8):
        peer = ShortPeer()
        for n_bursts in range(rng.randrange(20, 600)):
            data = rng.choice([None, rng.randbytes(3)])
            payload = peer.burst(data)
            if n_bursts and rng.random() < 0.2:
                missing += 1
            else:
                assert hear(link, payload) == data
            assert peer.hear(burst(link, data)) == data
        hear(link, peer.burst())
        assert link.n_lost == missing
        assert all((b - a) % 256 == 1 for a, b in itertools.pairwise(peer.numbers))


@pytest.mark.parametrize(("first", "n_missing"), [(250, 10), (255, 2), (200, 100), (100, 150)])
def test_an_outage_of_short_reports_is_no_restart(first, n_missing):
    link, peer = station(), ShortPeer()
    for i in range(first + n_missing + 1):
        peer.hear(burst(link))
        payload = peer.burst()
        if not first <= i < first + n_missing:
            hear(link, payload)
    assert link.n_lost == n_missing


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize(("first", "n_missing"), [(100, 200), (30, 240), (250, 130), (60, 255)])
def test_a_long_outage_between_stations_that_are_never_idle(first, n_missing, one_way):
    link, peer = station(), station()
    for i in range(first + n_missing + 3):
        there, back = burst(link, b"%d" % i), burst(peer, b"%d" % i)
        is_out = first <= i < first + n_missing
        if not is_out:
            hear(link, back)
        if one_way or not is_out:
            hear(peer, there)
    assert (link.n_lost, peer.n_lost) == (n_missing, n_missing * (not one_way))
