# SPDX-License-Identifier: GPL-3.0-or-later
"""An entry in the registry is all that the commands need of a further waveform."""

import json
from pathlib import Path

import pytest
from gnuradio.polarcm.burst.entry import Entry, Scales, Setting
from gnuradio.polarcm.burst.modem import Modem
from gnuradio.polarcm.burst.single_carrier.waveform import SingleCarrierWaveform
from gnuradio.polarcm.link import waveforms

from transfers import CONTENT, assert_one_line, folder, polarcm, received  # noqa: F401


class ThirdModem(Modem):
    """It borrows its bursts from the single carrier, which nothing above `burst` can tell."""

    def __init__(self, code, *, spread=5, list_size=None, max_mode=None):
        self.spread = spread
        super().__init__(SingleCarrierWaveform(code, spread, 2, max_mode), list_size)


class ThirdEntry(Entry):
    name = title = "third"
    modem = ThirdModem
    settings = (Setting("spread", int, "samples per symbol"),)
    width, least_width, audio_width = Setting("bandwidth", float, "its width"), 1.0, 1500.0

    def rate_for(self, modem, width):
        return modem.spread * width

    def nominal_rate(self, modem):
        return None

    def scales(self, modem):
        n = modem.spread
        return Scales(1.15 / n, 1 / n, 0.1 / n, 8 * n, n, 448 * n, "", "")


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(waveforms.WAVEFORMS, "third", ThirdEntry())


def test_it_gets_its_flags_and_its_fields_in_a_recording():
    assert polarcm("tx input a.sigmf-meta --mode 64qam-3.5 --spread 3 --bandwidth 1k")[0] == 0
    stated = json.loads(Path("a.sigmf-meta").read_text())["global"]
    assert (stated["polarcm:waveform"], stated["polarcm:spread"]) == ("third", 3)
    assert stated["core:sample_rate"] == 3000 and received("a.sigmf-meta") == CONTENT
    assert_one_line("tx input a.cf32 --spread 3 --sps 2", "--sps is for --waveform single-carrier")


def test_the_link_test_takes_it():
    assert (
        polarcm("linktest send a.sigmf --waveform third --min-mode 1024qam-8.8 --rounds 2")[0] == 0
    )
    assert polarcm("linktest receive a.sigmf")[0] == 0
