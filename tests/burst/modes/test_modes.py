# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in modes, through the modems."""

import dataclasses

import numpy as np
import pytest
from gnuradio import polarcm

from air import MAKERS, bursts_in, data, in_noise, median_peak_db, payloads, small_code


@pytest.fixture(params=MAKERS)
def modem(request):
    return MAKERS[request.param]()


def test_the_ladder_spans_its_range_in_small_steps(modem):
    steps = np.diff([mode.esn0_db for mode in modem.modes])
    assert steps.min() > 0 and steps.max() <= 1.5
    assert modem.modes[0].esn0_db <= -6 and modem.modes[-1].bits_per_symbol >= 9
    assert modem.code is None and modem.mode().name == "qpsk-1.0"


def test_every_mode_arrives_under_its_name_at_one_level(modem):
    for mode in modem.modes:
        payload = data(round(30 * mode.bits_per_symbol))
        burst = modem.transmit(payload, mode=mode.name)
        assert burst.size == modem.burst_samples(len(payload), mode=mode)
        assert abs(burst).max() <= 1
        assert 0.9 < np.linalg.norm(burst) / np.sqrt(burst.size) / modem.rms < 1.3
        (packet,) = modem.receive(in_noise(modem, burst, mode.esn0_db + 4))
        assert (packet.payload, packet.mode) == (payload, mode.name)


@pytest.mark.parametrize("name", ["qpsk-0.72", "64qam-3.5", "1024qam-9.1"])
def test_the_listed_figures_hold(modem, name):
    """Half a dB up, under 1 % are lost, so that 2 of 5 have a chance below 1e-3."""
    mode, burst = modem.mode(name), modem.transmit(data(500), mode=name)
    arrived = [len(modem.receive(in_noise(modem, burst, mode.esn0_db + 0.5, i))) for i in range(5)]
    assert sum(arrived) >= 4
    assert not modem.receive(in_noise(modem, burst, mode.esn0_db - 2))
    peak_db = median_peak_db(modem.transmit(data(500, i), mode=name) for i in range(7))
    assert peak_db == pytest.approx(mode.peak_to_average_db, abs=1)


@pytest.mark.parametrize("waveform", ["single", "wide"])
def test_a_packet_is_one_frame_of_its_own_size(waveform):
    modem = MAKERS[waveform]()
    for mode in modem.modes[::5]:
        for length in (0, 20, 1500):
            (run,) = modem._waveform.coding_for(length, mode).runs
            assert (run.n_frames, run.code.k) == (1, 8 * length + 32)
            assert run.code.n_symbols < (8 * length + 48) / mode.bits_per_symbol + 1


def test_a_packet_beyond_the_longest_frame_arrives():
    modem = MAKERS["single"]()
    assert modem._waveform.coding_for(19_000, "qpsk-1.15").runs[0].n_frames == 2
    burst = modem.transmit(data(19_000), mode="qpsk-1.15")
    assert payloads(modem.receive(in_noise(modem, burst, 10))) == [data(19_000)]


@pytest.mark.parametrize("name", ["16qam-2.25", "64qam-3.8", "256qam-5.55"])
@pytest.mark.parametrize("harm", ["clicks", "dropout"])
def test_the_single_carrier_bears_clicks_and_dropouts(name, harm):
    modem = polarcm.BurstModem()
    burst = modem.transmit(data(1000), mode=name).copy()
    if harm == "clicks":
        for first in (2000, 3500, 5000):
            burst[first : first + 4] += 31 * modem.rms
    else:
        burst[3000 : 3000 + burst.size // (400 if name.startswith("256") else 100)] = 0
    y = in_noise(modem, burst, modem.mode(name).esn0_db + 4)
    assert payloads(modem.receive(y)) == [data(1000)]


def test_max_mode_makes_bursts_louder_and_limits_only_what_is_sent(modem, request):
    loud = MAKERS[request.node.callspec.id](max_mode="qpsk-0.85")
    assert loud.rms > 1.7 * modem.rms and loud.modes == modem.modes[:9]
    burst = loud.transmit(data(50))
    assert abs(burst).max() <= 1 and modem.receive(burst)[0].mode == "qpsk-0.85"
    assert payloads(loud.receive(modem.transmit(data(50), mode="256qam-5.2"))) == [data(50)]
    with pytest.raises(ValueError, match=r"'qpsk-1\.0' is faster than max_mode"):
        loud.transmit(b"", mode="qpsk-1.0")


def test_a_wrong_mode_gets_one_clear_line():
    modem, own = polarcm.BurstModem(), polarcm.BurstModem(small_code())
    assert modem.mode(" 16QAM-2.5 ").name == "16qam-2.5" and own.modes == ()
    with pytest.raises(ValueError, match=r"'qpsk-1' is not a .* mean qpsk-1\.0\?.*polarcm modes"):
        modem.transmit(b"", mode="qpsk-1")
    with pytest.raises(TypeError, match="mode=3 is not the name"):
        modem.transmit(b"", mode=3)
    with pytest.raises(ValueError, match="Leave out the code or the mode"):
        own.transmit(b"", mode="qpsk-1.0")
    with pytest.raises(ValueError, match="means nothing beside a code"):
        polarcm.OfdmModem(small_code(), max_mode="qpsk-1.0")
    with pytest.raises(ValueError, match="version=1 has no built-in modes"):
        polarcm.BurstModem(version=1)


def test_a_mode_from_a_later_release_is_named_once_and_the_next_packet_arrives(modem):
    coding = modem._waveform.coding_for(30, "16qam-2.0")
    header = dataclasses.replace(coding.header, mode=900)
    later = modem._waveform.modulate(header, coding.encode(data(30)))
    with pytest.warns(RuntimeWarning, match="mode number 900.*later release") as caught:
        packets = modem.receive(np.concatenate([later, later, modem.transmit(b"next")]))
    assert len(caught) == 1 and payloads(packets) == [b"next"]
    assert modem.counters.foreign_bursts == 2


def test_modes_and_a_code_of_ones_own_tell_each_other_apart():
    modem, own = polarcm.BurstModem(), polarcm.BurstModem(small_code())
    with pytest.warns(RuntimeWarning, match="code of its own.*same code file"):
        assert not modem.receive(own.transmit(b"x"))
    with pytest.warns(RuntimeWarning, match="built-in mode. Give the receiver no code"):
        assert not own.receive(modem.transmit(b"x", mode="qpsk-0.5"))
    (packet,) = own.receive(own.transmit(b"x"))
    assert packet.mode is packet.suggested_mode is None


@pytest.mark.parametrize("esn0_db", [3, 14, 26])
def test_any_burst_suggests_about_the_best_mode_in_white_noise(modem, esn0_db):
    for sent, kind in (("qpsk-1.0", polarcm.Packet), ("1024qam-9.1", polarcm.burst.FailedBurst)):
        y = in_noise(modem, modem.transmit(data(500), mode=sent), esn0_db)
        (burst,) = bursts_in(modem, y)
        assert isinstance(burst, kind) and burst.mode == sent
        assert esn0_db - 2.2 < modem.mode(burst.suggested_mode).esn0_db < esn0_db + 0.5


def test_echoes_lower_the_suggestion_at_the_same_mean_power_to_one_that_works():
    modem, taps = polarcm.OfdmModem(), np.r_[1, np.zeros(30), 1] / np.sqrt(2)

    def over(channel, mode):
        y = in_noise(modem, np.convolve(modem.transmit(data(500), mode=mode), channel), 20)
        return bursts_in(modem, y)[0]

    flat, notched = (over(channel, "qpsk-1.0") for channel in ([1], taps))
    assert abs(flat.esn0_db - notched.esn0_db) < 0.7
    assert isinstance(over(taps, flat.suggested_mode), polarcm.burst.FailedBurst)
    assert isinstance(over(taps, notched.suggested_mode), polarcm.Packet)
    assert modem.mode(notched.suggested_mode).esn0_db > 14


def test_echoes_that_move_during_a_slow_burst_do_not_hold_the_suggestion_down():
    modem = polarcm.BurstModem()

    def over_a_moving_echo(mode):
        x = np.pad(modem.transmit(data(300), mode=mode), 20)
        echo = 0.7 * np.roll(x, 12) * np.exp(2j * np.pi * 1e-5 * np.arange(x.size))
        (burst,) = bursts_in(modem, in_noise(modem, x + echo, 25))
        assert isinstance(burst, polarcm.Packet)
        return burst.suggested_mode

    suggested = over_a_moving_echo("qpsk-0.18")
    assert modem.mode(suggested).bits_per_symbol > 5
    over_a_moving_echo(suggested)


def test_a_level_that_changes_costs_a_margin():
    from gnuradio.polarcm.burst.modes.suggestion import suggest

    modes, values = polarcm.OfdmModem().modes, np.geomspace(200, 50, 1000)
    shuffled = np.random.default_rng(0).permutation(values)
    assert suggest(modes, values, 500).esn0_db < suggest(modes, shuffled, 500).esn0_db - 1
    assert suggest(modes, np.array([np.nan, 0]), 0) == modes[0]
    assert suggest(modes, np.array([np.inf]), 0) == modes[-1]


def test_a_burst_that_is_cut_short_suggests_a_slower_mode():
    modem = polarcm.BurstModem()
    (failed,) = bursts_in(modem, modem.transmit(data(1000), mode="16qam-2.0")[:3000])
    assert (failed.length, failed.esn0_db, failed.suggested_mode) == (1000, None, "16qam-1.75")
