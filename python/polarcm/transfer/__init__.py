# SPDX-License-Identifier: GPL-3.0-or-later
"""Files, as packets on a link."""

from ..link.waveforms import make_modem
from .receiving import Received, ReceivedFile, receive_file, receive_files
from .sending import Sent, send_file

__all__ = [
    "Received",
    "ReceivedFile",
    "Sent",
    "make_modem",
    "receive_file",
    "receive_files",
    "send_file",
]
