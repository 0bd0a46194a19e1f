# SPDX-License-Identifier: GPL-3.0-or-later
"""How much more Es/N0 a mode needs for 1 % loss than a code designed for the packet's very size.

Both have the same bits, symbols, constellation, CRC and list, and meet the same noise. For the
single carrier the design shapes as much as it likes, and spends nothing on erasures.
"""

from __future__ import annotations

import argparse
import warnings

import numpy as np
from gnuradio import polarcm

from air import noise
from mode_trials import MODEMS, one_percent_db

MODES = ("qpsk-0.4", "qpsk-1.0", "16qam-2.25", "64qam-4.1", "256qam-6.25", "1024qam-9.1")
LENGTHS = (100, 143, 300, 531, 1500)


def code_one_percent_db(code: polarcm.Code, guess_db: float, n_packets: int) -> float:
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (64, code.k), dtype=np.uint8)
    symbols = code.modulate(code.encode(bits))

    def arrives(esn0_db: float) -> bool:
        i = rng.integers(len(bits))
        y = symbols[i] + noise(code.n_symbols, 10 ** (-esn0_db / 20), rng)
        return bool((code.decode(y, esn0_db, code.list_size) == bits[i]).all())

    found_db = one_percent_db(arrives, guess_db, n_packets)
    return found_db + 10 * np.log10(np.mean(abs(symbols) ** 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("waveforms", nargs="*", default=["single_carrier", "wide"])
    parser.add_argument("--modes", nargs="+", default=MODES)
    parser.add_argument("--bytes", nargs="+", type=int, default=LENGTHS)
    parser.add_argument("--packets", type=int, default=1000, help="for each code")
    args = parser.parse_args()
    warnings.simplefilter("ignore")  # of predictions, which are not used
    for waveform in args.waveforms:
        modem = MODEMS[waveform]()
        for mode in map(modem.mode, args.modes):
            print(f"{waveform:15}{mode.name:14}", end="")
            for length in args.bytes:
                code = modem._waveform.coding_for(length, mode).runs[0].code
                needed_db = code_one_percent_db(code, mode.esn0_db - 0.5, args.packets)
                designed = polarcm.design_code(
                    mode.constellation,
                    code.n_symbols,
                    k=code.k,
                    esn0_db=needed_db,
                    crc=code.crc,
                    list_size=code.list_size,
                    shaping=code.shaped,
                    channel="awgn" if waveform == "single_carrier" else "any",
                )
                gap_db = needed_db - code_one_percent_db(designed, needed_db - 0.5, args.packets)
                print(f" {length} B: {needed_db:5.2f} ({gap_db:+.2f})", end="", flush=True)
            print()
