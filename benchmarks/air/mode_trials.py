# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks of the modes share: the modems, noise, and the search for 1 % loss."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm.channels import faults
from scipy import special

MODEMS: dict[str, Callable[..., Any]] = {
    "single_carrier": polarcm.BurstModem,
    "wide": lambda code=None: polarcm.OfdmModem(code, "wide"),
    "hf": lambda code=None: polarcm.OfdmModem(code, "hf"),
}
SILENCE = 400  # samples on each side of a burst


def noisy(modem: Any, samples: np.ndarray, esn0_db: Any, rng: np.random.Generator) -> np.ndarray:
    """The samples at a random phase and carrier offset, in noise."""
    turn = faults.carrier(phase=2 * np.pi * rng.uniform(), offset=rng.uniform(-1e-3, 1e-3))
    return faults.noise(modem.noise_rms(esn0_db), rng).process(turn.process(samples))


def one_percent_db(arrives: Callable[[float], bool], guess_db: float, n_packets: int) -> float:
    """The Es/N0 at which 1 % are lost, from a normal curve fitted to the outcomes.

    The first packets find where half are lost. The others go where the fit so far expects 2 %.
    """
    esn0s, signs = [], []

    def trial(esn0_db: float) -> int:
        esn0s.append(esn0_db)
        signs.append(1 if arrives(esn0_db) else -1)
        return signs[-1]

    for step_db in (0.5,) * 6 + (0.25,) * 6 + (0.12,) * 12:
        guess_db -= step_db * trial(guess_db)
    middles = guess_db + np.arange(-0.8, 0.8, 0.02)[:, None]
    widths = np.geomspace(0.04, 1.2, 40)
    log_odds, n_fitted = -2 * np.log(widths / 0.2) ** 2 + 0 * middles, 0
    while True:
        for esn0_db, sign in zip(esn0s[n_fitted:], signs[n_fitted:]):
            log_odds += special.log_ndtr(sign * (esn0_db - middles) / widths)
        n_fitted, weights = len(signs), np.exp(log_odds - log_odds.max())
        middle, width = ((weights * x).sum() / weights.sum() for x in (middles, widths))
        if n_fitted >= n_packets:
            return float(middle + 2.326 * width)
        for _ in range(12):
            trial(middle + 2.054 * width)
