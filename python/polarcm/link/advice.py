# SPDX-License-Identifier: GPL-3.0-or-later
"""What a survey of a source means to its user, for the meter and for when nothing decodes."""

from __future__ import annotations

from ..radio import Band, Source
from ..radio.levels import FEWEST_STEPS, Levels
from ..radio.survey import FEWEST, RESOLUTION, Survey, share_text, signal_text

_CLIPPED = 0.01  # OFDM that is clipped so often is distorted at about -28 dB.


def gain_advice(levels: Levels, source: Source) -> str:
    """What is wrong with the level and which way to turn, or ""."""
    down, up = "lower the gain", "raise the gain"
    if source.gain_is_reduction:
        down, up = (
            f"{verb} `gain`, which is a reduction on this radio" for verb in ("raise", "lower")
        )
    if levels.clipped > _CLIPPED:
        return f"The samples are clipped, {levels.clipped:.0%} of the loudest: {down}."
    if levels.n_steps is not None and levels.n_steps < FEWEST_STEPS:
        return f"The samples use only {levels.n_steps} of the converter's steps: {up}."
    return ""


def listened_band(source: Source, band: Band) -> tuple[float, float]:
    """Its offset and its width, as shares of the source's rate."""
    rate = source.rate
    width = band.occupancy * (band.rate / rate if band.rate and rate else 1)
    return source.offset / rate if rate else 0.0, width


def what_was_heard(survey: Survey, source: Source, band: Band, *, holds_bursts: bool) -> str:
    """A few sentences. `holds_bursts` says that there is more than noise, however it looks."""
    levels, rate = survey.levels(), source.rate
    if (fault := survey.fault()) or levels is None:
        return fault
    if survey.n_samples < FEWEST:
        return f"There are only {survey.n_samples:,} samples."
    words = []
    if signals := survey.signals():
        words.append(f"There is energy {'; and '.join(signal_text(s, rate) for s in signals)}.")
        if not (holds_bursts or signals[0].pauses or signals[0].width <= RESOLUTION):
            words.append("It is steady, so it may be only noise behind a filter.")
        offset, width = listened_band(source, band)
        words.append(
            f"The receiver looked at {share_text(offset, rate, '+')}, in a band of "
            f"{share_text(width, rate)}."
        )
    elif not holds_bursts:
        words.append(f"The spectrum is flat, as of noise alone, at {levels.rms_db:.0f} dBFS.")
    return " ".join(filter(None, [gain_advice(levels, source), *words]))
