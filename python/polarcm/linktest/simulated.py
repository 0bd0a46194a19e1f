# SPDX-License-Identifier: GPL-3.0-or-later
"""Both ends of a link test, with a named channel between them."""

from __future__ import annotations

import itertools

import numpy as np

from .. import _checks, channels
from ..burst import BurstModem
from ..burst.modem import Modem
from ..channels import faults
from ..channels.stream import Chain
from ..radio.endpoint import DEFAULT_RATE
from .receiving import Show, evaluate
from .result import Result
from .schedule import PACKET_BYTES, checked_modem
from .sending import bursts
from .traits import traits_of

ESN0_DB = 20.0
ROUNDS = 12  # which end within a minute

_CARRIER = 0.002  # of the signal's width
_CLOCK_PPM = 20.0


def simulate(
    modem: Modem | None = None,
    *,
    channel: str | channels.Profile = "awgn",
    esn0_db: float = ESN0_DB,
    doppler_hz: float | None = None,
    sample_rate: float | None = None,
    rounds: int = ROUNDS,
    min_mode: str | None = None,
    packet_size: int = PACKET_BYTES,
    seed: int = 0,
    on_progress: Show | None = None,
) -> Result:
    """Run a link test with no radio, as `polarcm linktest simulate` does.

    The carrier is off by 0.2 % of the signal's width, and the clock by 20 ppm.

    Args:
        modem: one with no code. The default is `BurstModem()`.
        channel: one of `channels.NAMES`, or a `channels.Profile`.
        esn0_db: the mean Es/N0.
        doppler_hz: in place of the channel's own.
        sample_rate: the default is an OFDM profile's own, or else 2 MS/s.
        rounds, min_mode, packet_size: as for `bursts`.
        seed: of the payloads, the channel and the noise.
        on_progress: as for `receive`.
    """
    modem = checked_modem(BurstModem() if modem is None else modem)
    traits, profile = traits_of(modem), channels.profile(channel, doppler_hz=doppler_hz)
    if profile.block_length is not None:
        raise ValueError(
            f"The channel {profile.name!r} jumps to a new gain every {profile.block_length:,} "
            "samples, which no real one does. Give it a Doppler, such as 10 Hz."
        )
    rate = getattr(modem, "sample_rate", DEFAULT_RATE) if sample_rate is None else sample_rate
    rounds = _checks.integer("rounds", rounds, 1)
    sent = bursts(modem, rounds=rounds, min_mode=min_mode, packet_size=packet_size, seed=seed)
    air = Chain(
        channels.Fader(profile, rate, seed=seed),
        faults.clock(_CLOCK_PPM),
        faults.carrier(_CARRIER * traits.symbol_band),
        faults.noise(modem.noise_rms(_checks.number("esn0_db", esn0_db, -50, 100)), seed),
    )
    silence = [np.zeros(2 * traits.block, np.complex64)]
    heard = map(air.process, itertools.chain(silence, sent, silence))
    return evaluate(heard, modem, sample_rate=rate, on_progress=on_progress)
