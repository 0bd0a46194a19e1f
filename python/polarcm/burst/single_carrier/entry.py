# SPDX-License-Identifier: GPL-3.0-or-later
"""The single carrier's entry in the registry of waveforms."""

from __future__ import annotations

from ..entry import Entry, Scales, Setting
from .acquisition import MAX_CFO
from .modem import BurstModem
from .paths import REACH


class SingleCarrierEntry(Entry):
    name = title = "single-carrier"
    modem = BurstModem
    settings = (
        Setting("sps", int, "samples per symbol (default 4)"),
        Setting(
            "version", int, "1 is that of release 0.1 (default 2)", None, (1, 2), "burst_format"
        ),
    )
    width = Setting(
        "symbol_rate",
        float,
        "symbols per second, at any sample rate (default: the sample rate over --sps)",
        "BAUD",
    )
    least_width, audio_width = 1.0, 1800.0

    def rate_for(self, modem: BurstModem, width: float) -> float:
        return modem.sps * width

    def nominal_rate(self, modem: BurstModem) -> None:
        return None

    def scales(self, modem: BurstModem) -> Scales:
        sps, remedies = modem.sps, ("take --waveform ofdm", "--waveform ofdm")
        return Scales(
            1.15 / sps, 1 / sps, MAX_CFO / sps, REACH * sps / 2, sps, 448 * sps, *remedies
        )

    def cfo_text(self, modem: BurstModem, cycles_per_sample: float, in_hertz: str | None) -> str:
        cfo = round(cycles_per_sample * modem.sps, 4) + 0.0  # adding 0 turns -0 into 0
        share = f"{cfo:+.2%} of the symbol rate"
        return f"{share} ({in_hertz})" if in_hertz else share
