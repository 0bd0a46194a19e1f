# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples come from, whatever its kind."""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Iterator

from .. import _files
from .conversion import Band, Converter
from .endpoint import Notify, Report, Settings, warn
from .kinds import input_for
from .units import Samples

_VOICE_HZ = 4000  # A real signal above it is an IF, whose default width is that of I and Q.


class Source:
    """A recording, a pipe, a ZeroMQ address or a radio, named as for `polarcm rx`.

    A file's header is read at once. A socket or a device is not touched before `open`.

    Args:
        rate: samples per second. It overrules the rate that a file states.
        freq: a device's centre frequency in Hz.
        offset: by how many Hz the signal lies above the centre.
        audio: read real samples of a sound card, with the signal about so many Hz. A pipe must
            bring them as WAV, or raw if there is a `format`.
        audio_channel: which of several channels holds that audio, counted from 1.
        gain, antenna: a device's, the gain in dB.
        format: the sample type of a raw file, such as "cu8".
        subscribe: whether the ZeroMQ sender is a PUB socket.
        on_notice: takes each warning, in place of a RuntimeWarning.
        on_progress: called with a share and a few words while a large archive is opened.

    Attributes:
        name: as it was given.
        rate: the true sample rate, or None if unknown. A device's is known once it is open, and
            that of WAV in a pipe with the first samples.
        audio: as it was given, or the centre of a real recording that lies in a voice channel.
        is_real: whether its samples have no Q.
        offset: of the signal, in Hz.
        sender: what a recording states of its modem, such as `waveform` and `code`, each or None.
        files: those that are read.
        is_live: whether it can go on without end.
        description: the settings that a device reports once it is open, or "".
        gain_is_reduction: whether a higher `gain` weakens the signal, once a device is open.
        notify: what takes its warnings.
        damage: what turned out to be wrong with the samples, or "".
    """

    def __init__(
        self,
        name: _files.PathLike,
        *,
        rate: float | None = None,
        freq: float | None = None,
        offset: float | None = None,
        audio: float | None = None,
        audio_channel: int | None = None,
        gain: float | None = None,
        antenna: str | None = None,
        format: str | None = None,
        subscribe: bool = False,
        on_notice: Notify | None = None,
        on_progress: Report | None = None,
    ) -> None:
        settings = Settings(
            rate,
            freq,
            offset,
            gain,
            antenna,
            format,
            subscribe=subscribe or None,
            audio=audio,
            audio_channel=audio_channel,
            on_progress=on_progress,
        )
        self._input = kind = input_for(name, settings, notify := on_notice or warn)
        if freq is not None and "freq" not in kind.takes:
            notify(
                f"`freq` tunes a device, and has no effect on {kind.name!r}. For a signal that "
                "lies off the centre, pass `offset`."
            )
        self.name, self.files, self.is_live = kind.name, kind.files, kind.is_live
        self.rate, self.audio, self.sender = kind.rate, audio, kind.sender
        self.offset = audio or kind.centre or (self.sender.offset if offset is None else offset)
        if kind.centre and kind.centre <= _VOICE_HZ:
            self.audio = kind.centre
        self.is_real = bool(self.audio or kind.centre)
        self.description = self.damage = ""
        self.gain_is_reduction, self.notify = False, notify

    @property
    def n_dropped(self) -> int:
        """How often a radio has had to drop samples."""
        return self._input.n_dropped

    @property
    def awaits_rate(self) -> bool:
        """Whether the header of a stream may yet state the `rate`, before the first samples."""
        return self._input.may_state_rate and not self._input.rate

    @property
    def share_read(self) -> float | None:
        """How much of a SigMF or WAV file has been read, from 0 to 1. None for other sources."""
        return self._input.share_read

    @contextlib.contextmanager
    def open(self, band: Band) -> Iterator[tuple[Iterator[Samples], Band]]:
        """The samples as they come, and the band to pass to `converter`.

        A live source gives an empty piece when no samples came for a moment.
        """
        with self._input.open(band) as tuning, contextlib.closing(self._read()) as chunks:
            if tuning:
                self.rate, self.offset, band, self.description, self.gain_is_reduction = tuning
            if band.is_nominal:
                self.rate = self.rate or band.rate
            yield chunks, band

    def _read(self) -> Generator[Samples, None, None]:
        with contextlib.closing(self._input.chunks()) as reader:
            try:
                while True:
                    chunk = next(reader)
                    self.rate = self._input.rate or self.rate  # a pipe's header comes late
                    yield chunk
            except StopIteration as end:
                self.damage = end.value

    def converter(self, band: Band) -> Converter:
        """What brings the samples of the open source to the modem's rate and to 0 Hz."""
        return Converter(band, self.rate, self.offset, up=False, real=self.is_real)
