# SPDX-License-Identifier: GPL-3.0-or-later
"""Setting up a SoapySDR device. Each value is set, and then read back.

Drivers cannot be trusted to refuse: they clip, keep the old value, or only write to the log.
Some read back any value, so their ranges count too.
"""

from __future__ import annotations

import contextlib
import math

from .conversion import Band
from .endpoint import DEFAULT_RATE, Notify, Settings, Tuning
from .soapy_library import Channel, Ranges
from .units import with_unit

# HackRF's driver offers all from 0 Hz up, and the radio is specified from 1 MHz.
_LOWEST_TX_HZ = {"HackRF": 1e6}
# It lists whole MHz, makes any rate between its ends, and reads back even those beyond.
_TAKES_ANY_RATE_IN_SPAN = ("HackRF",)
_RATE_STEP = 0.25  # a device that misses an unlisted rate by a larger share did not take it
_RTL_CLOCK_HZ = 28.8e6
_TUNING_STEP = 0.01  # a device may miss the frequency by this share of its rate
_GAIN_STEP_DB = 3.0
_FILTER_SHARE = 0.8  # of the rate, for the analogue filter
# From so many times the rate, a filter does more harm than one that cuts the signal's edges.
# With its 5 MHz at 2 MS/s, an SDRplay does not even convert to baseband.
_USELESS_FILTER = 2.5


def _listed(ranges: Ranges, unit: str) -> str:
    if unit == "dB":
        return f"{ranges[0][0]:g} to {ranges[0][1]:g} dB"
    runs = [" to ".join(with_unit(end, unit) for end in sorted({*ends})) for ends in ranges]
    return ", ".join(runs if len(runs) <= 24 else [*runs[:12], "...", *runs[-11:]])


def _holds(ranges: Ranges, value: float) -> bool:
    return not ranges or any(low <= value <= high for low, high in ranges)


def _at_least(ranges: Ranges, value: float) -> float:
    """The lowest value on offer from `value` up, or else the highest."""
    above = [max(low, value) for low, high in ranges if high >= value]
    return min(above) if above else max((high for _, high in ranges), default=value)


def _set(channel: Channel, name: str, value: float, argument: str, offers: str) -> float:
    """Returns what the device reads back."""
    try:
        errors = channel.set(name, value)
    except RuntimeError as error:
        errors = [str(error)]
    if errors:
        raise ValueError(f"refuses `{argument}={value:.10g}` ({errors[0]}).{offers}")
    return channel.get(name)


def _offers(ranges: Ranges, unit: str) -> str:
    return f" It offers {_listed(ranges, unit)}." if ranges else ""


def _set_rate(channel: Channel, asked: float | None, span: float, notify: Notify) -> float:
    """A transmitter's list is only a hint: a B200's has the divisions of a clock that can move.

    That of a mere receiver is binding, since an Airspy reads back any rate and keeps its own.
    """
    ranges, is_binding = channel.ranges("SampleRate"), not channel.has("tx")
    if ranges and channel.driver() in _TAKES_ANY_RATE_IN_SPAN:
        ranges, is_binding = [(ranges[0][0], ranges[-1][1])], True
    wanted = asked or _at_least(ranges, max(DEFAULT_RATE, span / _FILTER_SHARE))
    is_listed, offers = _holds(ranges, wanted), _offers(ranges, "S/s")
    refusal = ValueError(f"cannot take `rate={wanted:.10g}`.{offers}")
    if is_binding and not is_listed:
        raise refusal
    rate = _set(channel, "SampleRate", wanted, "rate", offers)
    if not is_listed and not abs(rate - wanted) <= _RATE_STEP * wanted:
        raise refusal
    if not 1 <= rate <= 1e12:  # the driver does not say
        return wanted
    if not math.isclose(rate, wanted, rel_tol=1e-6):
        notify(
            f"The device runs at {with_unit(rate, 'S/s')}, not at {with_unit(wanted, 'S/s')}. "
            "The signal is resampled, and keeps its symbol rate."
        )
    return rate


def _set_filter(channel: Channel, rate: float, band: Band, offset: float, notify: Notify) -> None:
    """Keep the driver's own choice if it suits. A Pluto has that of the last program."""
    widths, span = channel.ranges("Bandwidth"), band.span(offset)
    if not widths or span <= channel.get("Bandwidth") <= rate:
        return
    useful = [ends for ends in widths if ends[0] < _USELESS_FILTER * rate] or widths
    width = _at_least(useful, max(span, _FILTER_SHARE * rate))
    if not any(high >= span for _, high in widths):  # a Pluto's list ends long before its filter
        width = span
    channel.set("Bandwidth", width)
    needed = band.occupancy * (band.rate or rate) + 2 * abs(offset)
    if 0 < (width := channel.get("Bandwidth")) < needed <= rate:
        notify(
            f"The device's filter of {with_unit(width)} weakens the edges of a signal that needs "
            f"{with_unit(needed, digits=3)}. Raise `rate`, or narrow the signal or its `offset`."
        )


def _set_frequency(
    channel: Channel, freq: float, stated: Ranges, lowest: float, rate: float
) -> float:
    ranges = [(max(low, lowest), high) for low, high in stated if high >= lowest]
    offers = _offers(ranges or stated, "Hz")
    if freq < lowest or not _holds(stated, freq):
        hint = f" For {freq:g} MHz, write {freq:g}e6." if _holds(stated, freq * 1e6) else ""
        raise ValueError(
            f"cannot take `freq={freq:.10g}`, which is {with_unit(freq)}.{offers}{hint}"
        )
    tuned = _set(channel, "Frequency", freq, "freq", offers)
    if not tuned and not stated:  # the driver does not say
        return freq
    if not abs(tuned - freq) <= _TUNING_STEP * rate:
        raise ValueError(f"is at {with_unit(tuned)} after tuning to {with_unit(freq)}.{offers}")
    return tuned


def _set_gain(channel: Channel, gain: float) -> None:
    ranges = channel.ranges("Gain")
    if not _holds(ranges, gain):
        raise ValueError(f"cannot take `gain={gain:g}`, which is outside {_listed(ranges, 'dB')}.")
    channel.stop_agc()
    before = channel.get("Gain")
    after = _set(channel, "Gain", gain, "gain", _offers(ranges, "dB"))
    # A coarse step is no fault: the description has the true gain.
    if after == before and abs(after - gain) > _GAIN_STEP_DB:
        raise ValueError(f"keeps {after:g} dB after `gain={gain:g}`.{_offers(ranges, 'dB')}")


def _set_antenna(channel: Channel, antenna: str) -> None:
    names = channel.names("Antennas")
    offers = f"It offers {', '.join(names) or 'no choice'}."
    name = next((name for name in names if name.lower() == antenna.lower()), None)
    if name is None:
        raise ValueError(f"has no `antenna` {antenna!r}. {offers}")
    channel.set_antenna(name)
    if channel.antenna() not in (name, ""):
        raise ValueError(f"keeps the antenna {channel.antenna()} after `antenna={name}`. {offers}")


def tune(
    channel: Channel, fields: dict[str, str], settings: Settings, band: Band, notify: Notify
) -> Tuning:
    """Apply the device's own `fields` and `settings`.

    The text of a ValueError goes on from "The device ...".
    """
    assert settings.freq is not None
    transmits = channel.direction == "tx"
    if not channel.has(channel.direction):
        raise ValueError(f"cannot {'transmit' if transmits else 'receive'}. Name another.")
    channel.write_settings(fields)
    offset, band = settings.offset or 0.0, band.at(settings.rate or DEFAULT_RATE)
    rate = _set_rate(channel, settings.rate, band.span(offset), notify)
    with contextlib.suppress(RuntimeError):  # a fixed filter is no fault
        _set_filter(channel, rate, band, offset, notify)
    if settings.antenna is not None:
        _set_antenna(channel, settings.antenna)
    # No part of the signal can lie below 0 Hz, whatever range the driver states.
    lowest = float(f"{band.span(0) / 2 - offset:.3g}")
    if transmits:
        lowest = max(lowest, _LOWEST_TX_HZ.get(channel.driver(), 0.0))
    stated = channel.ranges("Frequency")
    if fields.get("direct_samp", "0") != "0":  # RTL-SDR states its tuner's range even without it
        stated = [(0.0, _RTL_CLOCK_HZ)]
    tuned = _set_frequency(channel, settings.freq, stated, lowest, rate)
    if abs(tuned - settings.freq) > 1e-4 * band.span(0):
        offset += settings.freq - tuned
    if settings.gain is not None:
        _set_gain(channel, settings.gain)
    # SDRplay's stages are IFGR and RFGR, for "gain reduction".
    is_reduction = any(stage.endswith("GR") for stage in channel.names("Gains"))
    gain = f"gain{' reduction' * is_reduction} {channel.get('Gain'):g} dB"
    facts = [with_unit(tuned), with_unit(rate, "S/s"), gain]
    facts += [f"antenna {channel.antenna()}"] if channel.antenna() else []
    return Tuning(rate, offset, band, ", ".join(facts), is_reduction)
