# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver gives its user: packets, and the counts of what became of all bursts."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from .samples import Samples


@dataclass(frozen=True)
class Packet:
    """A payload that passed its CRC-32, and what was measured on its burst.

    Attributes:
        payload: the bytes that were sent.
        esn0_db: Es/N0 at the decoder, with what the receiver leaves uncorrected counted as noise.
            Echoes that moved do not count if the packet decoded without following them.
        cfo: the carrier offset in cycles per symbol, and for OFDM in cycles per sample.
        sample_offset: where the burst's first sample lies in the input.
        clock_ppm: by how much the sender's symbol clock is fast, in parts per million.
        symbols: the payload's symbols with the channel taken out, for a constellation display.
        mode: the name of the built-in mode that it came in. None with a code of one's own.
        suggested_mode: the name of the fastest mode that the measured channel would carry, for
            packets of this length. None with a code of one's own.
        cfo_cycles_per_sample: the carrier offset in one unit for all waveforms. Times the sample
            rate, it is in Hz.
    """

    payload: bytes
    esn0_db: float
    cfo: float
    sample_offset: int
    clock_ppm: float
    symbols: Samples = field(repr=False, compare=False)
    mode: str | None = None
    suggested_mode: str | None = None
    cfo_cycles_per_sample: float = field(default=math.nan, kw_only=True)


@dataclass(frozen=True)
class FailedBurst:
    """A burst whose header arrived, and whose payload did not.

    Attributes:
        length: of the lost payload, in bytes.
        esn0_db: as for a `Packet`, or None if too little of the burst came to measure it.
        sample_offset: where the burst's first sample lies in the input.
        mode: as for a `Packet`.
        suggested_mode: as for a `Packet`, and slower than `mode` if any mode is.
        cfo_cycles_per_sample: as for a `Packet`, or None if `esn0_db` is.
    """

    length: int
    esn0_db: float | None
    sample_offset: int
    mode: str | None
    suggested_mode: str | None
    cfo_cycles_per_sample: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class ArrivingBurst:
    """A burst on the air: its payload's `length` and `mode`, and the `share` that is here."""

    length: int
    mode: str | None
    share: float


@dataclass
class BurstCounters:
    """What became of the bursts. Each one seen ends up in one of the other four counts.

    Attributes:
        bursts_seen: preambles found.
        headers_lost: bursts whose header could not be decoded.
        foreign_bursts: bursts of another code or format version.
        payloads_failed: bursts that failed their CRC-32 or were cut short.
        packets: payloads delivered.
    """

    bursts_seen: int = 0
    headers_lost: int = 0
    foreign_bursts: int = 0
    payloads_failed: int = 0
    packets: int = 0
