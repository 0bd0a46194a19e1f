# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples go, whatever its kind."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .. import _checks, _files
from .conversion import Band, Converter
from .endpoint import Notify, Settings, warn
from .kinds import output_for
from .lead_in import lead_in
from .sigmf_metadata import Sender
from .units import Samples

_MAX_ANNOTATIONS = 500
_AUDIO_PEAK = 0.7  # codecs and a sound card's resampler overshoot
_AUDIO_PAUSE_SECONDS = 0.25  # before and after, since players and amplifiers cut off the ends
_AUDIO_LEAD_IN_SECONDS = _AUDIO_PAUSE_SECONDS + 0.2  # and then a VOX takes up to so long to key


class Target:
    """A recording, a pipe, a ZeroMQ address or a radio, named as for `polarcm tx`.

    Nothing is touched before `write`. A device needs both its driver and `freq` to be named.

    Args:
        rate: samples per second.
        freq: the centre frequency in Hz.
        offset: by how many Hz the signal is to lie above the centre.
        audio: write real samples for a sound card, with the signal about so many Hz. A pipe
            gets them as WAV, or raw if there is a `format`. The default rate is then 48,000.
        gain, antenna: a device's, the gain in dB.
        format: the sample type of a file, such as "cs16".
        timeout: give up when no samples are taken for so many seconds.
        lead_in: seconds of a signal before the first burst, which keys a radio by its VOX and
            settles a receiver's AGC. The default is 0.45 for audio, and else none.
        on_notice: takes each warning, in place of a RuntimeWarning.

    Attributes:
        name: as it was given.
        audio: as it was given.
        rate: as it was given, or as the name states it, or None.
        files: those that are written.
        is_live: whether it is a radio or a ZeroMQ address.
        n_samples: how many `write` gave it, less the silence that a device needs.
        description: after `write`, a device's settings as it reports them, or the rate, or "".
        damage: after `write`, what may have harmed the bursts on their way out, or "".
    """

    def __init__(
        self,
        name: _files.PathLike,
        *,
        rate: float | None = None,
        freq: float | None = None,
        offset: float | None = None,
        audio: float | None = None,
        gain: float | None = None,
        antenna: str | None = None,
        format: str | None = None,
        timeout: float | None = None,
        lead_in: float | None = None,
        on_notice: Notify | None = None,
    ) -> None:
        settings = Settings(rate, freq, offset, gain, antenna, format, timeout=timeout, audio=audio)
        self._output = kind = output_for(name, settings, on_notice or warn)
        self.name, self.files, self.is_live = kind.name, kind.files, kind.is_live
        self.rate, self.audio = kind.rate, audio
        self._lead_in = _AUDIO_LEAD_IN_SECONDS if audio else 0.0
        if lead_in is not None:
            self._lead_in = _checks.number("lead_in", lead_in, 0, 60)
        self.n_samples = 0
        self.description = self.damage = ""

    def check_room(self, n_samples: float, band: Band, cause: str) -> None:
        """Raise if so many of the modem's samples, or inf, would fill a disk. `cause` says why."""
        self._output.check_room(n_samples, band, cause)

    def write(self, bursts: Iterable[Samples], band: Band, sender: Sender | None = None) -> None:
        """Send `bursts` back to back, and return when all have left.

        A file is replaced only if all goes well. A SigMF recording stores `sender`.
        """
        self.n_samples = 0
        with self._output.open(band) as tuning:
            rate, offset, band, self.description, _ = tuning
            converter = Converter(band, rate, offset, up=True, real=bool(self.audio))
            spans: list[range] = []
            parts = _noting(self._framed(bursts, band.at(rate)), converter.ratio, spans)
            pieces = self._counted(converter.convert(parts))
            self.damage = self._output.write(pieces, tuning, sender or Sender(), spans) or ""

    def _framed(self, bursts: Iterable[Samples], band: Band) -> Iterator[tuple[Samples, bool]]:
        """All that is sent, and whether each piece is a burst."""
        if self._lead_in and band.rate is None:
            raise ValueError("`lead_in` needs the sample rate, which is unknown. Pass `rate`.")
        rate = band.rate or 0.0
        n_lead, n_pause = round(self._lead_in * rate), 0
        if self.audio:
            bursts = (burst * np.float32(_AUDIO_PEAK) for burst in bursts)
            n_pause = round(_AUDIO_PAUSE_SECONDS * rate)
        yield np.zeros(max(n_pause - n_lead, 0), np.complex64), False
        for burst in bursts:
            if n_lead and burst.any():
                yield from ((piece, False) for piece in lead_in(n_lead, burst, band.occupancy))
                n_lead = 0
            yield burst, True
        yield np.zeros(n_pause, np.complex64), False

    def _counted(self, pieces: Iterable[Samples]) -> Iterator[Samples]:
        for piece in pieces:
            self.n_samples += piece.size
            yield piece


def _noting(
    parts: Iterable[tuple[Samples, bool]], ratio: float, spans: list[range]
) -> Iterator[Samples]:
    """The samples, while `spans` gets the places of the first bursts at `ratio` times the rate."""
    start = 0
    for samples, is_burst in parts:
        if is_burst and len(spans) < _MAX_ANNOTATIONS:
            spans.append(range(int(start * ratio), int((start + samples.size) * ratio)))
        start += samples.size
        yield samples
