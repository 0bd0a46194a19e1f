# SPDX-License-Identifier: GPL-3.0-or-later
"""The modes of a waveform, from the most robust to the fastest, and the frames of their packets.

recipes.json is part of the format on the air. figures.json holds what `./dev bench modes` measured.
"""

from __future__ import annotations

import difflib
import functools
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import Any, NamedTuple

from ... import _checks
from ..framing import CRC_BYTES
from .recipe import Recipe, SignShaping, crc_bits

DEFAULT_MODE = "qpsk-1.0"
RATED_BYTES = 500  # in the packets for which `Mode.esn0_db` is stated

_LONGEST_FRAME = 130_000  # symbols without the CRC, which keeps a frame within 2^17


class Frames(NamedTuple):
    """The equal frames of one packet."""

    n_frames: int
    n_symbols: int
    k: int


@dataclass(frozen=True)
class Mode:
    """A built-in constellation and code rate.

    Attributes:
        name: the constellation and the bits per symbol, such as "16qam-2.5".
        bits_per_symbol: payload bits in each symbol of the payload.
        esn0_db: the measured Es/N0 at which 1 % of packets of 500 bytes are lost over AWGN.
        peak_to_average_db: the measured ratio of a burst's highest power to its mean power.
        number: the value that names the mode in a burst's header.
    """

    name: str
    bits_per_symbol: float
    esn0_db: float
    peak_to_average_db: float
    number: int
    _recipe: Recipe = field(repr=False, compare=False)

    @property
    def constellation(self) -> str:
        """The constellation's name, such as "16qam"."""
        return self._recipe.constellation


def frames_for(mode: Mode, length: int) -> Frames:
    """The frames for a payload of `length` bytes. Both CRCs count as payload."""
    n_bits, hundredths = 8 * (length + CRC_BYTES), round(100 * mode.bits_per_symbol)
    n_frames = -(-100 * n_bits // (hundredths * _LONGEST_FRAME))
    k = -(-n_bits // n_frames)
    return Frames(n_frames, -(-100 * (k + crc_bits(k)) // hundredths), k)


def _table(name: str) -> Any:
    return json.loads(resources.files(__package__).joinpath(name).read_text("utf-8"))


@functools.cache
def ladder(waveform: str) -> tuple[Mode, ...]:
    """The modes of "single_carrier", or of the OFDM profile "wide" or "hf"."""
    table, figures = _table("recipes.json"), _table("figures.json")[waveform]
    shapings = {
        name: SignShaping(row["percent"], (*row["means"],), row["strength"], (*row["scales"],))
        for name, row in table["shaping"].items()
    }
    modes = []
    for row in table["modes"]:
        points, rate = row["constellation"], row["hundredths"] / 100
        if waveform == "single_carrier":
            recipe = Recipe(points, "mlc", tuple(row["flat"]), shapings.get(points))
        else:
            recipe = Recipe(points, "bicm_interleaved", tuple(row["any"]))
        name = f"{points}-{rate}"
        esn0_db, peak_to_average_db = figures[name]
        modes.append(Mode(name, rate, esn0_db, peak_to_average_db, row["number"], recipe))
    return tuple(sorted(modes, key=lambda mode: mode.bits_per_symbol))


def find_mode(modes: Sequence[Mode], wanted: object, argument: str = "mode") -> Mode:
    """The one of `modes` that a user means, by its name in any case or by a `Mode`."""
    name = wanted.name if isinstance(wanted, Mode) else wanted
    listed = f"`polarcm modes` lists them, from {modes[0].name} to {modes[-1].name}."
    if not isinstance(name, str):
        raise TypeError(f"{argument}={_checks.show(name)} is not the name of a mode. {listed}")
    by_name = {mode.name: mode for mode in modes}
    if (mode := by_name.get(name.strip().lower())) is not None:
        return mode
    close = difflib.get_close_matches(name.lower()[:40], by_name, 1, 0.5)
    guess = f" Did you mean {close[0]}?" if close else ""
    raise ValueError(f"{argument}={_checks.show(name)} is not a built-in mode.{guess} {listed}")
