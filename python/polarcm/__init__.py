# SPDX-License-Identifier: GPL-3.0-or-later
"""Polar-coded modulation: one polar code across all bit levels of a constellation."""

from __future__ import annotations

import importlib
from typing import Any

__version__ = "0.3.0"

_BLOCKS = (
    "encoder",
    "mapper",
    "awgn_channel",
    "fading_channel",
    "soft_demapper",
    "multilevel_decoder",
    "symbol_decoder",
    "error_counter",
    "frame_sync",
    "burst_tx",
    "burst_rx",
    "ofdm_tx",
    "ofdm_rx",
    "adaptive_link",
)

# Each public name and the module that defines it. Modules load on first use, so that arrays
# work without GNU Radio, and a flowgraph does not wait for Matplotlib.
_HOMES = {
    "Code": "code",
    "Constellation": "constellation",
    "design_code": "design",
    "instruction_set": "_kernels",
    "read_frozen_set": "text_files.frozen_sets",
    "write_frozen_set": "text_files.frozen_sets",
    "read_points": "text_files.points",
    "simulate": "simulation",
    "AdaptiveLink": "burst",
    "BurstModem": "burst",
    "OfdmModem": "burst",
    "Packet": "burst",
    "send_file": "transfer",
    "receive_file": "transfer",
    "receive_files": "transfer",
    **{block: f"blocks.{block}" for block in _BLOCKS},
}

_MODULES = (
    "burst",
    "channels",
    "linktest",
    "partitions",
    "plotting",
    "radio",
    "simulation",
    "transfer",
)

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES, *_MODULES})
