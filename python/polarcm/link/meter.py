# SPDX-License-Identifier: GPL-3.0-or-later
"""What a live receiver hears right now, by which a user sets the gain and the frequency."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..burst.packets import ArrivingBurst
from ..burst.samples import Samples
from ..radio import Band, Source
from ..radio.levels import Levels
from ..radio.survey import FEWEST, Signal, Survey, share_text, signal_text
from .advice import gain_advice, listened_band
from .burst_log import BurstRecord

_SECONDS = 0.5  # between two readings
_LONGEST_SECONDS = 2.0  # that a reading waits for enough samples
_HOLD_SECONDS = 3.0  # for which the clipping of a short burst stays on show
_BUSY = 0.95
_LEAST_RANGE_DB, _MOST_RANGE_DB = 20.0, 60.0  # from the lowest bar to the highest

BARS, ASCII_BARS = "▁▂▃▄▅▆▇█", "_.:-=+*#"


@dataclass(frozen=True, eq=False)
class Reading:
    """The latest half second of a live source. Frequencies are shares of `rate`.

    Attributes:
        levels: those of its loudest stretches, or None if there was no sound.
        spectrum: their power in equal steps over `span`.
        signals: what stands out of that, the highest first.
        listening: the offset and the width of the band in which the receiver looks.
        rate, modem_rate: the sample rates of the source and of the modem, or None if unknown.
        latest: the last burst that has ended, `age_s` ago, or None.
        arriving: the one that is on the air, or None.
        busy: the share of the time in which the receiver was not waiting for samples.
        n_dropped: how often a radio has had to drop samples.
        advice: what is wrong and what to do, in sentences, or "".
    """

    levels: Levels | None
    spectrum: np.ndarray
    span: tuple[float, float]
    signals: list[Signal]
    listening: tuple[float, float]
    rate: float | None
    modem_rate: float | None
    latest: BurstRecord | None
    age_s: float
    arriving: ArrivingBurst | None
    busy: float
    n_dropped: int
    advice: str

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self, width: int = 80, bars: str = BARS, *, with_scale: bool = True) -> list[str]:
        """For a screen of this width. The scale under the spectrum marks the receiver's band."""
        lines = [self._level_text()]
        if self.levels:
            lines += self._spectrum_lines(width, bars)[: 1 + with_scale]
            found = [f"energy {signal_text(each, self.rate)}" for each in self.signals[:1]]
            lines += found or ["no signal stands out"]
        dropped = f", samples dropped {self.n_dropped:,} times" * bool(self.n_dropped)
        lines += [*self._burst_lines(), f"processor {self.busy:.0%} busy{dropped}"]
        return lines + [self.advice] * bool(self.advice)

    def _level_text(self) -> str:
        if self.levels is None:
            return "no level"
        rms_db, peak_db, clipped, n_steps = self.levels
        steps = (
            "no converter steps seen" if n_steps is None else f"{n_steps:,} converter steps in use"
        )
        level = f"level {round(rms_db)} dBFS, peak {round(peak_db)} dBFS"
        return f"{level}, {clipped:.0%} clipped, {steps}"

    def _spectrum_lines(self, width: int, bars: str) -> list[str]:
        low, high = (share_text(end, self.rate, "+").split(" of")[0] for end in self.span)
        count = min(max(width - len(low) - len(high) - 3, 8), 96)
        starts = np.arange(count) * self.spectrum.size // count
        power_db = 10 * np.log10(np.maximum.reduceat(self.spectrum, starts))
        floor_db = max(power_db.min(), power_db.max() - _MOST_RANGE_DB)
        heights = (power_db - floor_db) / max(power_db.max() - floor_db, _LEAST_RANGE_DB)
        picture = "".join(bars[round(max(height, 0) * (len(bars) - 1))] for height in heights)
        offset, band = self.listening
        places = (np.array([-band / 2, 0, band / 2]) + offset - self.span[0]) / np.ptp(self.span)
        first, centre, last = np.clip(places * count, 0, count - 1).astype(int)
        marks = [" "] * first + ["-"] * (last - first + 1)
        marks[first], marks[last], marks[centre] = "[", "]", "^"
        return [f"{low} {picture} {high}", " " * (len(low) + 1) + "".join(marks)]

    def _burst_lines(self) -> list[str]:
        lines = []
        if burst := self.latest:
            facts = [burst.outcome, burst.mode, burst.length is not None and f"{burst.length:,} B"]
            if burst.esn0_db is not None and (cfo := burst.cfo_cycles_per_sample) is not None:
                rate = self.modem_rate
                carrier = share_text(round(cfo * rate) / rate if rate else cfo, rate, "+")
                facts += [f"Es/N0 {burst.esn0_db:.1f} dB", f"carrier {carrier}"]
            words = ", ".join(str(fact) for fact in facts if fact)
            lines.append(f"burst {self.age_s:.0f} s ago: {words}")
        if now := self.arriving:
            words = ", ".join(
                filter(None, [now.mode, f"{now.length:,} B", f"{now.share:.0%} here"])
            )
            lines.append(f"burst arriving: {words}")
        return lines or ["no burst yet"]


class Meter:
    """Gives a `Reading` of an open source twice a second. It is told the time, in seconds."""

    def __init__(
        self, source: Source, band: Band, on_reading: Callable[[Reading], None], now: float
    ) -> None:
        self._source, self._band, self._on_reading = source, band, on_reading
        self._survey = Survey(real=source.is_real)
        self._since, self._waited = now, 0.0
        self._latest: BurstRecord | None = None
        self._latest_at = now
        self._clipped, self._clipped_at = 0.0, -math.inf

    def note(self, burst: BurstRecord, now: float) -> None:
        """A burst has ended."""
        self._latest, self._latest_at = burst, now

    def hear(
        self, samples: Samples, now: float, waited: float, arriving: ArrivingBurst | None
    ) -> None:
        """Take the source's next samples, for which the receiver has `waited` so long."""
        self._survey.push(samples)
        self._waited += waited
        has_enough = self._survey.n_samples >= FEWEST
        if now - self._since >= (_SECONDS if has_enough else _LONGEST_SECONDS):
            self._on_reading(self._reading(now, arriving))
            self._survey = Survey(real=self._source.is_real)
            self._since, self._waited = now, 0.0

    def _held(self, levels: Levels, now: float) -> Levels:
        if levels.clipped >= self._clipped or now - self._clipped_at > _HOLD_SECONDS:
            self._clipped, self._clipped_at = levels.clipped, now
        return levels._replace(clipped=self._clipped)

    def _reading(self, now: float, arriving: ArrivingBurst | None) -> Reading:
        survey, source = self._survey, self._source
        advice = survey.fault() if survey.n_samples else "No samples are coming."
        if levels := None if advice else survey.levels():
            levels = self._held(levels, now)
            advice = gain_advice(levels, source)
        if (busy := max(1 - self._waited / (now - self._since), 0)) > _BUSY:
            advice += " The receiver has no time to spare, and a radio would lose samples."
        listening, span = listened_band(source, self._band), (-0.5, 0.5)
        if source.is_real:  # whose signal may fill only the lowest tenth of the band
            span = (0.0, min(2 * (listening[0] + listening[1]), 0.5))
        spectrum = survey.spectrum
        first, end = (round((edge + 0.5) * spectrum.size) for edge in span)
        return Reading(
            levels,
            spectrum[first:end],
            span,
            survey.signals(),
            listening,
            source.rate,
            self._band.rate or source.rate,
            self._latest,
            now - self._latest_at,
            arriving,
            busy,
            source.n_dropped,
            advice.strip(),
        )
