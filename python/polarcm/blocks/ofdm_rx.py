# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that turns OFDM bursts back into PDUs or a stream of bytes."""

from __future__ import annotations

from ..burst import OfdmModem
from ..code import Code
from ._machinery.packet_rx import PacketReceiver


class ofdm_rx(PacketReceiver):
    """As `burst_rx`, with the same ports and counts, but it receives OFDM.

    The port `response` gives the channel's gain in dB on each carrier of each burst, failed ones
    too, from the lowest frequency up. A packet's `cfo` is in cycles per sample.

    Args:
        code, profile, carriers, prefix, pilot_spacing, list_size: As for `OfdmModem`.
    """

    def __init__(
        self,
        code: Code | None = None,
        profile: str = "wide",
        *,
        carriers: int | None = None,
        prefix: int | None = None,
        pilot_spacing: int | None = None,
        list_size: int | None = None,
    ) -> None:
        modem = OfdmModem(
            code,
            profile,
            carriers=carriers,
            prefix=prefix,
            pilot_spacing=pilot_spacing,
            list_size=list_size,
        )
        super().__init__("ofdm_rx", modem, with_response=True)
