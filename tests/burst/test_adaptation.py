# SPDX-License-Identifier: GPL-3.0-or-later
"""Two `AdaptiveLink` stations. Most tests replace the air by the modes' listed figures."""

import pytest
from gnuradio import polarcm
from gnuradio.polarcm.burst import FailedBurst

from air import bursts_in, data, in_noise, small_code

MODEM, RATE, INTERVAL_S = polarcm.BurstModem(), 2e6, 0.01


def by_figures(sent, esn0_db, true_db=None):
    """A receiver that measures `esn0_db`, on a channel that is as good as `true_db`."""
    if esn0_db is None:
        return []
    best = [MODEM.modes[0], *(mode for mode in MODEM.modes if mode.esn0_db <= esn0_db)][-1]
    if MODEM.mode(sent.mode).esn0_db > (esn0_db if true_db is None else true_db) + 0.5:
        return [FailedBurst(len(sent.payload), esn0_db, 0, sent.mode, best.name)]
    return [polarcm.Packet(sent.payload, esn0_db, 0, 0, 0, None, sent.mode, best.name)]


class Pair:
    """Station 0 sends packets back to back, and station 1 reports."""

    def __init__(self):
        self.stations = [self.station(), self.station()]
        self.now = 0.0

    @staticmethod
    def station():
        return polarcm.AdaptiveLink(MODEM, RATE, interval_s=INTERVAL_S)

    def run(self, seconds, forward, back, air=by_figures):
        """The share of the packets that is lost."""
        end, n_sent, n_arrived = self.now + seconds, 0, 0
        while self.now < end:
            if not self.stations[0]._waiting:
                self.stations[0].send(data(496))
            for i, channel in enumerate((forward, back)):
                if sent := self.stations[i].poll(self.now):
                    n_sent += i == 0
                    for burst in air(sent, *channel):
                        n_arrived += self.stations[1 - i].receive(burst) == data(496)
            self.now = max(self.now, min(station.due_at for station in self.stations))
        return 1 - n_arrived / n_sent

    def needs_db(self, i=0):
        return MODEM.mode(self.stations[i].mode).esn0_db


def test_each_direction_finds_its_own_mode_over_the_real_modem():
    def air(sent, esn0_db):
        y = in_noise(MODEM, MODEM.transmit(sent.payload, mode=sent.mode), esn0_db)
        return bursts_in(MODEM, y)

    pair = Pair()
    assert pair.run(0.12, [22], [6], air) < 0.1
    assert 19 < pair.needs_db(0) < 22.5 and 2 < pair.needs_db(1) < 7


@pytest.mark.parametrize(
    ("forward", "back"),
    [([None], [25]), ([25], [None]), ([None], [None])],
    ids=["bursts", "reports", "both"],
)
def test_it_slows_down_when_all_is_lost_and_recovers(forward, back):
    pair = Pair()
    assert pair.run(0.2, [25], [25]) == 0 and pair.needs_db() > 23.5
    pair.run(0.6, forward, back)
    assert pair.stations[0].mode == MODEM.modes[0].name
    pair.run(0.5, [-5], [-5])
    assert pair.run(0.5, [-5], [-5]) == 0
    pair.run(1, [25], [25])
    assert pair.needs_db() > 23.5


def test_failed_payloads_bring_it_down_at_once():
    pair = Pair()
    pair.run(0.2, [28], [28])
    pair.run(2 * INTERVAL_S, [8], [28])
    assert pair.run(0.3, [8], [28]) == 0 and pair.needs_db() > 5


def test_losses_correct_suggestions_that_are_too_bold():
    pair = Pair()
    pair.run(0.5, [20, 16], [20])
    assert pair.run(3, [20, 16], [20]) < 0.05 and pair.needs_db() > 14


def test_suggestions_that_jump_hold_the_single_carrier_further_back_than_ofdm():
    def held_back_db(modem, *suggested):
        """How far the mode that the peer then sends stays below the last suggestion."""
        link, peer = (polarcm.AdaptiveLink(modem, RATE) for _ in range(2))
        for i in range(60):
            mode = modem.modes[suggested[i % len(suggested)]]
            for sender, receiver in ((peer, link), (link, peer)):
                sent = sender.poll(i)
                packet = polarcm.Packet(sent.payload, 20, 0, 0, 0, None, sent.mode, mode.name)
                receiver.receive(packet)
        return mode.esn0_db - modem.mode(peer.mode).esn0_db

    ofdm = polarcm.OfdmModem()
    assert held_back_db(MODEM, 25) < 1.3 and held_back_db(ofdm, 25) < 1.3  # a step of the modes
    assert held_back_db(MODEM, 25, 28) > held_back_db(ofdm, 25, 28) + 1.3 > 5


def test_a_station_may_start_afresh():
    pair = Pair()
    pair.run(0.2, [20], [20])
    for i in range(2):
        pair.stations[i] = pair.station()
        pair.run(0.5, [20], [20])
        assert pair.needs_db() > 17


def test_bursts_are_paced_and_a_flood_is_dropped():
    link = Pair.station()
    assert [link.send(data(100)) for _ in range(70)].count(False) == link.n_dropped == 6
    first = link.poll(5.0)
    duration_s = MODEM.burst_samples(104, mode=first.mode) / RATE
    assert link.due_at == pytest.approx(5 + duration_s, abs=INTERVAL_S / 9)
    assert link.poll(5 + duration_s / 2) is None and first.payload[4:] == data(100)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="without a code"):
        polarcm.AdaptiveLink(polarcm.BurstModem(small_code()), RATE)
    with pytest.raises(ValueError, match="Split it"):
        Pair.station().send(bytes(MODEM.max_payload))
    for payload in (b"", b"plain text"):
        with pytest.raises(ValueError, match="must use an adaptive link too"):
            Pair.station().receive(MODEM.receive(MODEM.transmit(payload))[0])
