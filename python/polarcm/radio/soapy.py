# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to and from a SoapySDR device."""

from __future__ import annotations

import contextlib
import queue
import threading
import time
from collections.abc import Iterable, Iterator

import numpy as np

from . import soapy_drivers, soapy_streams
from .conversion import Band
from .endpoint import Endpoint, Input, Notify, Output, Reader, Settings, Tuning
from .sigmf_metadata import Sender
from .soapy_library import Channel
from .soapy_streams import TICK_SECONDS
from .soapy_tuning import tune
from .units import Samples

_TX_STALL_SECONDS = 30.0
_CLOSING_SECONDS = 6.0  # a Pluto's calls ignore their timeout, and libiio gives up after 5 s


def _fields(arguments: str) -> dict[str, str]:
    pairs = (field.partition("=") for field in arguments.split(","))
    return {key.strip(): value.strip() for key, _, value in pairs}


def _device_arguments(name: str, settings: Settings) -> str:
    """SoapySDR's arguments for `soapy:...`, which must name a driver and come with a frequency."""
    fields = [field.strip() for field in name.partition(":")[2].lstrip("/").split(",")]
    if fields[0] and "=" not in fields[0]:
        fields[0] = f"driver={fields[0]}"
    arguments = ",".join(filter(None, fields))
    if not _fields(arguments).get("driver"):
        raise ValueError(
            f"{name!r} names no device. Name its driver, as in soapy:driver=hackrf; "
            "`polarcm doctor` lists the drivers."
        )
    if settings.freq is None:
        raise ValueError(f"{name!r} needs a frequency. Pass it in Hz, as in `freq=434e6`.")
    return arguments


class Radio(contextlib.AbstractContextManager["Radio"]):
    """A device that is open and tuned, for one stream in the direction "tx" or "rx".

    Attributes:
        tuning: how it really stands.
    """

    def __init__(
        self, arguments: str, direction: str, settings: Settings, band: Band, notify: Notify
    ) -> None:
        self._subject, self._notify = f"The device {arguments!r}", notify
        self._patience = settings.timeout or _TX_STALL_SECONDS
        try:
            self._channel = Channel(arguments, direction)
        except RuntimeError as error:
            remedy = soapy_drivers.remedy(_fields(arguments)["driver"])
            raise OSError(
                f"Cannot open the SoapySDR device {arguments!r} ({error}). {remedy}"
            ) from None
        with contextlib.ExitStack() as unless_ready:
            unless_ready.callback(self._channel.close)
            try:
                self.tuning = tune(self._channel, _fields(arguments), settings, band, notify)
                kind = soapy_streams.Writer if direction == "tx" else soapy_streams.Reader
                self._stream = kind(self._channel, self.tuning.rate or 0.0)
            except ValueError as error:
                raise ValueError(f"{self._subject} {error}") from None
            except RuntimeError as error:
                raise OSError(self._failure(error)) from None
            unless_ready.pop_all()

    def __exit__(self, *_: object) -> None:
        self._stream.stop()
        try:
            self._stream.ended.wait(_CLOSING_SECONDS)
        finally:
            if self._stream.ended.is_set():
                self._channel.close()
            else:  # to close a driver under a call that hangs in it would crash
                threading.Thread(target=self._close_when_free, daemon=True).start()

    def _close_when_free(self) -> None:
        self._stream.ended.wait()
        self._channel.close()

    def _failure(self, cause: object) -> str:
        return f"{self._subject} failed ({cause}). Check its cable."

    def send(self, pieces: Iterable[Samples], bursts: list[range]) -> str:
        """Transmit one stream, and wait until it has left. Returns what went wrong.

        `bursts` must get the place of each burst in the stream before its samples come, and is
        emptied meanwhile. Where `pieces` is slower than the radio, silence goes between them.
        """
        writer = self._stream
        assert isinstance(writer, soapy_streams.Writer)
        writer.start()
        told = False
        try:
            for piece in pieces:
                while bursts:
                    writer.backlog.end_burst(bursts.pop(0).stop)
                while piece.size:
                    self._check(writer)
                    piece = piece[writer.backlog.put(piece, TICK_SECONDS) :]
                if writer.n_pauses and not told:
                    told = True
                    self._notify(
                        "The modem is slower than the radio, which pauses between bursts for it. "
                        "That takes longer, and cuts none. For no pauses, lower `rate`."
                    )
            writer.backlog.complete()
            while not writer.ended.wait(TICK_SECONDS):
                self._check(writer)
        except KeyboardInterrupt:  # which is how an endless transmission ends
            if writer.n_gaps:
                self._notify(_gaps_text(writer.n_gaps))
            raise
        self._check(writer)
        return _gaps_text(writer.n_gaps) if writer.n_gaps else ""

    def _check(self, writer: soapy_streams.Writer) -> None:
        cause: object = writer.failure
        if not cause and time.monotonic() - writer.offered_at > self._patience:
            cause = f"it took no samples for {self._patience:g} s"
        if cause:
            raise OSError(f"{self._failure(cause)} Not all was sent.")

    def receive(self) -> Reader:
        """The samples, and an empty piece when none came for a while. Returns why they ended."""
        reader = self._stream
        assert isinstance(reader, soapy_streams.Reader)
        reader.start()
        told = False
        while not reader.ended.is_set() or not reader.blocks.empty():
            try:
                yield reader.blocks.get(timeout=TICK_SECONDS)
            except queue.Empty:
                yield np.empty(0, np.complex64)
            if reader.n_dropped and not told:
                told = True
                self._notify(
                    "Samples are being dropped: decoding or the cable is too slow. Lower `rate`."
                )
        return self._failure(reader.failure)

    @property
    def n_dropped(self) -> int:
        """How often samples that it received were lost."""
        return self._stream.n_dropped if isinstance(self._stream, soapy_streams.Reader) else 0


def _gaps_text(n_gaps: int) -> str:
    return (
        f"The device ran out of samples {n_gaps:,} time{'s' * (n_gaps != 1)}, which cuts bursts. "
        "Lower `rate`, close other programs, or send a file with `redundancy`."
    )


class _Device(Endpoint):
    takes, is_live = ("freq", "gain", "antenna"), True
    _direction: str

    def _inspect(self) -> None:
        self._arguments = _device_arguments(self.name, self._settings)

    @contextlib.contextmanager
    def open(self, band: Band) -> Iterator[Tuning]:
        radio = Radio(self._arguments, self._direction, self._settings, band, self._notify)
        with radio as self._radio:
            self.rate = radio.tuning.rate
            yield radio.tuning


class DeviceInput(_Device, Input):
    """A radio that receives."""

    _direction = "rx"

    @property
    def n_dropped(self) -> int:
        return self._radio.n_dropped if hasattr(self, "_radio") else 0

    def chunks(self) -> Reader:
        return self._radio.receive()


class DeviceOutput(_Device, Output):
    """A radio that transmits."""

    _direction = "tx"

    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> str:
        return self._radio.send(pieces, bursts)
