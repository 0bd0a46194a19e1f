# SPDX-License-Identifier: GPL-3.0-or-later
"""The Es/N0 at which 90 % of the OFDM modem's packets arrive, beside an ideal receiver's.

Both meet the same fades with the same code and list. The ideal one knows channel and noise, and has
no offsets, no tone, no interference between carriers, and no distortion from peak reduction.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from command_line import parser_for
from harms import tone
from ofdm_trials import LINKS, Trial, modem_for

LOSS = 0.1
STEP_DB = 0.25

# The link, the channel, and any further harm.
CASES = {
    **{c: ("16qam", c, None) for c in ("awgn", "TDL-A30", "TDL-C300", "EVA", "ETU")},
    **{f"tone {c}": ("16qam", c, tone(0)) for c in ("awgn", "TDL-C300")},
    **{
        f"{link} {channel}": (link, channel, None)
        for link in ("256qam", "qpsk", "qpsk-1/10")
        for channel in ("awgn", "TDL-C300")
    },
    "4096qam awgn": ("4096qam", "awgn", None),
    **{link: (link, "hf-disturbed", None) for link in ("hf-510", "hf-126")},
}

Arrives = Callable[[Any, float], bool]  # takes a trial, or its seed, and the Es/N0


def loses(count: int, trials: Sequence[Any], arrives: Arrives, level: float) -> bool:
    """Whether at least so many are lost. It tries no more than it needs to know."""
    lost = (trial for trial in trials if not arrives(trial, level))
    return len(list(itertools.islice(lost, count))) == count


def rough_threshold(
    few: Sequence[Any], count: int, arrives: Arrives, low: float, step: float
) -> float:
    """A little below the threshold: where `count` of a few trials are lost, by bisection."""
    while step >= 0.5:
        low, step = low + step * loses(count, few, arrives, low + step), step / 2
    return low


def threshold(trials: Sequence[Any], arrives: Arrives, start_db: float) -> float:
    """Where the loss crosses LOSS on the way up. Only lost packets are tried again."""
    allowed = LOSS * len(trials)
    lost = [trial for trial in trials if not arrives(trial, start_db)]
    if len(lost) <= allowed:
        return threshold(trials, arrives, start_db - 2 * STEP_DB)
    for level in start_db + STEP_DB * np.arange(1, 60):
        before, lost = len(lost), [trial for trial in lost if not arrives(trial, level)]
        if len(lost) <= allowed:
            return level - STEP_DB * (allowed - len(lost)) / (before - len(lost))
    return math.inf


def main() -> None:
    parser = parser_for(__doc__, CASES)
    parser.add_argument("--bursts", type=int, default=500, help="for each case")
    parser.add_argument("--seed", type=int, default=100_000, help="of the first burst")
    args = parser.parse_args()
    print(f"{'case':<20}{'ideal, dB':>10}{'modem, dB':>10}{'loss, dB':>10}{'Eb/N0, dB':>10}")
    for case in args.cases:
        link, channel, harm = CASES[case]
        modem, length, design_db = modem_for(link), LINKS[link][1], LINKS[link][-1]
        seeds = range(args.seed, args.seed + args.bursts)
        trials = [Trial(modem, length, channel, seed, harm) for seed in seeds]
        start_db = rough_threshold(trials[:40], 8, Trial.arrives_ideally, design_db - 3, 8)
        ideal = threshold(trials, Trial.arrives_ideally, start_db)
        real = threshold(trials, Trial.arrives, ideal)
        # All of a burst's energy counts, for the bits of the payload alone.
        energy = np.sum(abs(modem.transmit(trials[0].payload)) ** 2) / modem.rms**2
        ebn0 = real + 10 * math.log10(energy * modem.carriers / modem.fft_size / (8 * length))
        print(f"{case:<20}{ideal:10.2f}{real:10.2f}{real - ideal:10.2f}{ebn0:10.2f}", flush=True)
