# SPDX-License-Identifier: GPL-3.0-or-later
"""The Es/N0 at which 90 % of the packets arrive through multipath, beside an ideal linear receiver.

Code and packets are those of burst_damage. Each packet meets a channel of its own, and both
receivers meet the same. The ideal one knows timing, carrier, noise and the channel at each instant.
It is the best linear MMSE equaliser, which uses both slopes of the spectrum.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from gnuradio.polarcm import channels
from gnuradio.polarcm.burst.single_carrier.pulses import raised_cosine_spectrum

from air import noise
from command_line import parser_for
from damage_trials import MULTIPATH as CASES
from damage_trials import PACKET_BYTES, arrives_through, code_for
from ofdm_loss import threshold


def ideal_arrives(case: str) -> Callable[[int, float], bool]:
    code, (profile, baud, doppler_hz) = code_for(), CASES[case]
    n_frames = -(-8 * PACKET_BYTES // code.k)
    frequencies = np.arange(-256, 256).reshape(2, -1) / 256  # the rows are a symbol rate apart
    times = (380 + np.arange(0.5, 16) * 266) / baud  # about those of the modem's body

    def arrives(seed: int, esn0_db: float) -> bool:
        rng = np.random.default_rng(seed)
        fader = channels.Fader(profile, 4 * baud, doppler_hz=doppler_hz, seed=seed)
        gains = fader.response(times, baud * frequencies)
        folded = (abs(gains) ** 2 * raised_cosine_spectrum(frequencies)).sum(axis=1)
        sinr = 1 / np.mean(1 / (1 + 10 ** (esn0_db / 10) * folded), axis=1) - 1
        bits = rng.integers(0, 2, (n_frames, code.k), np.uint8)
        x = code.modulate(code.encode(bits))
        sinr = rng.permuted(np.resize(sinr, x.shape), axis=1)
        y = x + noise(x.size, seed=rng).reshape(x.shape) / np.sqrt(sinr)
        return bool((code.decode(y, 10 * np.log10(sinr), 8) == bits).all())

    return arrives


def main() -> None:
    parser = parser_for(__doc__, CASES)
    parser.add_argument("--packets", type=int, default=400, help="per point")
    args = parser.parse_args()
    seeds = range(100_000, 100_000 + args.packets)
    print(f"{'case':<18}{'ideal, dB':>10}{'modem, dB':>10}{'loss, dB':>10}")
    for case in args.cases:
        ideal = threshold(seeds, ideal_arrives(case), 11.0)
        real = threshold(seeds, arrives_through(case), ideal - 2)
        print(f"{case:<18}{ideal:10.1f}{real:10.1f}{real - ideal:10.1f}", flush=True)
