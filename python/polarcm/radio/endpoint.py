# SPDX-License-Identifier: GPL-3.0-or-later
"""What each kind of source and of target provides, and the settings that it is given."""

from __future__ import annotations

import contextlib
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from .. import _checks
from . import destination
from .conversion import Band, Converter
from .sigmf_metadata import Sender
from .units import Samples, with_unit

Notify = Callable[[str], None]
Report = Callable[[float, str], None]  # takes the share that is done, and a few words
# A reader yields samples, and returns what turned out to be wrong with them, or "".
Reader = Generator[Samples, None, str]

DEFAULT_RATE = 2e6  # of a device, and of a WAV file that is written
AUDIO_RATE = 48_000  # of audio that is written

# The settings that only some kinds can obey, and how an error names those.
_ONLY_FOR = {
    "gain": "a soapy: device",
    "antenna": "a soapy: device",
    "subscribe": "a ZeroMQ address",
    "format": "a file",
    "audio": "a file or a pipe",
}
_LIMITS = {
    "freq": (1, 1e12),
    "rate": (1, 1e12),
    "offset": (-1e12, 1e12),
    "audio": (1, 1e12),
    "gain": (-200, 200),
    "timeout": (0.001, 1e6),
}


def warn(notice: str) -> None:
    """The default for `on_notice`."""
    warnings.warn(notice, RuntimeWarning, stacklevel=2)


@dataclass(frozen=True)
class Settings:
    """What the user asked for. None leaves it to the file or the driver."""

    rate: float | None = None
    freq: float | None = None
    offset: float | None = None
    gain: float | None = None
    antenna: str | None = None
    format: str | None = None
    subscribe: bool | None = None
    timeout: float | None = None
    audio: float | None = None
    audio_channel: int | None = None
    on_progress: Report | None = None


class Tuning(NamedTuple):
    """How an endpoint that is open really stands."""

    rate: float | None
    offset: float
    band: Band
    description: str
    gain_is_reduction: bool = False  # a higher `gain` weakens the signal, as on an SDRplay


class Endpoint:
    """One kind of source or target. It refuses a setting that is out of range, or not its own.

    Attributes:
        takes: those that it obeys, among the settings that not all kinds do. With "freq", it tunes.
        files: those that are read or written.
        rate: the sample rate as it was given, or as the name or the file states it, or None.
    """

    takes: ClassVar[tuple[str, ...]] = ("format", "audio")

    def __init__(self, name: str, settings: Settings | None = None, notify: Notify = warn) -> None:
        self.name, self._notify = name, notify
        self._settings = settings = settings or Settings()
        self.files: list[Path] = []
        self.rate = settings.rate
        for setting, owner in _ONLY_FOR.items():
            if getattr(settings, setting) is not None and setting not in self.takes:
                raise ValueError(
                    f"`{setting}` is for {owner}, which {name!r} is not. Leave it out."
                )
        for setting, (low, high) in _LIMITS.items():
            if getattr(settings, setting) is not None:
                _checks.number(setting, getattr(settings, setting), low, high)
        if settings.audio and (settings.offset is not None or settings.freq is not None):
            raise ValueError("`audio` names the signal's centre. Leave out `offset` and `freq`.")
        if settings.audio_channel is not None and settings.audio is None:
            raise ValueError("`audio_channel` is for audio. Pass `audio` too, or leave it out.")
        self._is_real = bool(settings.audio)
        self._inspect()

    def _inspect(self) -> None:
        """Take what the name or a file's header says. No socket or device is touched."""


class Input(Endpoint, ABC):
    """A kind of source.

    Attributes:
        is_live: whether it can go on without end.
        sender: what it states of its modem.
        may_state_rate: whether a header may yet give the `rate`, before the first samples.
        centre: where the signal lies in real samples, in Hz, if the recording tells.
        share_read: how far `chunks` has come in a recording, from 0 to 1.
    """

    is_live = False
    sender = Sender()
    may_state_rate = False
    centre: float | None = None
    share_read: float | None = None

    @property
    def n_dropped(self) -> int:
        """How often samples were lost because they were not read in time."""
        return 0

    def open(self, band: Band) -> contextlib.AbstractContextManager[Tuning | None]:
        """Get ready for `chunks`. A device gives its tuning."""
        return contextlib.nullcontext()

    @abstractmethod
    def chunks(self) -> Reader:
        """The samples. A live kind gives an empty piece when none came for a moment."""

    def _adopt_rate(self, stated_rate: float | None) -> None:
        rate = self._settings.rate
        if rate and stated_rate and rate != stated_rate:
            self._notify(
                f"{self.name!r} states {with_unit(stated_rate, 'S/s')}. "
                f"It is read at {with_unit(rate, 'S/s')}, as `rate` says."
            )
        self.rate = rate or stated_rate

    def _channel_among(self, n_channels: int) -> int | None:
        """The index of the channel that holds the audio, or None for I and Q."""
        if not self._is_real:
            return None
        if self._settings.audio_channel is not None:
            return _checks.integer("audio_channel", self._settings.audio_channel, 1, n_channels) - 1
        if n_channels > 1:
            self._notify(
                f"{self.name!r} has {n_channels} channels, of which the first (left) is read. "
                "Choose one with `audio_channel`."
            )
        return 0

    def _refuse_format(self) -> None:
        if self._settings.format is not None:
            raise ValueError(f"{self.name!r} names its own sample type. Leave `format` out.")


class Output(Endpoint, ABC):
    """A kind of target.

    Attributes:
        is_live: whether it leads to a radio or a socket, and not to a file or a pipe.
    """

    is_live = False
    _part: np.dtype  # the type of I and Q in a file or a pipe

    @property
    def _path(self) -> Path | None:
        """Where the samples are written, or None for standard output."""
        return self.files[-1] if self.files else None

    def check_room(self, n_samples: float, band: Band, cause: str) -> None:
        """As that of a `Target`."""
        if self.is_live or (free := destination.free_bytes(self._path)) is None:
            return
        if n_samples == math.inf:
            raise ValueError(
                f"{cause} never ends, so {self.name!r} would fill the disk. Pass a number, or "
                "send to a radio, a pipe or a ZeroMQ address."
            )
        with self.open(band) as tuning:  # A rate that cannot work is the first thing to tell.
            ratio = Converter(band, tuning.rate, tuning.offset, up=True, real=self._is_real).ratio
        n_bytes = n_samples * ratio * self._part.itemsize * (1 if self._is_real else 2)
        if n_bytes > free:
            raise ValueError(
                f"With {cause}, {self.name!r} would fill the disk: it takes "
                f"{with_unit(n_bytes, 'B', digits=3)}, and {with_unit(free, 'B', digits=3)} are "
                "free. Send less, or send to a radio, a pipe or a ZeroMQ address."
            )

    def _rate_for(self, band: Band) -> float | None:
        return self.rate or (AUDIO_RATE if self._is_real else band.rate)

    def open(self, band: Band) -> contextlib.AbstractContextManager[Tuning]:
        """Get ready for `write`."""
        if not self.is_live:
            destination.refuse_terminal(self._path)
        rate, offset = self._rate_for(band), self._settings.audio or self._settings.offset or 0.0
        description = with_unit(rate, "S/s") if rate else ""
        return contextlib.nullcontext(Tuning(rate, offset, band, description))

    @abstractmethod
    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> str | None:
        """Take all `pieces`, and return what may have harmed them on their way out, if anything.

        `bursts` fills meanwhile with the places of the first bursts in them, each before its
        samples come. Taking places out of it makes room for those of later bursts.
        """
