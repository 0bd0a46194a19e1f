# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples go, whatever its kind."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from .. import _files
from .conversion import Band, Converter
from .endpoint import Notify, Settings, warn
from .kinds import output_for
from .sigmf_metadata import Sender
from .units import Samples

_MAX_ANNOTATIONS = 500
_AUDIO_PEAK = 0.7  # codecs and a sound card's resampler overshoot
_AUDIO_PAUSE_SECONDS = 0.25  # before and after, since players and amplifiers cut off the ends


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
        on_notice: Notify | None = None,
    ) -> None:
        settings = Settings(rate, freq, offset, gain, antenna, format, timeout=timeout, audio=audio)
        self._output = kind = output_for(name, settings, on_notice or warn)
        self.name, self.files, self.is_live = kind.name, kind.files, kind.is_live
        self.rate, self.audio = kind.rate, audio
        self.n_samples = 0
        self.description = self.damage = ""

    def write(self, bursts: Iterable[Samples], band: Band, sender: Sender | None = None) -> None:
        """Send `bursts` back to back, and return when all have left.

        A file is replaced only if all goes well. A SigMF recording stores `sender`.
        """
        self.n_samples = 0
        with self._output.open(band) as tuning:
            rate, offset, band, self.description = tuning
            if self.audio:
                bursts = _as_audio(bursts, band.rate or rate or 0.0)
            converter = Converter(band, rate, offset, up=True, real=bool(self.audio))
            spans: list[range] = []
            pieces = self._counted(converter.convert(_noting(bursts, converter.ratio, spans)))
            self.damage = self._output.write(pieces, tuning, sender or Sender(), spans) or ""

    def _counted(self, pieces: Iterable[Samples]) -> Iterator[Samples]:
        for piece in pieces:
            self.n_samples += piece.size
            yield piece


def _as_audio(bursts: Iterable[Samples], rate: float) -> Iterator[Samples]:
    """`bursts` of this sample rate, with headroom, and between two pauses."""
    pause = [np.zeros(round(_AUDIO_PAUSE_SECONDS * rate), np.complex64)]
    for burst in itertools.chain(pause, bursts, pause):
        yield burst * np.float32(_AUDIO_PEAK)


def _noting(bursts: Iterable[Samples], ratio: float, spans: list[range]) -> Iterator[Samples]:
    """`bursts`, while `spans` gets the places of the first ones at `ratio` times their rate."""
    start = 0
    for burst in bursts:
        if len(spans) < _MAX_ANNOTATIONS:
            spans.append(range(int(start * ratio), int((start + burst.size) * ratio)))
        start += burst.size
        yield burst
