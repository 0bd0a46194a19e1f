# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a file stops arriving by sound: in rooms, with clocks that differ, and through codecs.

Each figure is the hardest step of a ladder up to which 9 of 10 transfers arrive whole.
"""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import soundfile
from gnuradio import polarcm
from gnuradio.polarcm.channels.room import through_room
from gnuradio.polarcm.radio import Source, Target

from command_line import parser_for
from lossy_codecs import CODECS, through_codec
from ofdm_loss import loses

FILE_BYTES, CENTRE_HZ, RATE, N_TRIALS = 400, 1500, 48_000, 10
MODE = "qpsk-1.0"  # the default, and as the fastest mode it sets the level as in `polarcm tx`
DIRECT_DB = (10, 5, 0, -5, -10, -20)
CLOCK_PPM = (100, 200, 500, 1000, 2000)
COMPRESSIONS = (0.5, 0.8, 0.9, 0.94, 0.96, 0.98, 0.99)

LINKS = {
    "single": {},
    "hf": {"profile": "hf"},
    "hf-long": {"profile": "hf", "carriers": 432, "prefix": 512},
    "wide": {"profile": "wide"},
}


class Link:
    """A file as sound, in a folder of its own."""

    def __init__(self, modem: polarcm.burst.modem.Modem, folder: Path) -> None:
        self._modem, self._folder = modem, folder

    @functools.cache  # noqa: B019
    def sound(self, seed: int) -> np.ndarray:
        (self._folder / "in").write_bytes(np.random.default_rng(seed).bytes(FILE_BYTES))
        target = Target(self._folder / "sent.wav", audio=CENTRE_HZ, rate=RATE)
        polarcm.send_file(self._folder / "in", target, self._modem)
        return soundfile.read(target.name)[0]

    def _arrives(self, sound: np.ndarray, rate: int) -> bool:
        soundfile.write(self._folder / "heard.wav", sound, rate)
        source = Source(self._folder / "heard.wav", audio=CENTRE_HZ)
        return not polarcm.receive_file(source, self._folder / "out", self._modem).failure

    def in_room(self, rt60_s: float, direct_db: float, seed: int, clock_ppm: float) -> bool:
        ppm = clock_ppm * (-1) ** seed
        heard = through_room(self.sound(seed), RATE, rt60_s, direct_db, seed=seed, clock_ppm=ppm)
        return self._arrives(heard, 44_100)

    def with_codec(self, codec: str, seed: int, compression: float) -> bool:
        return self._arrives(through_codec(self.sound(seed), RATE, codec, compression)[0], RATE)


def hardest(ladder: Sequence[float], trial: Callable[[int, float], bool]) -> float | None:
    """By bisection, so it takes each step for harder than the one before."""
    low, high = 0, len(ladder)
    while low < high:
        middle = (low + high) // 2
        fails = loses(2, range(100, 100 + N_TRIALS), trial, ladder[middle])
        low, high = (low, middle) if fails else (middle + 1, high)
    return ladder[low - 1] if low else None


def row(link: Link) -> list[str]:
    cells = [f"{link.sound(100).size / RATE:.1f}"]
    for rt60_s in (0.3, 0.6):
        cells.append(str(hardest(DIRECT_DB, lambda n, db, s=rt60_s: link.in_room(s, db, n, 50))))
    cells.append(str(hardest(CLOCK_PPM, functools.partial(link.in_room, 0.3, 10))))
    for codec in CODECS:
        level = hardest(COMPRESSIONS, functools.partial(link.with_codec, codec))
        bit_rate = level and through_codec(link.sound(100), RATE, codec, level)[1]
        cells.append(
            f"{bit_rate / 1e3:.0f}{'*' * (level == COMPRESSIONS[-1])}" if level else "None"
        )
    return cells


def main() -> None:
    names = parser_for(__doc__, LINKS).parse_args().cases
    print("| link | s | direct dB, 0.3 s | 0.6 s | ppm |", " | ".join(CODECS), "kb/s |")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            link = Link(polarcm.transfer.make_modem(max_mode=MODE, **LINKS[name]), Path(folder))
            print("|", " | ".join([name, *row(link)]), "|", flush=True)
