# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link test found, and the words for it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..burst.modes.ladder import Mode
from ..burst.samples import Samples
from ..radio.units import with_unit
from ..simulation.result import confidence_interval
from .probe import Window
from .traits import Traits

NOISE, DROPS = "noise", "dropped samples"
LIMITING_DB = 1.0  # about one step of the modes

_WORTH_A_WORD_DB = 0.5
_RELIABLE = 0.99


@dataclass(frozen=True)
class ModeResult:
    """How one mode fared.

    Attributes:
        sent: its packets while the receiver listened, whether they were detected or not.
        esn0_db: the mean of its bursts that were detected, or None if none was.
        packet_size: in bytes.
        burst_samples: the length of its bursts.
        sample_rate: the modem's, or None if unknown.
    """

    mode: Mode
    sent: int
    arrived: int
    esn0_db: float | None
    packet_size: int
    burst_samples: int
    sample_rate: float | None

    @property
    def share(self) -> float:
        """Of the packets that arrived."""
        return self.arrived / max(self.sent, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % confidence interval of `share`."""
        return confidence_interval(self.arrived, self.sent) if self.sent else (0.0, 1.0)

    @property
    def bits_per_sample(self) -> float:
        """What would arrive of the payloads if this mode were sent all the time."""
        return self.share * 8 * self.packet_size / self.burst_samples

    @property
    def goodput(self) -> float | None:
        """The same in bit/s, or None if the sample rate is unknown."""
        return self.sample_rate and self.bits_per_sample * self.sample_rate

    @property
    def goodput_text(self) -> str:
        """With its unit."""
        if self.goodput is None:
            return f"{self.bits_per_sample:.3g} bit/sample"
        return with_unit(self.goodput, "bit/s", digits=3)


def best_of(modes: Iterable[ModeResult]) -> ModeResult | None:
    """The mode with the most goodput. Of equal ones, the first."""
    return max(modes, key=lambda each: each.bits_per_sample, default=None)


@dataclass(frozen=True)
class Finding:
    """One thing that harms the link.

    Attributes:
        cause: "noise", "compression", "phase noise", "IQ imbalance", "echoes", "interferer" or
            "dropped samples".
        cost_db: how much more Es/N0 there would be without it. None for noise.
        figure: its size in the field's usual measure, whose name and unit are `measure`.
        evidence: what was seen, in words.
        remedy: what to do about it.
    """

    cause: str
    cost_db: float | None
    figure: float
    measure: str
    evidence: str
    remedy: str


class Reading(NamedTuple):
    """One packet. Its time is in samples, and its `cfo` in cycles per sample."""

    time: int
    mode: str
    esn0_db: float
    cfo: float
    clock_ppm: float
    level_db: float


class Details(NamedTuple):
    """What the report draws.

    Attributes:
        symbols: the latest of each mode.
        losses: for each mode, rows of an Es/N0 in dB, the bursts near it, and those lost.
    """

    traits: Traits
    readings: list[Reading]
    windows: list[Window]
    symbols: dict[str, Samples]
    losses: dict[str, list[tuple[float, int, int]]]


def _in_words(finding: Finding) -> str:
    names = {"compression": "clipping or compression", "interferer": "an interferer"}
    # What dropped samples cost is packets, as their evidence says.
    in_db = finding.cause not in (NOISE, DROPS)
    cost = f", at a cost of {finding.cost_db:.1f} dB" if in_db else ""
    return f"{names.get(finding.cause, finding.cause)}{cost}. {finding.evidence}"


@dataclass(frozen=True)
class Outcome:
    """What a link test found.

    Attributes:
        modes: from the most robust to the fastest. Empty if no test packet arrived.
        findings: the limit first, then the other causes by their cost. Empty if too little came.
        notes: what else the user should know, a line each.
        failure: what was seen if no test packet arrived, or else "".
        n_samples: how many the modem was given.
        sample_rate: the modem's, or None if unknown.
    """

    modes: list[ModeResult]
    findings: list[Finding]
    notes: list[str]
    failure: str
    n_samples: int
    sample_rate: float | None
    _details: Details = field(repr=False, compare=False)

    @property
    def best(self) -> ModeResult | None:
        """The mode with the most goodput."""
        return best_of(self.modes)

    @property
    def limit(self) -> str | None:
        """The `cause` of what limits the link, or None if too little came to tell."""
        return self.findings[0].cause if self.findings else None

    def _on_modes(self, best: ModeResult) -> str:
        text = (
            f"The best mode is {best.mode.name}, with a goodput of {best.goodput_text}: "
            f"{best.arrived:,} of {best.sent:,} packets of {best.packet_size:,} bytes arrived."
        )
        safe = best_of(each for each in self.modes if each.share >= _RELIABLE)
        if best.share < _RELIABLE and safe is not None:
            text += (
                f"\nThe best that lost 1 % or less is {safe.mode.name}, with {safe.goodput_text}."
            )
        elif self.modes[-1].share >= _RELIABLE:
            text += "\nEven the fastest mode that was sent gets through."
        elif [each.bits_per_sample for each in self.modes].count(best.bits_per_sample) > 1:
            text += "\nFaster modes arrive too, but gain something only on longer packets."
        return text

    def _on_limits(self) -> list[str]:
        if not self.findings:
            return ["Too little arrived to tell what limits the link. Let the test run longer."]
        limit, *others = self.findings
        lines = [f"The link is limited by {_in_words(limit)}"]
        if limit.cause != NOISE or self.modes[-1].share < _RELIABLE:
            lines.append(f"Remedy: {limit.remedy}")
        # The traces that one fault leaves in the other fits stay below a step of the modes.
        least_db = _WORTH_A_WORD_DB if limit.cause == NOISE else LIMITING_DB
        seen = [each for each in others if (each.cost_db or 0) >= least_db]
        return lines + [f"Also seen: {_in_words(each)}" for each in seen]

    @property
    def verdict(self) -> str:
        """The best mode, its goodput, what limits the link, and the remedy. A line for each."""
        best = self.best
        lines = [self.failure] if best is None else [self._on_modes(best), *self._on_limits()]
        return "\n".join(lines + self.notes)
