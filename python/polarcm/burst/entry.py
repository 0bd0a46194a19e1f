# SPDX-License-Identifier: GPL-3.0-or-later
"""What a waveform tells those who carry it over a radio: its settings, its band and its units."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple


class Setting(NamedTuple):
    """An argument that only one waveform takes. The commands have a flag for it."""

    name: str
    type: type
    help: str
    metavar: str | None = None
    choices: tuple[Any, ...] | None = None
    senders_flag: str | None = None  # for one that no receiver needs, and no recording stores


class Scales(NamedTuple):
    """What a modem can bear. Times are in samples, and widths are shares of the sample rate.

    Attributes:
        band: the width that holds nearly all of the signal.
        symbol_band: the width of the noise that counts in Es/N0.
        max_cfo: the carrier offset up to which the receiver finds a burst.
        echo_reach: the spread of delays that the receiver can undo.
        echo_ramp: how far beyond that an echo has become noise altogether.
        block: the time over which the receiver takes the carrier's phase to be steady.
        against_dips, against_late_echoes: what a user can do about those.
    """

    band: float
    symbol_band: float
    max_cfo: float
    echo_reach: float
    echo_ramp: float
    block: int
    against_dips: str
    against_late_echoes: str


class Entry(ABC):
    """One waveform in the registry.

    Attributes:
        name: as users and recordings give it.
        title: as a text gives it.
        modem: its class, which takes a code, `list_size`, `max_mode` and the `settings`.
        settings: each is an attribute of a modem too.
        preset: the one among them, if any, that gives the others their defaults.
        width: the setting that scales the signal to a sample rate: "symbol_rate" or "bandwidth".
        least_width, audio_width: in Hz. Audio fills the passband of an SSB radio.
    """

    name: str
    title: str
    modem: type[Any]
    settings: tuple[Setting, ...]
    preset: Setting | None = None
    width: Setting
    least_width: float
    audio_width: float

    @abstractmethod
    def rate_for(self, modem: Any, width: float) -> float:
        """The modem's sample rate at which the signal has this width."""

    def width_at(self, modem: Any, rate: float) -> float:
        """The signal's width when the modem runs at this sample rate."""
        return rate / self.rate_for(modem, 1.0)

    @abstractmethod
    def nominal_rate(self, modem: Any) -> float | None:
        """The rate that it takes if given no width, or None for that of the radio."""

    @abstractmethod
    def scales(self, modem: Any) -> Scales:
        """Those of this modem."""

    def cfo_text(self, modem: Any, cycles_per_sample: float, in_hertz: str | None) -> str:
        """A carrier offset in the waveform's own unit. It comes in Hz too if the rate is known."""
        return in_hertz or f"{cycles_per_sample:+.3%} of the sample rate"
