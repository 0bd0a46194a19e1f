# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames that frame_sync needs to lock, at first and after a slip, 1 dB above the design."""

import argparse

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm.blocks._machinery.frame_search import FrameSearch, rotations

# Constellation, symbols, k, and the further arguments of design_code.
CODES = [
    ("bpsk", 256, 128, {}),
    ("qpsk", 256, 256, {}),
    ("qpsk", 256, 64, {}),
    ("8psk", 256, 512, {}),
    ("16qam", 256, 512, {}),
    ("16qam", 256, 512, {"crc": 11}),
    ("16qam", 64, 112, {"list_size": 32}),
    ("16qam", 256, 512, {"scheme": "bicm"}),
    ("16qam", 256, 512, {"channel": "any", "list_size": 8}),
    ("16qam", 256, 512, {"interleave": True, "scramble": True}),
    ("32apsk", 256, 768, {}),
    ("64qam", 300, 900, {"list_size": 32, "shaping": True}),
    ("256qam", 256, 1280, {"list_size": 8}),
]
N_FRAMES = 12  # before the slip, and after it


def stretch(code, rng):
    """Frames at a random phase that lack their first few symbols, and how many those are."""
    x = code.modulate(code.encode(rng.integers(0, 2, (N_FRAMES, code.k)))).ravel()
    n_lost = rng.integers(1, code.n_symbols if rng.random() < 0.5 else 3)
    return x[n_lost:], rng.choice(rotations(code.points)), n_lost


def trial(code, rng):
    """For the start and for the slip: the frames of input until the right lock, or infinity."""
    size, search, delays, fed = code.n_symbols, FrameSearch(code), [], 0
    for x, turn, n_lost in (stretch(code, rng), stretch(code, rng)):
        sigma = np.sqrt(0.5 * 10 ** (-(code.design_esn0_db + 1) / 10))
        y = x + sigma * rng.standard_normal(2 * x.size).view(complex)
        delay, begin = np.inf, fed
        for piece in np.array_split((y * turn).astype(np.complex64), 8 * N_FRAMES):
            search.push(piece)
            fed += piece.size
            while search.has_work:
                for frames in search.step():
                    last = frames.start + frames.symbols.size - size - begin
                    aligned = last >= 0 and (last + n_lost) % size == 0
                    if aligned and np.allclose(frames.symbols[-size:], y[last:][:size], atol=1e-4):
                        delay = min(delay, (fed - begin) / size)
        delays.append(delay)
    return delays


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--wer", type=float, default=1e-2, help="at the design Es/N0")
    parser.add_argument("--seed", type=int, default=2)
    args = parser.parse_args()
    print("| code | start: median, most | within 5 | slip: median, most | within 5 |")
    print("|---|---|---|---|---|")
    for name, n_symbols, k, options in CODES:
        code = polarcm.design_code(name, n_symbols, k, target_wer=args.wer, **{"crc": 16} | options)
        rng = np.random.default_rng(args.seed)
        cells = [
            f"{np.median(delays):.1f}, {delays.max():.1f} | {np.mean(delays <= 5):.1%}"
            for delays in np.transpose([trial(code, rng) for _ in range(args.trials)])
        ]
        label = ", ".join(
            [name, str(n_symbols), f"k={k}", *(f"{a}={b}" for a, b in options.items())]
        )
        print("|", " | ".join([label, *cells]), "|", flush=True)
