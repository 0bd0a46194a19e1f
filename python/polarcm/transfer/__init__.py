# SPDX-License-Identifier: GPL-3.0-or-later
"""Files, as packets on a link."""

from ..link.waveforms import make_modem
from .receiving import Received, receive_file
from .sending import Sent, send_file

__all__ = ["Received", "Sent", "make_modem", "receive_file", "send_file"]
