# SPDX-License-Identifier: GPL-3.0-or-later
"""What a frame meets besides noise, and how a result's settings record it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _kernels
from ..channels import Profile, frame_gains, named
from ..channels.frames import grid, moves
from ..channels.paths import draws

_PATTERNS = ("scattered", "run")
_RAYLEIGH = named.profile("rayleigh")


def _numbers(text: str) -> list[float]:
    return [float(each) for each in text.split()]


# How to read each setting "channel_NAME": those of the profile, and those of the rest.
_PROFILE_FIELDS: dict[str, Callable[[str], Any]] = {
    "delays_s": _numbers,
    "powers_db": _numbers,
    "doppler_hz": float,
    "doppler_spectrum": str,
    "rice_factor_db": float,
    "block_length": int,
}
_OTHER_FIELDS: dict[str, Callable[[str], Any]] = {
    "carriers": int,
    "spacing_hz": float,
    "erased": float,
    "erased_as": str,
}


class Air:
    """A channel under ideal OFDM, and erasures. See `simulate` for the arguments."""

    def __init__(
        self,
        channel: str | Profile = "awgn",
        carriers: int | None = None,
        spacing_hz: float | None = None,
        moving: bool | None = None,
        erased: float = 0.0,
        erased_as: str = "scattered",
    ) -> None:
        self.profile = profile = named.profile(channel)
        self.moving = moves(profile, moving)
        if moving and not self.moving:
            raise ValueError(
                f"Nothing moves on the channel {profile.name!r}. Choose one that fades, and give "
                "it a Doppler."
            )
        self.uses_carriers = self.moving or (profile.fades and len(profile.delays_s) > 1)
        if not self.uses_carriers and (carriers is not None or spacing_hz is not None):
            raise ValueError(
                f"The channel {profile.name!r} is the same on all carriers, so their number and "
                "spacing have no effect. Leave them out, or choose a channel with echoes."
            )
        self.carriers, self.spacing_hz = grid(profile, carriers, spacing_hz)
        self.erased = _checks.number("erased", erased, 0, 1)
        self.erased_as = _checks.choice("erased_as", erased_as, _PATTERNS)
        if self.erased_as != "scattered" and not self.erased:
            raise ValueError("A run of erasures needs its share of the frame, such as erased=0.01.")

    @property
    def is_awgn(self) -> bool:
        return not (self.profile.fades or self.erased)

    @property
    def is_rayleigh(self) -> bool:
        """Whether the fading is that of "rayleigh", under any name."""
        return dataclasses.replace(self.profile, name=_RAYLEIGH.name) == _RAYLEIGH

    def n_erased(self, n_symbols: int) -> int:
        return int(self.erased * n_symbols + 0.5)

    def check(self, n_symbols: int) -> None:
        """Refuse what cannot be done to frames of this length."""
        _checks.integer("n_symbols", n_symbols, 1, _kernels.MAX_SYMBOLS)
        if self.erased and not self.n_erased(n_symbols):
            raise ValueError(
                f"erased={self.erased:g} rounds to none of {n_symbols} symbols. "
                f"One symbol is a share of {1 / n_symbols:.3g}."
            )
        self.powers(0, 1, n_symbols, seeds=(0, 0))

    def powers(
        self, first: int, n_frames: int, n_symbols: int, *, seeds: tuple[int, int]
    ) -> NDArray[np.float32]:
        """|h|^2 of each symbol of the frames from number `first`, and 0 where it is erased."""
        if self.profile.fades:
            gains = frame_gains(
                self.profile,
                n_frames,
                n_symbols,
                carriers=self.carriers,
                spacing_hz=self.spacing_hz,
                moving=self.moving,
                seed=seeds[0],
                first_frame=first,
            )
            powers = np.square(gains.real) + np.square(gains.imag)
        else:
            powers = np.ones((n_frames, n_symbols), np.float32)
        if count := self.n_erased(n_symbols):
            # Each symbol gets a random key. Read as 64 bits, two keys are as good as never equal.
            keys = draws(seeds[1], first, n_frames, n_symbols).view(np.uint64)
            if self.erased_as == "run":
                starts = keys[:, : n_symbols - count + 1].argmin(axis=1)
                places = starts[:, None] + np.arange(count)
            else:
                places = keys.argpartition(count - 1, axis=1)[:, :count]
            np.put_along_axis(powers, places, 0, axis=1)
        return np.asarray(powers)

    def settings(self) -> dict[str, str]:
        """All that the gains depend on. Plain "awgn" and "rayleigh" need their name alone."""
        profile, fields = self.profile, {}
        # As a result file gives it back.
        name = " ".join(profile.name.lower().strip(' ",;|').split()) or "custom"
        if name not in ("awgn", "rayleigh") or profile != named.standard(name):
            fields = {field: getattr(profile, field) for field in _PROFILE_FIELDS}
            if not self.moving:
                fields.update(doppler_hz=None, doppler_spectrum=None)
        if self.uses_carriers:
            fields.update(carriers=self.carriers, spacing_hz=self.spacing_hz)
        if self.erased:
            fields.update(erased=self.erased, erased_as=self.erased_as)
        texts = {
            f"channel_{field}": " ".join(map(str, value if isinstance(value, tuple) else [value]))
            for field, value in fields.items()
            if value is not None
        }
        return {"channel": name, **texts}

    def title(self) -> str:
        """The channel's name, and what is not as that name has it."""
        profile = self.profile
        usual = named.standard(profile.name.lower()) or Profile(name=profile.name)
        parts = [usual.name]
        if (profile.delays_s, profile.powers_db) != (usual.delays_s, usual.powers_db):
            parts.append(f"{len(profile.delays_s)} paths")
        if profile.fades and profile.rice_factor_db is not None:
            parts.append(f"K={profile.rice_factor_db:g} dB")
        if profile.block_length not in (None, usual.block_length):
            parts.append(f"new every {profile.block_length}")
        if self.moving:
            parts.append(f"Doppler {profile.doppler_hz:g} Hz")
        if (self.carriers, self.spacing_hz) != grid(profile, None, None):
            parts.append(f"{self.carriers} x {self.spacing_hz / 1e3:g} kHz")
        if self.erased:
            run = " in a run" if self.erased_as == "run" else ""
            parts.append(f"{100 * self.erased:g} % erased{run}")
        return ", ".join(parts)


def air_of(settings: Mapping[str, str]) -> Air | None:
    """The channel that a result was measured on, or None if its settings make no sense."""

    def read(fields: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
        there = (field for field in fields if f"channel_{field}" in settings)
        return {field: fields[field](settings[f"channel_{field}"]) for field in there}

    name = settings.get("channel", "awgn")
    try:
        paths = read(_PROFILE_FIELDS)
        channel = Profile(**paths, name=name) if paths else name
        return Air(channel, moving="doppler_hz" in paths, **read(_OTHER_FIELDS))
    except ValueError:
        return None
