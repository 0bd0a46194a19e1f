# SPDX-License-Identifier: GPL-3.0-or-later
"""What resampling and an offset cost, at the transmitter and the receiver together.

Bursts at 500 kBd go up to another rate, meet noise there, and come down again: once through the
converters of `tx` and `rx`, and once through an ideal one, a single FFT of all samples. Both meet
the same noise. The ideal path runs again 0.1 dB lower, to show what such a loss would look like.
"""

from __future__ import annotations

import argparse
from fractions import Fraction

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm.radio import Band
from gnuradio.polarcm.radio.conversion import Converter
from gnuradio.polarcm.radio.survey import occupancy
from scipy import signal

SYMBOL_RATE = 500_000
BATCH = 50  # packets
CASES = (  # samples per symbol, the other rate, and the offset
    (4, 2_048_000, 0),
    (4, 2_400_000, 0),
    (4, 3_200_000, -750_000),
    (4, 700_000, 0),
    (2, 2_400_000, 500_000),
)


def batch(
    modem: polarcm.BurstModem, rate: int, offset: int, esn0_db: float, seed: int
) -> list[list[polarcm.Packet]]:
    """The packets of our path, of the ideal one, and of that at 0.1 dB less."""
    rng = np.random.default_rng(seed)
    band = Band(modem.sps * SYMBOL_RATE, occupancy(modem.transmit(b"")))
    ratio = Fraction(rate, modem.sps * SYMBOL_RATE)
    x = np.concatenate([modem.transmit(rng.bytes(250)) for _ in range(BATCH)])
    step = 4096 * ratio.denominator  # whole samples at both rates, and a quick FFT
    x = np.pad(x, (2000, 2000 + -(x.size + 4000) % step))
    size = int(x.size * ratio)
    noise = rng.standard_normal(2 * size).view(complex) / np.sqrt(2)
    noise *= modem.rms * np.sqrt(rate / SYMBOL_RATE / 10 ** (esn0_db / 10))

    def ours(samples: np.ndarray, up: bool) -> np.ndarray:
        pieces = Converter(band, rate, offset, up=up).convert([samples.astype(np.complex64)])
        return np.concatenate(list(pieces))

    # The ideal converter leaves the bursts as they are, so only the noise has to pass it.
    shifted = noise * np.exp(-2j * np.pi * offset / rate * np.arange(size))
    low = signal.resample(shifted, x.size)
    paths = (ours(ours(x, True) + noise, False), x + low, x + low * 10 ** (0.1 / 20))
    return [modem.receive(y) for y in paths]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=1000, help="for each row")
    parser.add_argument("--esn0", type=float, default=6.0, help="in dB, where packets get lost")
    args = parser.parse_args()
    code = polarcm.design_code("16qam", 1024, k=2048, esn0_db=6.5, crc=16)
    n_batches = -(-args.packets // BATCH)
    print(f"Packets lost of {n_batches * BATCH:,} at {args.esn0:g} dB, and Es/N0 lost at 30 dB")
    print("| sps | MS/s | offset, kHz | ours | ideal | ideal less 0.1 dB | loss at 30 dB, dB |")
    for sps, rate, offset in CASES:
        modem, lost = polarcm.BurstModem(code, sps), np.zeros(3, int)
        for seed in range(n_batches):
            lost += [
                BATCH - len(packets) for packets in batch(modem, rate, offset, args.esn0, seed)
            ]
        high = batch(modem, rate, offset, 30.0, n_batches)
        ours_db, ideal_db, _ = (np.mean([packet.esn0_db for packet in each]) for each in high)
        cells = (sps, f"{rate / 1e6:g}", offset // 1000, *lost, f"{ideal_db - ours_db:.3f}")
        print("|", " | ".join(map(str, cells)), "|", flush=True)
