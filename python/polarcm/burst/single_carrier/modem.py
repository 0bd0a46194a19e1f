# SPDX-License-Identifier: GPL-3.0-or-later
"""The single-carrier modem on arrays."""

from __future__ import annotations

from ...code import Code
from ..header import FORMAT_VERSION
from ..modem import Modem
from .pulses import ROLL_OFF
from .waveform import SingleCarrierWaveform


class BurstModem(Modem):
    """Turns payloads into single-carrier bursts, and finds them again in what a radio received.

    Noise of RMS `rms * sqrt(sps)` makes Es/N0 0 dB.

    Args:
        code: any `Code`, which both ends need, or None for the built-in `modes`.
        sps: samples per symbol, an integer from 2 to 64.
        list_size: of the decoder. Longer lists are tried only where plain SC fails. None takes
            the size that the code was designed for, but at least 8, and 16 for the modes.
        version: of the burst format to send, 1 or 2. Both are received.
        max_mode: the fastest built-in mode that it will send. All modes go out at the level that
            the peaks of this one allow, so a smaller constellation here makes every burst louder.

    Attributes:
        counters: a `BurstCounters` with the totals of all calls to `receive`.
    """

    def __init__(
        self,
        code: Code | None = None,
        sps: int = 4,
        list_size: int | None = None,
        *,
        version: int = FORMAT_VERSION,
        max_mode: str | None = None,
    ) -> None:
        self._carrier = SingleCarrierWaveform(code, sps, version, max_mode)
        super().__init__(self._carrier, list_size)

    def __repr__(self) -> str:
        options = f"sps={self.sps}, list_size={self.list_size}, version={self.version}"
        return f"BurstModem({self.code!r}, {options})"

    @property
    def sps(self) -> int:
        """Samples per symbol."""
        return self._carrier.sps

    @property
    def bandwidth(self) -> float:
        """The share of the sample rate that its spectrum fills."""
        return (1 + ROLL_OFF) / self.sps

    @property
    def version(self) -> int:
        """The version of the burst format that it sends."""
        return self._carrier.version
