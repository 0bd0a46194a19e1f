# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints a table of recipes for the built-in modes: how burst/modes/recipes.json was made.

    ./dev bench mode_recipes

That file is part of the format on the air. Take from here only the rows of new modes, under new
numbers: the others may come out differently as the design helper changes.
"""

from __future__ import annotations

import dataclasses
import functools
import json
from collections.abc import Callable

import numpy as np
from gnuradio.polarcm import Code, partitions
from gnuradio.polarcm.burst.modes.recipe import (
    LEAST_SHAPED,
    UNIT,
    Recipe,
    SignShaping,
    build_code,
    crc_bits,
)
from gnuradio.polarcm.code.frame import Frame
from gnuradio.polarcm.code.shaping import Shaping, level_partition
from gnuradio.polarcm.design.shaping_bits import place_shaping_bits

# Of a bit per symbol. A larger constellation costs BICM 0.6 dB, so the step to it is short.
HUNDREDTHS = {
    "qpsk": (18, 22, 27, 33, 40, 50, 60, 72, 85, 100, 115),
    "16qam": (125, 150, 175, 200, 225, 250, 275),
    "64qam": (290, 320, 350, 380, 410, 440, 470),
    "256qam": (485, 520, 555, 590, 625, 660),
    "1024qam": (675, 710, 745, 780, 815, 850, 880, 910),
}
SHAPING_PERCENT = 36  # more gains under 0.15 dB, and raises the peak by several times its gain
# What a mode for a flat channel may spend on bearing erasures. The larger constellations have less
# to spare, since they lose more by the limit on shaping.
GUARD_DB = {"qpsk": 0.18, "16qam": 0.18, "64qam": 0.18, "256qam": 0.15, "1024qam": 0.14}
CAPS = range(15, 27)  # on the levels' mean LLRs, which do that
K = 8000  # bits in the frame for which the levels are rated
SC_WER = 0.2  # of plain SC, where a list of 16 loses about 1 %


def level_means(frame: Frame, shaping: Shaping | None, esn0_db: float) -> tuple[int, ...]:
    capacities = level_partition(frame, shaping, esn0_db).capacities
    means = partitions.gaussian.mean_llr(np.clip(capacities, 0, 1 - 1e-14))
    return tuple(round(UNIT * mean) for mean in means.tolist())


def least_esn0_db(code_at: Callable[[float], Code], rate: float) -> float:
    """Where plain SC is predicted to lose `SC_WER` of the frames."""
    low = partitions.shannon_limit_db(rate)
    high = low + 5.12
    while high - low > 0.015:
        middle = (low + high) / 2
        definition = code_at(middle)._definition
        log_errors = definition.bit_channels(middle).log_error_probabilities[~definition.frozen]
        low, high = (middle, high) if np.exp(log_errors).sum() > SC_WER else (low, middle)
    return high


@functools.cache
def sign_shaping(constellation: str) -> tuple[Shaping, SignShaping]:
    frame = Frame.checked(constellation, 1024, "mlc", None, scramble=True)
    model = place_shaping_bits(frame, 1024 * SHAPING_PERCENT // 100)
    means = level_means(frame, model, -200)[-2:]
    signs = SignShaping(SHAPING_PERCENT, means, round(1000 * model.strength), (1000,) * 13)
    recipe = Recipe(constellation, "mlc", (20 * UNIT,) * frame.n_levels, signs)
    rng, scales = np.random.default_rng(0), []
    for doubling in range(len(signs.scales)):
        energies = []
        for sixteenths in (9, 11, 13, 15):
            n_symbols = max((LEAST_SHAPED << doubling) * sixteenths // 16, LEAST_SHAPED)
            code = build_code(recipe, n_symbols, (frame.n_levels - 2) * n_symbols)
            bits = rng.integers(0, 2, (1 + 50_000 // n_symbols, code.k), dtype=np.uint8)
            energies.append(np.mean(abs(code.modulate(code.encode(bits))) ** 2))
        scales.append(round(1000 / np.sqrt(np.mean(energies))))
    return model, dataclasses.replace(signs, scales=tuple(scales))


def means_for(constellation: str, scheme: str, rate: float) -> tuple[int, ...]:
    n_symbols = round((K + crc_bits(K)) / rate)
    frame = Frame.checked(constellation, n_symbols, scheme, None, scramble=True)
    is_shaped = scheme == "mlc" and frame.n_levels > 2
    model, signs = sign_shaping(constellation) if is_shaped else (None, None)
    if model is not None:
        model = dataclasses.replace(model, scale=signs.scales[5] / 1000)

    def code(means: tuple[int, ...]) -> Code:
        return build_code(Recipe(constellation, scheme, means, signs), n_symbols, K)

    esn0_db = least_esn0_db(lambda at: code(level_means(frame, model, at)), rate)
    means = level_means(frame, model, esn0_db)
    allowed_db = esn0_db + GUARD_DB[constellation]
    for cap in CAPS if scheme == "mlc" else ():
        capped = tuple(min(mean, cap * UNIT) for mean in means)
        if capped == means or least_esn0_db(lambda _: code(capped), rate) < allowed_db:  # noqa: B023
            return capped
    return means


def main() -> None:
    shapings = [
        f'"{name}": {json.dumps(dataclasses.asdict(sign_shaping(name)[1]))}'
        for name in HUNDREDTHS
        if name != "qpsk"
    ]
    rows = []
    for constellation, rates in HUNDREDTHS.items():
        for hundredths in rates:
            row = {"number": len(rows), "constellation": constellation, "hundredths": hundredths}
            for channel, scheme in (("flat", "mlc"), ("any", "bicm_interleaved")):
                row[channel] = means_for(constellation, scheme, hundredths / 100)
            rows.append(json.dumps(row))
    print('{"version": 1, "shaping": {', ",\n".join(shapings), '}, "modes": [', sep="\n")
    print(",\n".join(rows), "]}", sep="\n")
