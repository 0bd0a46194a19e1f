# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet loss beside an ideal receiver's: short runs of the benchmark burst_loss."""

import numpy as np
import pytest
import scipy.stats
from gnuradio import polarcm
from gnuradio.polarcm.burst.single_carrier import demodulator
from gnuradio.polarcm.channels import faults

from air import data, payloads, through
from burst_trials import CASES, Channel, code_for, ideal_trial, modem_trial


def losses(trial, esn0_db, n_trials):
    rng = np.random.default_rng(1)
    return np.sum([trial(esn0_db, rng, index) for index in range(n_trials)], axis=0)


@pytest.mark.parametrize(
    ("case", "esn0_db", "allowed_db"),
    [
        ("qpsk x1", 1.1, 0.5),
        ("16qam x1", 6.0, 0.5),
        ("64qam x1", 9.8, 0.5),
        ("qpsk x4", 1.3, 0.5),
        ("pooled noise", 6.0, 0.5),
        ("gain and dc", 6.0, 0.5),
        ("wide offsets", 6.0, 0.5),
        ("bpsk-1/8 x1", -8.6, 0.8),
        ("echo 0.5", 6.0, 1.2),
        ("echo 1.25", 6.0, 1.2),
        ("echo 2", 6.0, 1.2),
        ("linewidth 1e-05", 6.0, 0.6),
        ("rice", 8.0, 4.0),
    ],
)
def test_the_modem_needs_little_more_than_the_ideal_receiver(case, esn0_db, allowed_db):
    """With `allowed_db` more, it loses fewer packets, with 99 % confidence (Fisher's test)."""
    name, n_frames, channel = CASES[case]
    if channel.pooled_noise:
        pytest.importorskip("gnuradio.channels")
    code = code_for(name)
    ideal = losses(ideal_trial(code, n_frames, channel), esn0_db, 4)
    real = losses(modem_trial(code, n_frames, channel), esn0_db + allowed_db, 2)
    table = [[lost, sent - lost] for lost, sent in (real, ideal)]
    assert scipy.stats.fisher_exact(table, "less")[1] < 0.01, table


def test_there_is_no_floor():
    """None lost of 600 puts the loss below 0.5 %, with 95 % confidence."""
    trial = modem_trial(code_for("qpsk"), 1, Channel())
    assert list(losses(trial, 2.4, 6)) == [0, 600]


def test_decoder_feedback_saves_packets_in_phase_noise(monkeypatch):
    trial = modem_trial(code_for("qpsk"), 1, Channel(linewidth=1e-4))
    with_feedback = losses(trial, 2.0, 2)[0]
    monkeypatch.setattr(demodulator, "_RETRIES", 0)
    # The same packets and noise, so a sign test applies: 7 saved is 99 % confidence.
    assert losses(trial, 2.0, 2)[0] - with_feedback >= 7


@pytest.mark.parametrize("seed", range(2))
def test_the_clock_is_followed_over_dozens_of_symbols(seed):
    modem, sent = polarcm.BurstModem(code_for("qpsk")), data(65535)
    ppm = (-1) ** seed * 100
    y = faults.clock(ppm).process(modem.transmit(sent), final=True)
    packets = modem.receiver().push(through(modem, y, 2.7, 0.05, seed))
    assert payloads(packets) == [sent]
    assert packets[0].clock_ppm == pytest.approx(ppm, abs=0.1)
