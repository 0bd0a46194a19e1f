# SPDX-License-Identifier: GPL-3.0-or-later
"""Short versions of the OFDM benchmarks, whose figures docs/measurements/ofdm-loss.md gives."""

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.burst.decoding import Decoding
from gnuradio.polarcm.burst.stream import Stream
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.channels.stream import during

from air import design, small_code
from harms import drift_hz, gain_step, room, tone
from ofdm_trials import LINKS, Trial, esn0_for_snr, modem_for


def arrivals(modem, length, channel, esn0_db, count, harm=None):
    return sum(Trial(modem, length, channel, seed, harm).arrives(esn0_db) for seed in range(count))


@pytest.mark.parametrize(
    ("link", "channel", "ideal_db", "harm", "loss_db"),
    [
        ("16qam", "awgn", 6.7, None, 1.0),
        ("16qam", "TDL-A30", 13.5, None, 1.0),
        ("16qam", "TDL-C300", 11.0, None, 1.0),
        ("16qam", "EVA", 11.0, None, 1.0),
        ("16qam", "ETU", 10.0, None, 1.0),
        ("16qam", "TDL-C300", 11.0, tone(0), 1.5),
        ("256qam", "TDL-C300", 19.5, None, 1.0),
        ("qpsk-1/10", "awgn", -7.0, None, 1.0),
    ],
)
def test_what_an_ideal_receiver_gets_arrives_with_little_more(
    link, channel, ideal_db, harm, loss_db
):
    # Both meet the same fades. If 1 in 50 differed, two of 12 would do so in 1 run of 40.
    trials = [Trial(modem_for(link), LINKS[link][1], channel, seed, harm) for seed in range(12)]
    good = [trial for trial in trials if trial.arrives_ideally(ideal_db)]
    assert len(good) >= 8
    assert sum(not trial.arrives(ideal_db + loss_db) for trial in good) <= 1


@pytest.mark.parametrize(("channel", "seed"), [("TDL-A30", 3), ("EVA", 220), ("ETU", 130)])
def test_a_prefix_after_silence_does_not_hide_the_preamble(channel, seed):
    assert Trial(modem_for("16qam"), 1500, channel, seed).arrives(30)


@pytest.mark.parametrize(
    ("link", "seconds", "snr_db"), [("hf-510", 4.4, 3.0), ("hf-126", 3.4, -1.5)]
)
def test_hf_meets_its_targets(link, seconds, snr_db):
    modem, length = modem_for(link), LINKS[link][1]
    assert modem.transmit(bytes(length)).size <= seconds * 8000
    # At the measured loss of up to 7 %, three of 10 are lost in 1 run of 35.
    esn0_db = esn0_for_snr(modem, length, snr_db, 3e3)
    assert arrivals(modem, length, "hf-disturbed", esn0_db, 10) >= 8


@pytest.mark.parametrize(
    ("profile", "delay_s", "doppler_hz", "length"),
    [("wide", 5e-6, 300, 20_000), ("hf", 6e-3, 1, 5000)],
)
def test_long_bursts_follow_the_clock_with_the_longest_echo(profile, delay_s, doppler_hz, length):
    channel = polarcm.channels.Profile([0, delay_s], doppler_hz=doppler_hz)
    assert Trial(polarcm.OfdmModem(small_code(), profile), length, channel, 1).arrives(25)


@pytest.mark.parametrize("profile", ["wide", "hf"])
def test_4096qam_gets_a_clean_signal(profile):
    modem = polarcm.OfdmModem(design("4096qam", 256, 2560, 34.0, crc=16), profile)
    (packet,) = modem.receive(Trial(modem, 3000, "awgn", 1).received(40))
    assert packet.esn0_db > 39


def narrow_noise(s):
    """As strong as the signal, on a twentieth of its band."""
    return faults.band_noise(s.modem.rms, s.band / 5, s.band / 20, seed=5)


HARMS = {
    "dropout": gain_step(0, 0.01),
    "nan": gain_step(np.nan, 0.01),
    "gain step": gain_step(3.2),
    "phase jump": gain_step(1j),
    "clicks": lambda s: during([s.anywhere() for _ in range(3)], 1, faults.dc(30 * s.modem.rms)),
    "dc": lambda s: faults.dc(3 * s.modem.rms),
    "tone": tone(6),
    "narrow noise": narrow_noise,
    "phase noise": lambda s: faults.phase_noise(0.004**2 / (2 * np.pi), s.rng),
    "drift": drift_hz(0.5),
}


@pytest.mark.parametrize("profile", ["wide", "hf"])
@pytest.mark.parametrize("name", HARMS)
def test_packets_survive_damage_with_6_db_to_spare(profile, name):
    modem = polarcm.OfdmModem(modem_for("16qam").code, profile)
    assert arrivals(modem, 1500, "awgn", 12.7, 2, HARMS[name]) == 2


def test_a_room_is_served_by_the_usual_prefix_and_a_worse_one_by_a_longer():
    assert arrivals(modem_for("hf-qpsk"), 200, "awgn", 25, 3, room(0.3, 0)) == 3
    modem = modem_for("hf-qpsk", carriers=432, prefix=500)
    assert arrivals(modem, 200, "awgn", 25, 3, room(0.6, -10)) == 3


def reception(trial, esn0_db):
    """What the receiver's burst gives, whether its payload passes or not."""
    link, stream = trial.modem._waveform, Stream(trial.received(esn0_db), 0)
    sighting = link.search().find(stream)
    coding = link.codebook.coding(sighting.header)
    return link.burst(sighting, coding).demodulate(stream, Decoding(coding, 8)), coding


@pytest.mark.parametrize(("esn0_db", "passes"), [(20, True), (4, False)])
def test_each_symbol_has_its_true_esn0_also_in_a_failed_burst(esn0_db, passes):
    trial = Trial(modem_for("16qam"), 1500, "TDL-C300", 2, None if esn0_db < 10 else narrow_noise)
    found, coding = reception(trial, esn0_db)
    assert (found.payload is not None) == passes
    misfits = abs(found.symbols - coding.encode(trial.payload)) ** 2 * found.esn0
    for third in np.array_split(misfits[found.esn0.argsort()], 3):
        assert 0.7 < np.median(third) / np.log(2) < 1.4
    frequencies = np.arange(-450, 451) * 20e6 / 1024
    true = abs(trial._fader().response(2e-4, frequencies))
    assert np.corrcoef(abs(found.response), true)[0, 1] > 0.95


def test_frames_that_decode_serve_as_pilots(monkeypatch):
    modem = polarcm.OfdmModem(
        design("qpsk", 256, 256, 3.0, crc=16, channel="any"), pilot_spacing=18
    )
    channel = polarcm.channels.Profile(np.arange(26) * 2e-7, doppler_hz=900)
    helped = arrivals(modem, 600, channel, 5.0, 16)
    nothing = lambda self: (0j, np.zeros(1, bool))  # noqa: E731
    monkeypatch.setattr(Decoding, "pilots", nothing)
    assert helped >= arrivals(modem, 600, channel, 5.0, 16) + 3


def test_the_silence_before_a_recording_does_not_hide_its_first_burst():
    modem = modem_for("hf-qpsk", carriers=432, prefix=500)
    assert Trial(modem, 500, "awgn", 3, room(0.3, 0)).arrives(25)
