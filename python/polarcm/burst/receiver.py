# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of a stream, for any waveform: it keeps a burst's samples until that is whole."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .coding import Coding
from .decoding import Decoding
from .header import Header
from .packets import ArrivingBurst, BurstCounters, FailedBurst, Packet
from .samples import Samples
from .stream import PIECE, Stream, StreamBuffer
from .waveform import Burst, Reception, Waveform

_MAX_NOTICES = 16


def _as_samples(samples: ArrayLike) -> np.ndarray:
    array = np.asarray(samples)
    if array.size and array.dtype.kind != "c":
        raise TypeError(
            f"The samples are of type {array.dtype}, not complex. "
            "If I and Q alternate in them, pass samples[0::2] + 1j * samples[1::2]."
        )
    if array.ndim != 1:
        raise ValueError(f"The samples have shape {array.shape}. Pass an array with one axis.")
    return array


def _warn(notice: str) -> None:
    warnings.warn(notice, RuntimeWarning, stacklevel=2)


class BurstReceiver:
    """Finds packets in a stream that comes in chunks of any size. A modem's `receiver` makes one.

    A packet comes out of the `push` that brings the end of its burst. Use it from one thread.

    Attributes:
        counters: a `BurstCounters`.
        on_unread: if set, it is called for each burst whose header was lost or is foreign, with
            about where it starts, and whether it is foreign.
    """

    def __init__(
        self,
        waveform: Waveform,
        list_size: int,
        on_symbols: Callable[[Samples], None] | None = None,
        on_notice: Callable[[str], None] | None = None,
        on_response: Callable[[Samples], None] | None = None,
        on_failure: Callable[[FailedBurst], None] | None = None,
    ) -> None:
        callbacks = {
            "on_symbols": on_symbols,
            "on_notice": on_notice,
            "on_response": on_response,
            "on_failure": on_failure,
        }
        for name, callback in callbacks.items():
            if callback is not None and not callable(callback):
                raise TypeError(
                    f"{name}={_checks.show(callback)} is no function. Pass one or None."
                )
        self.counters = BurstCounters()
        self.on_unread: Callable[[int, bool], None] | None = None
        self._waveform, self._list_size = waveform, list_size
        self._on_symbols, self._on_notice = on_symbols, on_notice or _warn
        self._on_response, self._on_failure = on_response, on_failure
        self._notices: set[str] = set()
        self._search = waveform.search()
        self._pending: tuple[Burst, Coding] | None = None
        self._latest: Coding | None = None  # most bursts are like the last
        self._pending_from = 0  # about where that burst starts
        self._buffer = StreamBuffer()

    @property
    def arriving(self) -> ArrivingBurst | None:
        """The burst whose header has been read and whose end is yet to come, if there is one."""
        if self._pending is None:
            return None
        header, n_here = self._pending[1].header, self._buffer.stream.end - self._pending_from
        mode, _ = self._waveform.codebook.mode_names(header, None, passed=True)
        return ArrivingBurst(header.length, mode, min(n_here / self._waveform.n_samples(header), 1))

    def push(self, samples: ArrayLike, *, eager: bool = False) -> list[Packet]:
        """Take the next complex samples, and return the packets that they complete.

        With `eager`, a burst that lacks only its last few symbols is tried too. That suits a stream
        that may pause or end with those still inside a filter.
        """
        array = _as_samples(samples)
        packets: list[Packet] = []
        with np.errstate(all="ignore"):  # wild samples may overflow, which only fails their burst
            for first in range(0, array.size, PIECE):
                self._buffer.append(array[first : first + PIECE], self._oldest_needed())
                self._advance(packets)
            if eager:
                self._try_early(packets)
        return packets

    def flush(self) -> list[Packet]:
        """End the stream: a burst that is still waiting is decoded as it is, or counted as failed.

        Samples may follow. They are taken as a new stream, and `sample_offset` counts on.
        """
        packets: list[Packet] = []
        stream = self._buffer.stream
        with np.errstate(all="ignore"):
            self._finish(packets, stream)
        self._buffer.clear()
        self._search.skip_to(stream.end)
        return packets

    def _oldest_needed(self) -> int:
        oldest = self._search.oldest_needed
        return oldest if self._pending is None else min(oldest, self._pending[0].oldest_needed)

    def _advance(self, packets: list[Packet]) -> None:
        held = self._buffer.stream
        while True:
            stream, is_whole = held, False
            if self._pending is not None:
                burst, coding = self._pending
                is_whole = burst.is_whole(stream)
                if is_whole and burst.end is not None:
                    stream = stream.until(burst.end)
                    if found := burst.shortcut(stream, Decoding(coding, self._list_size)):
                        self._settle(packets, found)
                        self._search.skip_to(burst.end - burst.overlap)
                        continue
            if sighting := self._search.find(stream):
                if (next_coding := self._coding_of(sighting.header)) is not None:
                    # A burst that still waits has either ended by now, or was cut short.
                    self._finish(packets, stream.until(sighting.first_sample))
                    self._pending = self._waveform.burst(sighting, next_coding), next_coding
                    self._pending_from = sighting.first_sample
                elif self.on_unread is not None:
                    self.on_unread(sighting.first_sample, sighting.header is not None)
            elif is_whole:
                self._finish(packets, stream)
            else:
                return

    def _coding_of(self, header: Header | None) -> Coding | None:
        """Count a burst, and give its coding if it is one to decode."""
        self.counters.bursts_seen += 1
        if header is None:
            self.counters.headers_lost += 1
            return None
        if self._latest is not None and self._latest.header is header:
            return self._latest
        notice = self._waveform.refusal(header)
        if notice is None:
            self._latest = self._waveform.codebook.coding(header)
            return self._latest
        self.counters.foreign_bursts += 1
        if notice not in self._notices and len(self._notices) < _MAX_NOTICES:
            self._notices.add(notice)
            self._on_notice(notice)
        return None

    def _settle(self, packets: list[Packet], found: Reception | None) -> None:
        assert self._pending is not None
        header, self._pending = self._pending[1].header, None
        if found is None or found.payload is None:
            self.counters.payloads_failed += 1
            if self._on_failure is not None:
                self._on_failure(self._failure(header, found))
        else:
            self.counters.packets += 1
            measures = found.esn0_db, found.cfo, found.sample_offset, found.clock_ppm
            modes = self._waveform.codebook.mode_names(header, found.esn0, passed=True)
            cfo = found.cfo / self._waveform.cfo_samples
            packets.append(
                Packet(found.payload, *measures, found.symbols, *modes, cfo_cycles_per_sample=cfo)
            )
        if self._on_symbols is not None and found is not None:
            self._on_symbols(found.symbols)
        if self._on_response is not None and found is not None:
            self._on_response(found.response / np.float32(self._waveform.rms))

    def _failure(self, header: Header, found: Reception | None) -> FailedBurst:
        esn0 = None if found is None else found.esn0
        modes = self._waveform.codebook.mode_names(header, esn0, passed=False)
        if found is None:
            return FailedBurst(header.length, None, self._pending_from, *modes)
        cfo = found.cfo / self._waveform.cfo_samples
        return FailedBurst(
            header.length, found.esn0_db, found.sample_offset, *modes, cfo_cycles_per_sample=cfo
        )

    def _try_early(self, packets: list[Packet]) -> None:
        if self._pending is None:
            return
        (burst, coding), stream = self._pending, self._buffer.stream
        if burst.is_due_early(stream):
            found = burst.demodulate(stream, Decoding(coding, self._list_size))
            if found is not None and found.payload is not None:
                self._settle(packets, found)

    def _finish(self, packets: list[Packet], stream: Stream) -> None:
        """Settle the burst that waits, if any, from as much of it as `stream` holds."""
        if self._pending is not None:
            burst, coding = self._pending
            self._settle(packets, burst.demodulate(stream, Decoding(coding, self._list_size)))
