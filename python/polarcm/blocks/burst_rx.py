# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that turns bursts back into PDUs or a stream of bytes."""

from __future__ import annotations

from ..burst import BurstModem
from ..code import Code
from ._machinery.packet_rx import PacketReceiver


class burst_rx(PacketReceiver):
    """Finds bursts in complex samples, and sends each payload that passes its CRC-32 as a PDU.

    The metadata of a PDU on the port `pdus` holds the numbers and names of its `Packet`, such as
    `esn0_db`, `cfo_cycles_per_sample`, `mode` and `suggested_mode`. The optional stream output
    gives the same payloads as bytes, with that metadata and `packet_len` as tags on the first of
    each.

    The port `symbols` gives up to 2,048 corrected symbols of each burst, failed ones too, for a
    constellation sink. The port `failed` gives an empty PDU with the fields of a `FailedBurst` for
    each payload that failed. Any thread may read the counts.

    Args:
        code: The sender's code, or None for the built-in modes. Any other burst is logged.
        sps: Samples per symbol, from 2 to 64.
        list_size: Of the decoder. None takes the code's, and at least 8, or 16 for the modes.
    """

    def __init__(
        self, code: Code | None = None, sps: int = 4, list_size: int | None = None
    ) -> None:
        modem = BurstModem(code, sps, list_size)
        super().__init__("burst_rx", modem, sps=modem.sps)
