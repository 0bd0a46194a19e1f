# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal that keys a radio before the first burst."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import polarcm as package
from gnuradio.polarcm.radio.lead_in import lead_in
from gnuradio.polarcm.radio.survey import occupancy

from transfers import assert_one_line, folder, polarcm, received  # noqa: F401

CONTENT = b"The first packet is the only one."


@pytest.mark.parametrize(
    "modem",
    [
        package.BurstModem(max_mode="qpsk-1.0"),
        package.BurstModem(sps=2),
        package.OfdmModem(max_mode="qpsk-1.0"),
        package.OfdmModem(profile="hf"),
    ],
    ids=repr,
)
def test_it_has_the_bursts_level_and_width_and_no_receiver_takes_it_for_one(modem):
    burst = modem.transmit(bytes(300))
    width = occupancy(burst)
    x = np.concatenate(list(lead_in(70_001, burst, width)))
    assert x.size == 70_001 and abs(x).max() <= 1 and abs(x[[0, -1]]).max() < 0.01
    levels_db = 20 * np.log10(x[1000:-1001].reshape(-1, 1000).std(axis=1) / burst.std())
    assert abs(levels_db).max() < 1.5
    power = abs(np.fft.fft(x)) ** 2
    assert power[abs(np.fft.fftfreq(x.size)) > width / 2].sum() < 1e-5 * power.sum()
    modem.receive(x.conj())
    assert len(modem.receive(np.concatenate([x, burst]))) == modem.counters.bursts_seen == 1


@pytest.mark.parametrize("flags", ["--audio 1500", "--audio 1500 --profile hf"])
@pytest.mark.parametrize(("lead", "cut_s", "status"), [("", 0.2, 0), ("1s", 0.9, 0), ("0", 0.2, 1)])
def test_a_vox_cuts_the_lead_in_and_not_the_first_packet(flags, lead, cut_s, status):
    assert polarcm(f"tx input a.wav --rate 8k {flags} {lead and f'--lead-in {lead}'}")[0] == 0
    x, rate = soundfile.read("a.wav")
    x[: np.argmax(abs(x) > 0.05) + round(cut_s * rate)] = 0
    soundfile.write("a.wav", x, rate)
    assert polarcm(f"rx a.wav output {flags}")[0] == status


def test_a_recording_marks_its_bursts_behind_the_lead_in():
    assert polarcm("tx input a.sigmf-meta --rate 1M --lead-in 20ms")[0] == 0
    (burst,) = json.loads(Path("a.sigmf-meta").read_text())["annotations"]
    assert burst["core:sample_start"] == 20_000 and received("a.sigmf-meta") == CONTENT


def test_it_needs_a_rate_and_a_sane_length():
    assert_one_line("tx input a.cf32 --lead-in 0.3", "--lead-in needs the sample rate.*--rate")
    assert_one_line("linktest send a.wav --lead-in 300", "--lead-in=300.* out of range")
    assert not list(Path().glob("a.*"))
