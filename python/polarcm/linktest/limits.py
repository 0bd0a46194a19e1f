# SPDX-License-Identifier: GPL-3.0-or-later
"""From the windows of a link test to what each cause costs, with the words for it.

A cost is the Es/N0 that a plain receiver would gain without that cause: one with a linear
equaliser and a slow phase loop, which neither notches tones nor blanks pulses.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..radio.survey import share_text
from .diagnosis import Impairments
from .diagnosis.echoes import equalised
from .outcome import DROPS, LIMITING_DB, NOISE, Finding, ModeResult, best_of
from .probe import Probe, Window
from .tally import Tally
from .traits import Traits

_LEAST_NOISE = 1e-4  # no mode gains from less, and the fits have errors of their own
_LIMITING_LOSS = 0.01  # the share of the packets that dropped samples must hit
_Power = Callable[[Impairments], float]


def _db(ratio: float | np.floating) -> float:
    return 10 * math.log10(max(ratio, 1e-12))


def _fading_db(levels: list[float]) -> float:
    """The loss by fading: how far the mean of the levels in dB lies below their mean power."""
    return _db(np.mean(levels)) - float(np.mean([_db(level) for level in levels]))


def _image(found: Impairments) -> float:
    return found.sender_image + found.receiver_image


def _interference(found: Impairments) -> float:
    return found.tones + found.hump.power + found.pulses


def _external_interference(found: Impairments) -> float:
    """Interference, less the pulses and lines that the fits of other faults leave behind."""
    # The share is empirical, as the thresholds of the diagnosis are.
    return max(_interference(found) - 0.2 * (found.phase_noise + found.compression), 0.0)


def _added(found: Impairments) -> float:
    """The power of all that is not the signal or its echoes, over the signal's."""
    faults = found.compression + found.phase_noise + _image(found) + _interference(found)
    return max(found.noise, _LEAST_NOISE) + faults


def _total(found: Impairments) -> float:
    return _added(found) + found.echoes.beyond_reach


class _Windows:
    """The windows that could be fitted. Each method gives one cause's finding."""

    def __init__(self, found: list[Impairments], traits: Traits, rate: float | None) -> None:
        self._found, self._traits, self._rate = found, traits, rate

    def _mean(self, value: _Power) -> float:
        return float(np.mean([value(each) for each in self._found]))

    def _cost_db(self, power: _Power) -> float:
        return self._mean(lambda each: -_db(1 - power(each) / _total(each)))

    def _time(self, samples: float) -> str:
        if not self._rate:
            return f"{samples:.1f} samples"
        seconds = samples / self._rate
        for scale, unit in ((1e3, "ms"), (1e6, "µs")):
            if seconds * scale >= 1:
                return f"{seconds * scale:.3g} {unit}"
        return f"{seconds * 1e9:.0f} ns"

    def noise(self) -> Finding:
        share = self._traits.symbol_band / self._traits.band
        noise = float(np.median([each.noise * each.level for each in self._found]))
        esn0_db = _db(self._mean(lambda each: each.level) / (share * noise))
        return Finding(
            NOISE,
            None,
            esn0_db,
            "Es/N0 with noise alone, dB",
            f"It leaves an Es/N0 of {esn0_db:.1f} dB.",
            "Send more power, raise the receiver's gain, improve the antennas, or narrow the band.",
        )

    def compression(self) -> Finding:
        below_db = -_db(self._mean(lambda each: each.compression))
        return Finding(
            "compression",
            self._cost_db(lambda each: each.compression),
            below_db,
            "signal to distortion, dB",
            f"The peaks are flattened by {self._mean(lambda each: each.peak_loss_db):.1f} dB, and "
            f"the distortion lies {below_db:.0f} dB below the signal.",
            "Lower the sender's gain by 3 dB and test again. If that does not help, lower the "
            "receiver's.",
        )

    def phase_noise(self) -> Finding:
        degrees = math.degrees(math.sqrt(self._mean(lambda each: each.phase_noise)))
        return Finding(
            "phase noise",
            self._cost_db(lambda each: each.phase_noise),
            degrees,
            "RMS phase noise, degrees",
            f"The carrier's phase jitters by {degrees:.1f}° RMS, faster than a receiver follows.",
            "Widen the band, take a lower frequency, or give the radios a cleaner reference clock "
            "and supply.",
        )

    def imbalance(self) -> Finding:
        image = self._mean(_image)
        at_sender = self._mean(lambda each: each.sender_image) / (image + 1e-30)
        end = "sender" if at_sender > 0.9 else "receiver" if at_sender < 0.1 else None
        where = f", and the {end} makes it" if end else ""
        return Finding(
            "IQ imbalance",
            self._cost_db(_image),
            -_db(image),
            "image rejection, dB",
            f"The signal's mirror image is only {-_db(image):.0f} dB down{where}.",
            "Calibrate that radio's IQ balance, or move the signal clear of its centre frequency "
            "with --offset, by over half its width.",
        )

    def echoes(self) -> Finding:
        within_db = self._mean(
            lambda each: -_db(_added(each) * equalised(each.echoes.gains, 1 / _total(each)))
        )
        # Slow fading shows between the windows. A change of the receiver's gain does not count.
        ratios = [1 / max(each.noise, _LEAST_NOISE) for each in self._found]
        levels = [each.gain for each in self._found]
        between_db = min(_fading_db(ratios), _fading_db(levels))
        spread = self._mean(lambda each: each.echoes.spread)
        dip_db = -self._mean(lambda each: _db(np.quantile(each.echoes.gains, 0.02)))
        late = self._mean(lambda each: each.echoes.beyond_reach)
        evidence = (
            f"The delay spread is {self._time(spread)}, and the response dips by {dip_db:.0f} dB."
        )
        remedy = f"Move or aim the antennas for a line of sight, or {self._traits.against_dips}."
        if self._cost_db(lambda each: each.echoes.beyond_reach) > within_db / 2:
            evidence = (
                f"Echoes {-_db(late):.0f} dB below the signal come later than the "
                f"{self._time(self._traits.echo_reach)} that the receiver can undo."
            )
            other = self._traits.against_late_echoes
            remedy = f"Narrow the band, take {other}, or aim the antennas away from the reflector."
        elif between_db > within_db or spread < 0.1 / self._traits.band:
            every = np.concatenate(
                [each.gain * each.echoes.gains.mean(axis=1) for each in self._found]
            )
            depth_db = _db(every.mean() / np.quantile(every, 0.02))
            evidence = f"The whole band fades by {depth_db:.0f} dB, as it does among moving echoes."
            remedy = (
                "Keep the antennas still and in sight, or let the link follow suggested_mode. "
                "If an AGC moves the level, set --gain."
            )
        cost_db = max(within_db + between_db, 0.0)
        return Finding("echoes", cost_db, spread, "RMS delay spread, samples", evidence, remedy)

    def interferer(self) -> Finding:
        worst, rate = max(self._found, key=_interference), self._rate
        remedy = "Change the frequency, or find the source and switch it off."
        if worst.pulses > max(worst.tones, worst.hump.power):
            duty = self._mean(lambda each: each.duty)
            what = f"Pulses fill {duty:.1%} of the time. Their mean power"
        elif worst.hump.power > worst.tones:
            width = share_text(float(f"{worst.hump.width:.2g}"), rate)
            place = share_text(worst.hump.frequency, rate, "+")
            what = f"A signal about {width} wide, at {place} from the carrier,"
        elif abs(worst.tone_frequency) > 2 / self._traits.window:
            what = f"A tone at {share_text(worst.tone_frequency, rate, '+')} from the carrier"
        else:
            what, remedy = "The sender's carrier leaks. It", "Move the signal with --offset."
        below_db = -_db(self._mean(_interference))
        side = "below" if below_db > 0 else "above"
        return Finding(
            "interferer",
            self._cost_db(_external_interference),
            below_db,
            "signal to interference, dB",
            f"{what} lies {abs(below_db):.0f} dB {side} the signal.",
            remedy,
        )


def _drops(windows: list[Window], tally: Tally, best: ModeResult) -> Finding:
    """The times of the packets show long drops anywhere, and the windows short ones too."""
    n_jumps = sum(window.examination.jumped for window in windows)
    examined = sum(window.examination.n_samples for window in windows)
    per_sample = (tally.lost + tally.added) / max(tally.timed_samples, 1)
    if n_jumps > 1:  # one alone says little of their rate
        per_sample = max(per_sample, n_jumps / max(examined, best.burst_samples))
    hit = -math.expm1(-per_sample * best.burst_samples)
    # By Shannon's formula at a high SNR, a bit per symbol is worth 3 dB.
    cost_db = max(3 * best.mode.bits_per_symbol * hit, LIMITING_DB * min(hit / _LIMITING_LOSS, 1))
    every = f"{1 / max(per_sample, 1e-30):,.0f} samples"
    if best.sample_rate and per_sample:
        every = f"{1 / per_sample / best.sample_rate:.2g} s"
    what = "The sender pauses" if tally.added > tally.lost else "Samples go missing"
    return Finding(
        DROPS,
        cost_db,
        100 * hit,
        "packets hit, %",
        f"{what} about once in {every}, which hits {hit:.1%} of that mode's packets."
        if per_sample
        else "None were seen.",
        "Lower --rate, close other programs, give the radio a USB port of its own, or work from "
        "a recording.",
    )


def findings_of(
    probe: Probe, tally: Tally, modes: list[ModeResult], traits: Traits, rate: float | None
) -> list[Finding]:
    """All causes, the limit first: the costliest fault from `LIMITING_DB` up, or else noise."""
    if (best := best_of(modes)) is None:
        return []
    drops = _drops(probe.anywhere.windows.items + probe.at_the_edge.windows.items, tally, best)
    found, at_the_edge = (
        [fit for window in series.windows.items if (fit := window.examination.impairments)]
        for series in (probe.anywhere, probe.at_the_edge)
    )
    if not found:
        return [drops] if (drops.cost_db or 0) >= LIMITING_DB else []
    seen = _Windows(found, traits, rate)
    compression = _Windows(at_the_edge or found, traits, rate).compression()
    faults = [compression, seen.phase_noise(), seen.imbalance(), seen.echoes(), seen.interferer()]
    faults = sorted([*faults, drops], key=lambda fault: -(fault.cost_db or 0))
    is_limiting = (faults[0].cost_db or 0) >= LIMITING_DB
    return [*faults, seen.noise()] if is_limiting else [seen.noise(), *faults]
