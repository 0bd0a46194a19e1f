# SPDX-License-Identifier: GPL-3.0-or-later
"""What to simulate: the checked settings, and the chain at each point."""

from __future__ import annotations

import dataclasses
import inspect
import math
import warnings
from collections.abc import Mapping
from typing import Any

from .. import __version__, _checks
from ..code import Code
from ..constellation import Constellation
from ..design import design_code
from ..design.erasures import ErasureWarning
from ..design.frozen_values import PredictionWarning
from ..design.operating_point import CapacityWarning
from .air import Air, air_of
from .chain import Chain
from .result import Point
from .sweep import parse_sweep, rounded

MAX_FRAMES = 10**15
_ANY_CHANNEL_WER = 0.1  # under SC on AWGN, for a design for "any". It is chosen, not derived.

# These settings say how far a job goes. They do not change the outcome of any frame.
EXTENT = ("sweep", "errors", "max_frames", "min_wer")
# These arguments of a design are recorded only where given, so that older results still resume.
_OPTIONAL_DESIGN = {"interleave": None, "scramble": None, "erasures": 0}


@dataclasses.dataclass(frozen=True)
class StoppingRule:
    """When a point ends, and when the sweep does."""

    errors: int
    max_frames: int
    min_wer: float | None

    def __post_init__(self) -> None:
        _checks.integer("errors", self.errors, 1, MAX_FRAMES)
        _checks.integer("max_frames", self.max_frames, 1, MAX_FRAMES)
        if self.min_wer is not None:
            _checks.number("min_wer", self.min_wer, 0, 1)

    def fraction_done(self, point: Point) -> float:
        return min(1.0, max(point.frame_errors / self.errors, point.frames / self.max_frames))

    def ends_point(self, point: Point) -> bool:
        return point.frame_errors >= self.errors or point.frames >= self.max_frames

    def ends_sweep(self, point: Point) -> bool:
        return self.min_wer is not None and point.wer < self.min_wer


def _design_channel(air: Air) -> str:
    """The `channel` of `design_code` that suits `air`."""
    if not air.profile.fades:
        return "awgn"
    return "rayleigh" if air.is_rayleigh else "any"


def _design_arguments(given: Mapping[str, Any], channel: str, list_size: int | None) -> Any:
    """All arguments of `design_code` but the Es/N0, with its defaults filled in."""
    arguments = {"channel": channel, "list_size": 1 if list_size is None else list_size, **given}
    try:
        bound = inspect.signature(design_code).bind(**arguments)
    except TypeError as error:
        raise TypeError(f"code= must hold arguments of design_code: {error}.") from None
    bound.apply_defaults()
    design = dict(bound.arguments)
    ratios = design.pop("esn0_db"), design.pop("ebn0_db")
    if ratios != (None, None) or (design["k"] is None) == (design["target_wer"] is None):
        raise ValueError(
            "A fresh design per point takes either k or target_wer, and its Es/N0 from the sweep. "
            "For one fixed code, design it first and pass that."
        )
    return design


class Job:
    """A sweep over a fixed code, or over a fresh design per point. See `simulate`.

    Attributes:
        esn0_db: The Es/N0 of each point.
        settings: All that the counts depend on, as the result file records it.
    """

    def __init__(
        self,
        code: Code | Mapping[str, Any],
        esn0_db: object,
        ebn0_db: object,
        *,
        air: Air,
        list_size: int | None,
        exact: bool,
        seed: int,
        rule: StoppingRule,
    ) -> None:
        self.rule = rule
        self._air = air
        self._exact = _checks.flag("exact", exact)
        self._seed = _checks.integer("seed", seed, 0, 2**64 - 1)
        if (esn0_db is None) == (ebn0_db is None):
            raise ValueError("Pass either esn0_db or ebn0_db, for example esn0_db='6:8:0.5'.")
        axis = "esn0_db" if ebn0_db is None else "ebn0_db"
        sweep = parse_sweep(axis, esn0_db if ebn0_db is None else ebn0_db)

        self._design: dict[str, Any] | None = None
        if isinstance(code, Code):
            k, n_symbols = code.k, code.n_symbols
        elif isinstance(code, Mapping):
            self._design = _design_arguments(code, _design_channel(air), list_size)
            k, n_symbols = self._design["k"], self._design["n_symbols"]
        else:
            raise TypeError(
                f"code={_checks.show(code)} is a {type(code).__name__}. Pass a Code (Code.load "
                "reads a file), or a dict of design_code's arguments for a fresh design per point."
            )
        offset_db = 0.0
        if axis == "ebn0_db":
            if k is None:
                raise ValueError("An Eb/N0 sweep needs a fixed rate. Give k, or sweep Es/N0.")
            rate = _checks.integer("k", k, 1) / _checks.integer("n_symbols", n_symbols, 1)
            offset_db = 10 * math.log10(rate)
        self.esn0_db = tuple(rounded(_checks.decibels("esn0_db", v + offset_db)) for v in sweep)

        # Making the first code now refuses a bad design before any file or worker is touched.
        self._first = code if isinstance(code, Code) else self._designed(self.esn0_db[0])
        list_size = self._first.list_size if list_size is None else list_size
        self._first.check_decoder(list_size)
        self._list_size = int(list_size)
        air.check(self._first.n_symbols)
        self.settings = {
            "polarcm": __version__,
            **self._code_settings(),
            **air.settings(),
            "list_size": str(self._list_size),
            "exact": str(self._exact).lower(),
            "seed": str(self._seed),
            "sweep": f"{axis} " + " ".join(f"{value:.9g}" for value in sweep),
            "errors": str(rule.errors),
            "max_frames": str(rule.max_frames),
            "min_wer": "none" if rule.min_wer is None else repr(float(rule.min_wer)),
        }

    def _designed(self, esn0_db: float) -> Code:
        assert self._design is not None
        goal: dict[str, Any] = {"esn0_db": esn0_db}
        if self._air.profile.fades and str(self._design["channel"]).strip().lower() == "any":
            # Such a design takes the Es/N0 of AWGN, which lies far below that of a fading sweep.
            if self._design["k"] is None:
                raise ValueError(
                    "target_wer cannot size a code for multipath or block fading, where no error "
                    "rate is predicted. Give k."
                )
            goal = {"target_wer": _ANY_CHANNEL_WER}
        with warnings.catch_warnings():  # a sweep may start below capacity, and measures the truth
            for category in (CapacityWarning, ErasureWarning, PredictionWarning):
                warnings.simplefilter("ignore", category)
            return design_code(**(self._design | goal))

    def _code_settings(self) -> dict[str, str]:
        code = self._first
        settings = {
            "constellation": code.constellation.name,
            "labeling": code.labeling,
            "scheme": code.scheme,
            "n_symbols": code.n_symbols,
            "k": code.k,
            "crc": code.crc,
            "shaping": code.shaped,
            "bit_order": code.bit_order,
            "code": code.fingerprint,
        }
        if self._design is not None:
            settings.update(code="designed per point", k=self._design["k"])
            settings["shaping"] = bool(self._design["shaping"])
            rest = self._design.keys() - settings.keys()
            rest -= {
                name for name, unset in _OPTIONAL_DESIGN.items() if self._design[name] == unset
            }
            settings.update({f"design_{name}": self._design[name] for name in sorted(rest)})
        if code.constellation.family == "custom":
            settings["points"] = " ".join(f"{p:.6f}" for p in code.constellation.points)
        return {name: str(value).lower() for name, value in settings.items()}

    def chain(self, esn0_db: float) -> Chain:
        """The chain at one of the job's points."""
        fresh = self._design is not None and esn0_db != self.esn0_db[0]
        code = self._designed(esn0_db) if fresh else self._first
        if code.k == 0:
            raise ValueError(f"The code at {esn0_db:g} dB has no payload. Raise k or the Es/N0.")
        return Chain(code, esn0_db, self._air, self._list_size, self._exact, self._seed)


def constellation_of(settings: Mapping[str, str]) -> Constellation | None:
    """The points that a result was measured with, in any labeling, if its settings tell."""
    try:
        if "points" in settings:
            return Constellation([complex(point) for point in settings["points"].split()])
        return Constellation(settings["constellation"])
    except (KeyError, ValueError):
        return None


def title(settings: Mapping[str, str]) -> str:
    """A short name for a result, such as "16qam mlc, 256 symbols, k=512, list 8"."""
    if not {"constellation", "scheme", "n_symbols"} <= settings.keys():
        return ""
    parts = [f"{settings['constellation']} {settings['scheme']}"]
    if settings["scheme"] == "mlc" and settings.get("labeling") == "gray":
        parts[0] += " gray"
    parts.append(f"{settings['n_symbols']} symbols")
    for name, plain, form in (
        ("k", "none", "k={}"),
        ("crc", "0", "CRC {}"),
        ("list_size", "1", "list {}"),
        ("shaping", "false", "shaped"),
        ("exact", "false", "exact"),
    ):
        if settings.get(name, plain) != plain:
            parts.append(form.format(settings[name]))
    air = air_of(settings)
    channel = settings.get("channel", "unknown channel") if air is None else air.title()
    return ", ".join(parts if channel == "awgn" else [*parts, channel])
