# SPDX-License-Identifier: GPL-3.0-or-later
"""What a waveform must provide to the modem and the receiver that all waveforms share.

It sends a header and the symbols of a `Coding`. To receive, its `Search` gives a `Sighting` of each
head, and its `Burst` then waits for the rest and turns that into a `Reception`. Times count the
samples of the stream.
"""

from __future__ import annotations

import bisect
import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from .codebook import Codebook
from .coding import Coding
from .decoding import Decoding
from .header import FORMAT_VERSION, MAX_LENGTH, Header
from .samples import Samples
from .stream import Stream

MAX_BURST_SAMPLES = 1 << 27


@dataclass(frozen=True, eq=False)
class Sighting:
    """A head that was found. A waveform adds what it measured there."""

    first_sample: int  # about where the burst starts, so an earlier burst has ended
    header: Header | None  # None if it could not be decoded


@dataclass(frozen=True, eq=False)
class Reception:
    """What came of one burst, whether its payload passed the CRC-32 or not. See `Packet`."""

    payload: bytes | None
    symbols: Samples  # those of the coding, with the channel taken out
    esn0: np.ndarray  # as a ratio: one value for each symbol, or one for all
    response: np.ndarray  # the channel's mean gain over the band, from its lowest frequency up
    cfo: float
    sample_offset: int
    clock_ppm: float

    @property
    def esn0_db(self) -> float:
        """The mean Es/N0 of the symbols."""
        esn0 = self.esn0
        mean = esn0.item() if esn0.size == 1 else float(esn0.sum()) / esn0.size
        return 10 * math.log10(max(mean, 1e-12))


class Search(ABC):
    """Goes through one stream. What it finds must not depend on how the stream is cut."""

    @property
    @abstractmethod
    def oldest_needed(self) -> int:
        """The time before which neither it nor a burst that it will find reads a sample."""

    @abstractmethod
    def find(self, stream: Stream) -> Sighting | None:
        """The next head that lies wholly in `stream`."""

    @abstractmethod
    def skip_to(self, time: int) -> None:
        """Give up the search before `time`."""


class Burst(ABC):
    """A burst whose header is known, and which waits for its samples.

    Attributes:
        end: the time from which `is_whole` holds, if it can tell once that has held. A head that
            is not whole by then does not cut the burst short.
        overlap: how many samples before `end` the search goes on, after a `shortcut`.
    """

    end: int | None = None
    overlap = 0

    @property
    @abstractmethod
    def oldest_needed(self) -> int:
        """The time before which it reads no sample."""

    @abstractmethod
    def is_whole(self, stream: Stream) -> bool:
        """Whether all that it reads has arrived. That must hold by the burst's last sample."""

    @abstractmethod
    def is_due_early(self, stream: Stream) -> bool:
        """Whether to try now: only its last samples lack, and more came since the last time."""

    @abstractmethod
    def demodulate(self, stream: Stream, decoding: Decoding) -> Reception | None:
        """Decode it, even if `stream` ends too soon. None if too little is there to try."""

    def shortcut(self, stream: Stream, decoding: Decoding) -> Reception | None:
        """Decode a whole burst, if it is so clean that no head can lie in it."""
        return None


class Waveform(ABC):
    """A burst format at one sample rate, which both ends of a link share.

    Attributes:
        version: of the format that it sends.
        versions: of those that it reads.
        rms: the RMS amplitude of a burst.
        symbols_per_sample: the share of white noise that falls on the symbols.
        cfo_samples: a `Reception`'s `cfo` counts the carrier's cycles in so many samples.
    """

    version = FORMAT_VERSION
    versions: tuple[int, ...] = (FORMAT_VERSION,)
    rms: float
    symbols_per_sample: float
    cfo_samples = 1

    def __init__(self, codebook: Codebook) -> None:
        self.codebook = codebook

    @abstractmethod
    def n_samples(self, header: Header) -> int:
        """Samples in the whole burst of a header that the codebook accepts."""

    @abstractmethod
    def modulate(self, header: Header, symbols: Samples) -> Samples:
        """The burst for a header and its coding's symbols, with no magnitude above 1."""

    @abstractmethod
    def search(self) -> Search:
        """A search for a new stream."""

    @abstractmethod
    def burst(self, sighting: Any, coding: Coding) -> Burst:
        """The burst behind a sighting of its own search."""

    def coding_for(self, length: int, mode: object = None) -> Coding:
        """The coding with which it sends `length` bytes."""
        return self.codebook.coding(self.codebook.header(length, self.version, mode))

    @functools.cached_property
    def max_payload(self) -> int:
        """The most bytes that fit `MAX_BURST_SAMPLES`, or -1 if not even an empty burst does."""
        lengths = range(MAX_LENGTH + 1)
        return bisect.bisect(lengths, MAX_BURST_SAMPLES, key=self._n_samples_for) - 1

    def _n_samples_for(self, length: int) -> int:
        slowest = next(iter(self.codebook.modes), None)
        return self.n_samples(self.codebook.header(length, self.version, slowest))

    def too_long(self) -> str:
        """The error for a `max_payload` of -1."""
        code = self.codebook.code
        assert code is not None  # an empty burst of any mode is short
        return (
            f"With k={code.k} in {code.n_symbols} symbols, even an empty burst is longer than the "
            f"limit of {MAX_BURST_SAMPLES:,} samples. Raise k, or take fewer samples per symbol."
        )

    def refusal(self, header: Header) -> str | None:
        """Why a burst will not be decoded, in words for the user. None if it will."""
        if header.version not in self.versions:
            known = " and ".join(map(str, self.versions))
            return (
                f"A burst has format version {header.version}, and this receiver reads version "
                f"{known}. Use the same release of gr-polarcm at both ends."
            )
        notice = self.codebook.refusal(header)
        if notice is None and self.n_samples(header) > MAX_BURST_SAMPLES:
            return (
                f"A burst holds more than the {self.max_payload:,} bytes that fit the receiver's "
                "memory limit. Send shorter packets, or receive with fewer samples per symbol."
            )
        return notice
