# SPDX-License-Identifier: GPL-3.0-or-later
"""The registry of waveforms, and from it the modem and the band for a source or a target."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .. import _checks
from ..burst.entry import Entry, Setting
from ..burst.modem import Modem
from ..burst.ofdm.entry import OfdmEntry
from ..burst.single_carrier.entry import SingleCarrierEntry
from ..code import Code
from ..radio import Band, Source, Target
from ..radio.sigmf_metadata import Sender
from ..radio.survey import occupancy
from ..radio.units import with_unit

# A new waveform adds its entry here. The first is the default.
WAVEFORMS = {entry.name: entry for entry in (SingleCarrierEntry(), OfdmEntry())}
_DEFAULT = next(iter(WAVEFORMS.values()))


def entry_of(modem: object) -> Entry:
    """That of this modem's waveform."""
    for entry in WAVEFORMS.values():
        if isinstance(modem, entry.modem):
            return entry
    classes = " or ".join(f"{entry.modem.__name__}()" for entry in WAVEFORMS.values())
    raise TypeError(f"modem={_checks.show(modem)} is no modem. Pass {classes}.")


def _given(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _stored(entry: Entry) -> list[Setting]:
    return [setting for setting in entry.settings if not setting.senders_flag]


def _owner(name: str) -> Entry:
    for entry in WAVEFORMS.values():
        if any(setting.name == name for setting in (*entry.settings, entry.width)):
            return entry
    raise TypeError(f"No waveform has the setting {_checks.show(name)}. Leave it out.")


def _refuse_foreign(entry: Entry, names: Iterable[str]) -> None:
    for name in set(names) - {setting.name for setting in (*entry.settings, entry.width)}:
        owner = _owner(name)
        remedy = f"Pass `{entry.width.name}`" if name == owner.width.name else "Leave it out"
        raise ValueError(
            f"`{name}` is for `waveform={owner.name!r}`, and this is {entry.name}. {remedy}, or "
            "change the waveform."
        )


def _stated(sender: Sender) -> dict[str, Any]:
    """The settings and the width that a recording states, checked."""
    if (entry := WAVEFORMS.get(sender.waveform or _DEFAULT.name)) is None:
        raise ValueError(
            f"{sender.origin} holds the waveform {_checks.show(sender.waveform)}, which this "
            "release lacks. Upgrade."
        )
    stated: dict[str, Any] = {}
    try:
        for name, kind, *_ in _stored(entry):
            value = sender.settings.get(name)
            if kind is int and isinstance(value, (float, str)):
                if isinstance(value, str) or value % 1:
                    raise ValueError(f"{name}={_checks.show(value)} is no whole number.")
                value = int(value)
            stated |= _given({name: value.strip().lower() if isinstance(value, str) else value})
        if stated:
            entry.modem(None, **stated)
        if (width := sender.settings.get(entry.width.name)) is not None:
            stated[entry.width.name] = _checked_width(entry, width)
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"{sender.origin} holds impossible {entry.title} settings: polarcm:{error}"
        ) from None
    return stated


def _checked_width(entry: Entry, width: object) -> float:
    return _checks.number(entry.width.name, width, entry.least_width, 1e12)


def make_modem(
    code: Code | None = None,
    *,
    source: Source | None = None,
    waveform: str | None = None,
    sps: int | None = None,
    version: int | None = None,
    profile: str | None = None,
    carriers: int | None = None,
    prefix: int | None = None,
    pilot_spacing: int | None = None,
    list_size: int | None = None,
    max_mode: str | None = None,
    **settings: Any,
) -> Modem:
    """A `BurstModem` or an `OfdmModem` with these arguments, as the commands make it from flags.

    Args:
        code: None takes that of the source, or else the built-in modes.
        source: what this says of its sender stands in for each argument that is None.
        waveform: "single-carrier" or "ofdm". The default is OFDM if it is given a setting.
    """
    settings |= {"sps": sps, "version": version, "profile": profile, "carriers": carriers}
    settings = _given(settings | {"prefix": prefix, "pilot_spacing": pilot_spacing})
    sender = source.sender if source else Sender()
    stated = _stated(sender)
    if waveform is None:
        implied = (owner.name for owner in map(_owner, settings) if owner is not _DEFAULT)
        waveform = sender.waveform or next(implied, _DEFAULT.name)
    entry = WAVEFORMS[_checks.choice("waveform", waveform, WAVEFORMS)]
    _refuse_foreign(entry, settings)
    # The sizes of one preset do not suit another.
    if not entry.preset or settings.get(entry.preset.name) in (None, stated.get(entry.preset.name)):
        settings = _given({each.name: stated.get(each.name) for each in entry.settings}) | settings
    code = sender.code if code is None else code
    if code is None and version == 1:
        raise ValueError("`version=1` has no built-in modes. Pass `code`, or leave it out.")
    return entry.modem(code, list_size=list_size, max_mode=max_mode, **settings)


def settings_of(modem: Modem) -> dict[str, Any]:
    """Those that a receiver must share."""
    return {each.name: getattr(modem, each.name) for each in _stored(entry_of(modem))}


def sender_like(modem: Modem, max_mode: str | None) -> Modem:
    """A modem that makes the very samples of a sender with this waveform and `max_mode`."""
    return entry_of(modem).modem(None, list_size=1, max_mode=max_mode, **settings_of(modem))


def head_samples(modem: Modem) -> int:
    """Within so many of its start, a receiver knows of a burst: twice an empty one, to be safe."""
    return 2 * modem.burst_samples(0, mode=next(iter(modem.modes), None))


def occupancy_of(modem: Modem) -> float:
    """The share of its sample rate that a burst fills."""
    return occupancy(modem.transmit(b""))


def band_of(modem: Modem, endpoint: Source | Target, **widths: float | None) -> Band:
    """The modem's sample rate at this endpoint, and the share of it that a burst fills.

    The width is as given, or else as a recording states it, or else the waveform's default.
    """
    entry = entry_of(modem)
    _refuse_foreign(entry, _given(widths))
    name, share = entry.width.name, occupancy_of(modem)
    width = _stated(endpoint.sender).get(name) if isinstance(endpoint, Source) else None
    width = _given(widths).get(name, width or (entry.audio_width if endpoint.audio else None))
    flag = f"--{name.replace('_', '-')}"
    if width is not None:
        return Band(entry.rate_for(modem, _checked_width(entry, width)), share, flag)
    if (rate := entry.nominal_rate(modem)) is None:
        return Band(None, share, flag)
    return Band(rate, share, flag, is_nominal=True).within(endpoint.rate)


def sender_of(modem: Modem, band: Band) -> Sender:
    """What a recording stores, so that it can be decoded with no flags."""
    entry, settings = entry_of(modem), settings_of(modem)
    if band.rate:
        settings[entry.width.name] = float(f"{entry.width_at(modem, band.rate):.15g}")
    return Sender(modem.code, entry.name, settings)


def cfo_text(modem: Modem, cycles_per_sample: float, rate: float | None) -> str:
    """A carrier offset with its unit, and in Hz if the modem's sample `rate` is known."""
    hertz = with_unit(round(cycles_per_sample * rate), digits=3, sign="+") if rate else None
    return entry_of(modem).cfo_text(modem, cycles_per_sample, hertz)
