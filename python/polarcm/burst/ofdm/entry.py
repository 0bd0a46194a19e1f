# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM's entry in the registry of waveforms."""

from __future__ import annotations

import scipy.fft

from ..entry import Entry, Scales, Setting
from .modem import OfdmModem
from .numerology import PROFILES


class OfdmEntry(Entry):
    name, title, modem = "ofdm", "OFDM", OfdmModem
    preset = Setting("profile", str, "wide: 18 MHz (default); hf: 2.4 kHz", None, (*PROFILES,))
    settings = (
        preset,
        Setting("carriers", int, "how many share the signal's width", "N"),
        Setting("prefix", int, "the longest harmless echo", "SAMPLES"),
        Setting("pilot_spacing", int, "one carrier in N is a pilot", "N"),
    )
    width = Setting(
        "bandwidth",
        float,
        "the signal's width (default: the profile's, or less in step with a lower --rate)",
        "HZ",
    )
    least_width, audio_width = 0.1, 2400.0

    def rate_for(self, modem: OfdmModem, width: float) -> float:
        return width / modem.bandwidth

    def nominal_rate(self, modem: OfdmModem) -> float:
        return modem.sample_rate

    def scales(self, modem: OfdmModem) -> Scales:
        band = modem.carriers / modem.fft_size
        block = scipy.fft.next_fast_len(max(modem.fft_size + modem.prefix, round(512 / band)), True)
        max_cfo = PROFILES[modem.profile].max_cfo
        remedies = "send more power to fill the dips", "a longer --prefix"
        return Scales(band, band, max_cfo, modem.prefix, modem.fft_size / 2, block, *remedies)
