# SPDX-License-Identifier: GPL-3.0-or-later
"""Which kind of source or target a name stands for."""

from __future__ import annotations

import os
from pathlib import Path

from .. import _files
from . import raw_file, sigmf_file, soapy, stream, wav_file, zeromq
from .endpoint import Input, Notify, Output, Settings


def _by_name(name: str) -> tuple[type[Input], type[Output]]:
    if name.lower() == "soapy" or name.lower().startswith("soapy:"):
        return soapy.DeviceInput, soapy.DeviceOutput
    if "://" in name:
        if not name.startswith(("tcp://", "ipc://")):
            raise ValueError(f"{name!r} is no ZeroMQ address. Use tcp://HOST:PORT or ipc://PATH.")
        return zeromq.SocketInput, zeromq.SocketOutput
    if sigmf_file.is_sigmf(Path(name)):
        return sigmf_file.Recording, sigmf_file.Recorder
    if Path(name).suffix.lower() in wav_file.ENDINGS:
        return wav_file.Recording, wav_file.Recorder
    return stream.RawInput, stream.RawOutput


def _is_untyped_pipe(name: str, settings: Settings) -> bool:
    return settings.format is None and (name == "-" or _files.is_stream(_files.as_path(name)))


def _as_name(name: _files.PathLike) -> str:
    _files.as_path(name, "source or target")
    return os.fsdecode(name)


def input_for(name: _files.PathLike, settings: Settings, notify: Notify) -> Input:
    """The source of this name. A SigMF pair may go by its bare name, as in other tools."""
    kind, path = _by_name(name := _as_name(name))[0], _files.as_path(name)
    if "format" in kind.takes and name != "-" and not path.exists():
        meta = name.removesuffix(".sigmf") + sigmf_file.META
        if _files.as_path(meta).exists():
            return sigmf_file.Recording(meta, settings, notify)
    # A pipe must bring WAV, unless a format or its name gives the type of raw samples.
    is_wav = settings.audio or not raw_file.has_typed_name(name)
    if (
        kind in (stream.RawInput, wav_file.Recording)
        and is_wav
        and _is_untyped_pipe(name, settings)
    ):
        kind = stream.WavInput
    # With a format, a name that ends in .wav may also be a pipe, or a file with no header.
    elif kind is wav_file.Recording and settings.format and not wav_file.is_wav(path):
        kind = stream.RawInput
    return kind(name, settings, notify)


def output_for(name: _files.PathLike, settings: Settings, notify: Notify) -> Output:
    """The target of this name."""
    kind = _by_name(name := _as_name(name))[1]
    if kind is stream.RawOutput and settings.audio and _is_untyped_pipe(name, settings):
        kind = wav_file.Recorder
    return kind(name, settings, notify)
