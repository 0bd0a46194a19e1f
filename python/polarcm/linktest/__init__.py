# SPDX-License-Identifier: GPL-3.0-or-later
"""A test of a radio link that needs no return channel: which modes arrive, and what limits it."""

from .outcome import Finding, ModeResult
from .receiving import evaluate, receive
from .result import Result
from .sending import bursts, send
from .simulated import simulate

__all__ = ["Finding", "ModeResult", "Result", "bursts", "evaluate", "receive", "send", "simulate"]
