# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM modem on arrays."""

from __future__ import annotations

from ...code import Code
from ..modem import Modem
from .numerology import numerology
from .waveform import OfdmWaveform


class OfdmModem(Modem):
    """Turns payloads into OFDM bursts, and finds them again in what a radio received.

    It is used as `BurstModem` is. Both ends need the same arguments, but for `list_size`. Es/N0 is
    that of one carrier in one symbol: noise of RMS `rms * sqrt(fft_size / carriers)` makes it 0 dB.
    A packet's `cfo` is in cycles per sample.

    Args:
        code: any `Code`, or None for the built-in `modes`. A code designed with `channel="any"`
            suits multipath.
        profile: "wide", for 18 MHz at 20 MS/s, or "hf", for 2.4 kHz at 8 kS/s. Either runs at any
            sample rate, and all of its times and frequencies scale with that.
        carriers: how many share the profile's band, a multiple of 4. More make a symbol longer.
        prefix: the longest echo that does no harm, in samples. At most 3/8 of `fft_size`.
        pilot_spacing: one carrier in so many is a pilot.
        list_size: of the decoder. Longer lists are tried only where plain SC fails. None takes
            the size that the code was designed for, but at least 8, and 16 for the modes.
        max_mode: the fastest built-in mode that it will send. All modes go out at the level that
            the peaks of this one allow, so a smaller constellation here makes every burst louder.

    Attributes:
        counters: a `BurstCounters` with the totals of all calls to `receive`.
    """

    def __init__(
        self,
        code: Code | None = None,
        profile: str = "wide",
        *,
        carriers: int | None = None,
        prefix: int | None = None,
        pilot_spacing: int | None = None,
        list_size: int | None = None,
        max_mode: str | None = None,
    ) -> None:
        self._numerology = numerology(profile, carriers, prefix, pilot_spacing)
        super().__init__(OfdmWaveform(code, self._numerology, max_mode), list_size)

    def __repr__(self) -> str:
        names = ("profile", "carriers", "prefix", "pilot_spacing", "list_size")
        options = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"OfdmModem({self.code!r}, {options})"

    @property
    def profile(self) -> str:
        """Either "wide" or "hf"."""
        return self._numerology.profile

    @property
    def sample_rate(self) -> float:
        """The rate for which the profile is stated, in samples per second."""
        return self._numerology.sample_rate

    @property
    def bandwidth(self) -> float:
        """The share of the sample rate outside of which the spectrum is 30 dB down."""
        return self._numerology.bandwidth

    @property
    def carriers(self) -> int:
        """Carriers in use, pilots included."""
        return self._numerology.carriers

    @property
    def fft_size(self) -> int:
        """Samples in a symbol without its prefix. Carriers lie 1 / fft_size of the rate apart."""
        return self._numerology.fft_size

    @property
    def prefix(self) -> int:
        """Samples in the cyclic prefix."""
        return self._numerology.prefix

    @property
    def pilot_spacing(self) -> int:
        """Carriers from one pilot to the next."""
        return self._numerology.pilot_spacing
