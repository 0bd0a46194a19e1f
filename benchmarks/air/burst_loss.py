# SPDX-License-Identifier: GPL-3.0-or-later
"""The Es/N0 at which the burst modem loses 1 packet in 100, beside that of ideal synchronisation.

Codes have rate 1/2, 1,024 symbols and a 16-bit CRC, and the list size is 8. The ideal receiver
decodes as many frames as a packet has, and knows timing, carrier, gain, fading and noise.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from burst_trials import CASES, CODES, Channel, code_for, ideal_trial, modem_trial
from command_line import parser_for

LOSS = 1e-2

# Takes Es/N0, a generator and the trial's number, and returns the packets lost and sent.
Trial = Callable[[float, np.random.Generator, int], tuple[int, int]]


def count(trial: Trial, esn0_db: float, errors: int, fading: bool) -> tuple[int, int]:
    """Packets lost and sent: until `errors` are lost, or enough to show a loss below LOSS.

    A few deep fades decide the loss in fading, so there every count runs through the same ones.
    """
    rng, lost, sent = np.random.default_rng([1, round(1000 * (esn0_db + 100))]), 0, 0
    for index in itertools.count():
        lost, sent = np.add((lost, sent), trial(esn0_db, rng, index))
        if sent >= 1.2 * errors / LOSS or (lost >= errors and not fading):
            break
    return int(lost), int(sent)


def threshold(
    trial: Trial, start_db: float, step_db: float, errors: int, fading: bool
) -> tuple[float, float]:
    """The Es/N0 of a loss of LOSS, between two points a step apart, and its 95 % interval."""
    points = {0: count(trial, start_db, errors, fading)}
    direction = 1 if points[0][0] > LOSS * points[0][1] else -1
    for index in range(direction, 40 * direction, direction):
        points[index] = count(trial, start_db + index * step_db, errors, fading)
        if (points[index][0] > LOSS * points[index][1]) != (direction > 0):
            break
    else:
        return math.inf, math.nan
    low = min(index, index - direction)
    (lost_a, sent_a), (lost_b, sent_b) = points[low], points[low + 1]
    lost_b = max(lost_b, 1)
    fall = math.log(lost_a / sent_a * sent_b / lost_b)
    share = math.log(lost_a / sent_a / LOSS) / fall
    spread = math.sqrt((1 - share) ** 2 / lost_a + share**2 / lost_b) / fall
    return start_db + (low + share) * step_db, 1.96 * spread * step_db


@functools.cache
def ideal_threshold(name: str, n_frames: int, fading: Channel, errors: int) -> tuple[float, float]:
    trial = ideal_trial(code_for(name), n_frames, fading)
    if fading.doppler:
        return threshold(trial, CODES[name][2] + 11, 3.0, errors, True)
    return threshold(trial, CODES[name][2] - 0.5, 0.25, 2 * errors, False)


def main() -> None:
    parser = parser_for(__doc__, CASES)
    parser.add_argument("--errors", type=int, default=100, help="lost packets per point")
    args = parser.parse_args()
    print(f"{'case':<18}{'ideal, dB':>14}{'modem, dB':>14}{'loss, dB':>14}")
    for case in args.cases:
        name, n_frames, channel = CASES[case]
        fading = Channel(doppler=channel.doppler, rice_factor_db=channel.rice_factor_db)
        ideal = ideal_threshold(name, n_frames, fading, args.errors)
        trial = modem_trial(code_for(name), n_frames, channel)
        step = 3.0 if channel.doppler else 0.3
        real = threshold(trial, round(ideal[0], 1), step, args.errors, bool(channel.doppler))
        loss = real[0] - ideal[0], math.hypot(real[1], ideal[1])
        cells = "".join(f"{value:8.2f} ±{spread:.2f}" for value, spread in (ideal, real, loss))
        print(f"{case:<18}{cells}", flush=True)
