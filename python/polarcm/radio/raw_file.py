# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as SDR tools store them: I and Q in turn, or real audio, with no header."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from .. import _checks
from .units import Samples

INT24 = np.dtype("V3")  # little-endian; NumPy has no such integer

# The type of I and of Q, by the name that ends such a file.
SAMPLE_TYPES: dict[str, np.dtype] = {
    "cf32": np.dtype("<f4"),
    "cs32": np.dtype("<i4"),
    "cs24": INT24,
    "cs16": np.dtype("<i2"),
    "cs8": np.dtype("i1"),
    "cu8": np.dtype("u1"),
}
BLOCK_BYTES = 1 << 20

_OTHER_NAMES = {"fc32": "cf32", "cfile": "cf32", "sc16": "cs16", "sc8": "cs8"}
# Real samples, by the names of sox and of ALSA.
_AUDIO_TYPES = {name[1:]: part for name, part in SAMPLE_TYPES.items()}
_ALSA_NAMES = {"float_le": "f32", "s32_le": "s32", "s24_3le": "s24", "s16_le": "s16"}
_GQRX_NAME = re.compile(r"gqrx_\d+_\d+_\d+_(\d{1,12})_fc\b.*\.raw$", re.IGNORECASE)
_SATDUMP_NAME = re.compile(r"_(\d{1,12})SPS_\d+Hz\.")


def named_type(format: str, *, real: bool = False) -> np.dtype:
    """The type of I and Q, or of a real sample, for a value of `format`."""
    if real:
        format = _ALSA_NAMES.get(str(format).lower(), format)
        return _AUDIO_TYPES[_checks.choice("format", format, _AUDIO_TYPES)]
    format = _OTHER_NAMES.get(str(format).lower(), format)
    return SAMPLE_TYPES[_checks.choice("format", format, SAMPLE_TYPES)]


def sample_type(name: str, format: str | None, *, real: bool = False) -> np.dtype:
    """The type of the values in the raw file `name`: that of `format`, or what its name says."""
    ending, is_satdumps = Path(name).suffix[1:].lower(), _SATDUMP_NAME.search(Path(name).name)
    # Older versions of SatDump give I and Q the endings that sox gives to audio.
    if format is None and ending in _AUDIO_TYPES:
        if real == bool(is_satdumps):
            raise ValueError(
                f"{name!r} could hold I and Q, as from SatDump, or real audio. Pass "
                f"`format='c{ending}'` for the first, or `format={ending!r}` and `audio=HZ`."
            )
        format = ending if real else f"c{ending}"
    if real and format is None:
        raise ValueError(
            f"{name!r} is no name for audio. End it in .wav, or for raw samples pass `format`: "
            f"{', '.join(_AUDIO_TYPES)}. Convert compressed audio to WAV first."
        )
    if format is None:
        format = "cf32" if _GQRX_NAME.search(Path(name).name) else ending
        if format not in SAMPLE_TYPES | _OTHER_NAMES:
            raise ValueError(
                f"{name!r} has an unknown sample type. End the name in .wav, .sigmf-meta, .sigmf, "
                ".cf32, .cs16, .cs8 or .cu8, or pass `format`: cu8 for rtl_sdr's files, cs8 for "
                "hackrf_transfer's, cf32 for those of gqrx and GNU Radio."
            )
    return named_type(format, real=real)


def has_typed_name(name: str) -> bool:
    """Whether the name is that of raw samples."""
    endings = SAMPLE_TYPES | _OTHER_NAMES | _AUDIO_TYPES
    return Path(name).suffix[1:].lower() in endings or bool(_GQRX_NAME.search(Path(name).name))


def rate_in_name(name: str) -> float | None:
    """The sample rate that gqrx or SatDump put into the name of a file, if any."""
    match = _GQRX_NAME.search(Path(name).name) or _SATDUMP_NAME.search(Path(name).name)
    return (float(match[1]) or None) if match else None


def _centre_and_scale(part: np.dtype) -> tuple[float, float]:
    largest = float((1 << 23) - 1 if part == INT24 else np.iinfo(part).max)
    return (largest / 2, largest / 2) if part.kind == "u" else (0.0, largest)


def to_bytes(samples: Samples, part: np.dtype, *, real: bool = False) -> bytes:
    """I and Q, or I alone, in the type `part`. An integer type has its full scale at +-1."""
    values: np.ndarray = samples.real if real else samples.view(np.float32)
    if part.kind != "f":
        centre, scale = _centre_and_scale(part)
        values = values.astype(np.float64) if part.itemsize > 2 else values
        values = np.rint(np.clip(values, -1, 1) * scale + centre)
    if part == INT24:
        return values.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    return values.astype(part, copy=False).tobytes()


class SampleDecoder:
    """Turns bytes that arrive in pieces of any size into samples.

    With a `channel`, they are the real ones of that index among `n_channels`, with a Q of 0.
    """

    def __init__(self, part: np.dtype, n_channels: int = 2, channel: int | None = None) -> None:
        self._part, self._n_channels, self._channel = part, n_channels, channel
        self.rest = b""  # less than a sample

    def __call__(self, data: bytes) -> Samples:
        data = self.rest + data
        n_values = len(data) // (self._n_channels * self._part.itemsize) * self._n_channels
        self.rest = data[n_values * self._part.itemsize :]
        values = np.frombuffer(data, self._part, n_values)
        if self._part == INT24:
            widened = np.zeros((values.size, 4), np.uint8)
            widened[:, 1:] = values.view(np.uint8).reshape(-1, 3)
            values = widened.view("<i4").ravel() >> 8
        with np.errstate(over="ignore", invalid="ignore"):  # the receiver passes over such samples
            values = values.astype(np.float32, copy=False)
        if self._part.kind != "f":
            centre, scale = _centre_and_scale(self._part)
            values = (values - np.float32(centre)) * np.float32(1 / scale)
        if self._channel is not None:
            return values[self._channel :: self._n_channels].astype(np.complex64)
        return values.view(np.complex64)
