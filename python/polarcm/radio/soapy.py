# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to and from a SoapySDR device."""

from __future__ import annotations

import contextlib
import itertools
import math
import queue
import threading
import time
from collections.abc import Iterable, Iterator

import numpy as np

from . import soapy_drivers
from .conversion import Band
from .endpoint import Endpoint, Input, Notify, Output, Reader, Settings, Tuning
from .sigmf_metadata import Sender
from .soapy_library import OVERFLOW, TIMEOUT, UNDERFLOW, Channel, status_text
from .soapy_tuning import tune
from .units import Samples

_MIN_BLOCK = 1 << 16  # samples in a call, so that Python keeps up
_QUEUED_SAMPLES = 1 << 24
_HEAD_START_SAMPLES = 1 << 21  # made before the stream starts
_TICK_SECONDS = 0.1
_TX_STALL_SECONDS, _RX_STALL_SECONDS = 30.0, 5.0

# Silence around the bursts: an amplifier needs time to settle, and drivers drop what they hold when
# the stream closes. HackRF holds the most: 15 buffers, 4 USB transfers that it does not count, and
# one buffer that it keeps until it is full.
_LEAD_SECONDS, _TAIL_SECONDS = 0.1, 1.0
_USUAL_BUFFERS, _HIDDEN_BUFFERS = 15, 5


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


def _in_blocks(pieces: Iterable[Samples], size: int) -> Iterator[Samples]:
    """The stream in new arrays of `size` samples, the last one filled up with zeros."""
    block, filled = np.zeros(size, np.complex64), 0
    for piece in pieces:
        while piece.size:
            count = min(piece.size, size - filled)
            block[filled : filled + count], piece = piece[:count], piece[count:]
            filled += count
            if filled == size:
                yield block
                block, filled = np.zeros(size, np.complex64), 0
    if filled:
        yield block


class Radio(contextlib.AbstractContextManager["Radio"]):
    """A device that is open and tuned, for one stream in the direction "tx" or "rx".

    Attributes:
        tuning: its true rate, the signal's offset, the band, and a description.
    """

    def __init__(
        self, arguments: str, direction: str, settings: Settings, band: Band, notify: Notify
    ) -> None:
        self._subject, self._notify = f"The device {arguments!r}", notify
        self._patience = settings.timeout or _TX_STALL_SECONDS
        self._due = 0.0  # when all that was written will have left, by the clock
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
                self._rate = self.tuning.rate or 0.0
                mtu, self._n_buffers = self._channel.open_stream()
            except ValueError as error:
                raise ValueError(f"{self._subject} {error}") from None
            except RuntimeError as error:
                raise OSError(self._failure(error)) from None
            unless_ready.pop_all()
        # Calls take whole buffers. If one spans two of HackRF's and times out on the second, as it
        # does below 1.3 MS/s, the driver repeats or loses the part in the first.
        self._mtu = min(max(mtu, 1), _QUEUED_SAMPLES // 4)
        self._block = self._mtu * math.ceil(_MIN_BLOCK / self._mtu)

    def __exit__(self, *_: object) -> None:
        self._channel.close()

    def _failure(self, cause: object) -> str:
        return f"{self._subject} failed ({cause}). Check its cable."

    def send(self, pieces: Iterable[Samples]) -> str:
        """Transmit one unbroken stream, and wait until it has left. Returns what went wrong."""
        try:
            n_gaps = self._send(pieces)
        except RuntimeError as error:
            raise OSError(f"{self._failure(error)} Not all was sent.") from None
        gaps = f"{n_gaps:,} time{'s' * (n_gaps != 1)}"
        advice = "Lower `rate`, or use `repeat`."
        return f"The device ran out of samples {gaps}, which cuts bursts. {advice}" * bool(n_gaps)

    def _send(self, pieces: Iterable[Samples]) -> int:
        rate, silence = self._rate, np.zeros(self._block, np.complex64)
        blocks = _in_blocks(pieces, self._block)
        ready = list(itertools.islice(blocks, _HEAD_START_SAMPLES // self._block))
        self._channel.start()
        for _ in range(math.ceil(_LEAD_SECONDS * rate / self._block)):
            self._write(silence)
        self._channel.ran_dry()  # as a stream does before its first samples
        n_gaps = 0
        for block in itertools.chain(ready, blocks):
            n_gaps += self._write(block) | self._channel.ran_dry()
        gone_at = self._due + _LEAD_SECONDS + _HIDDEN_BUFFERS * self._mtu / rate
        # Once the driver has taken more silence than it can hold, the last burst is out.
        held = (max(self._n_buffers, _USUAL_BUFFERS) + _HIDDEN_BUFFERS) * self._mtu
        n_tail = math.ceil(max(held, _TAIL_SECONDS * rate) / self._block)
        for index in range(n_tail):
            self._write(silence, last=index == n_tail - 1)
        # A queue that is deeper yet, in a network or in the radio, still drains at the rate.
        time.sleep(max(gone_at - time.monotonic(), 0))
        return n_gaps

    def _write(self, block: Samples, *, last: bool = False) -> bool:
        """Returns whether the driver reported an underflow."""
        ran_dry, taken_at = False, time.monotonic()
        while block.size:
            status = self._channel.write(block, last=last)
            if status > 0:
                block, taken_at = block[status:], time.monotonic()
                self._due = max(self._due, taken_at) + status / self._rate
                continue
            if status not in (0, TIMEOUT, UNDERFLOW):
                raise RuntimeError(status_text(status))
            if time.monotonic() - taken_at > self._patience:
                raise RuntimeError(f"it took no samples for {self._patience:g} s")
            ran_dry |= status == UNDERFLOW
            time.sleep(0.001)  # not every driver waits for its timeout
        return ran_dry

    def receive(self) -> Reader:
        """The samples, and an empty piece when none came for a while. Returns why they ended."""
        reader = _Reader(self._channel, self._block)
        reader.start()
        told = False
        try:
            while reader.is_alive() or not reader.blocks.empty():
                try:
                    yield reader.blocks.get(timeout=_TICK_SECONDS)
                except queue.Empty:
                    yield np.empty(0, np.complex64)
                if reader.dropped and not told:
                    told = True
                    self._notify("Samples are being dropped: decoding is too slow. Lower `rate`.")
        finally:
            reader.stopping = True
            reader.join()
        return self._failure(reader.failure)


class _Reader(threading.Thread):
    """Queues a device's samples. A radio cannot wait, so what does not fit is dropped."""

    def __init__(self, channel: Channel, size: int) -> None:
        super().__init__(daemon=True)
        self._channel, self._size = channel, size
        self.blocks: queue.Queue[Samples] = queue.Queue(_QUEUED_SAMPLES // size)
        self.stopping = self.dropped = False
        self.failure = ""

    def run(self) -> None:
        try:
            self._channel.start()
            self._heard_at = time.monotonic()
            while not self.stopping:
                self._read_block()
        except RuntimeError as error:
            self.failure = str(error)

    def _read_block(self) -> None:
        block, filled = np.empty(self._size, np.complex64), 0
        # At a low rate, a full block would be long in coming.
        latest = time.monotonic() + 5 * _TICK_SECONDS
        while filled < block.size and time.monotonic() < latest and not self.stopping:
            status = self._channel.read(block[filled:])
            if status > 0:
                filled, self._heard_at = filled + status, time.monotonic()
            elif not filled and time.monotonic() - self._heard_at > _RX_STALL_SECONDS:
                cause = f"it gave no samples for {_RX_STALL_SECONDS:g} s"
                raise RuntimeError(cause if status in (0, TIMEOUT) else status_text(status))
            else:
                self.dropped |= status == OVERFLOW
                time.sleep(0.001)  # not every driver waits for its timeout
        try:
            self.blocks.put_nowait(block[:filled])
        except queue.Full:
            self.dropped = True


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

    def chunks(self) -> Reader:
        return self._radio.receive()


class DeviceOutput(_Device, Output):
    """A radio that transmits."""

    _direction = "tx"

    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> str:
        return self._radio.send(pieces)
