# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as people type them: 2M, 434MHz, 300ms, 30dB and 35%. Each function is a flag's type."""

from __future__ import annotations

import argparse
import re
from decimal import Decimal

_NUMBER = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)\s*(\S*)\s*", re.I)


def _parsed(text: str, scales: dict[str, str], examples: str) -> float:
    try:
        return float(text)
    except ValueError:
        match = _NUMBER.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if match is None or (unit := match[2].lower()) not in scales:
        raise argparse.ArgumentTypeError(f"{text[:40]!r} is not understood. Write it as {examples}")
    # In decimal, so that 433.92M is exactly 433920000.
    return float(Decimal(match[1]) * Decimal(scales[unit]))


def _with_prefixes(*units: str) -> dict[str, str]:
    prefixes = {"": "1", "k": "1e3", "m": "1e6", "g": "1e9"}
    return {prefix + unit: scale for prefix, scale in prefixes.items() for unit in ("", *units)}


def hertz(text: str) -> float:
    """A radio's frequency or width. None is below 1 Hz, so m is mega, as for rtl_sdr."""
    return _parsed(text, _with_prefixes("hz"), "434e6, 434M or 434MHz, with a point for decimals")


def rate(text: str) -> float:
    """Samples or symbols per second, or a signal's width."""
    scales = _with_prefixes("hz", "s", "s/s", "sps", "sa/s", "bd", "baud", "sym/s")
    return _parsed(text, scales, "2.4e6, 2.4M or 2.4MS/s, with a point for decimals")


def slow_hertz(text: str) -> float:
    """A Doppler frequency or a carrier spacing, for which m would be ambiguous."""
    return _parsed(text, {"": "1", "hz": "1", "k": "1e3", "khz": "1e3"}, "0.5, 70Hz or 15kHz")


def seconds(text: str) -> float:
    scales = {"": "1", "s": "1", "ms": "1e-3", "min": "60", "h": "3600"}
    return _parsed(text, scales, "0.3, 0.3s, 300ms or 2min")


def decibels(text: str) -> float:
    return _parsed(text, {"": "1", "db": "1"}, "30 or 30dB")


class Percentage(float):
    """A share that was written with its sign, and so is surely meant."""


def share(text: str) -> float:
    value = _parsed(text, {"": "1", "%": "0.01"}, "0.35 or 35%")
    return Percentage(value) if "%" in text else value
