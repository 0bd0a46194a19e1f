# SPDX-License-Identifier: GPL-3.0-or-later
"""Word error rates beside 5G LDPC, DVB-T2 and the finite-length bound. A rerun resumes."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm import partitions, simulation
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# 256 symbols at rate 1/2: k, the first Es/N0 of the uniform and the shaped sweep, and the WER of
# 5G LDPC with Gray BICM (Sionna 2.2, exact demapping, 50 iterations) over Es/N0.
SHORT = {
    "16qam": (512, 6.0, 5.6, {6.5: 0.043, 6.75: 0.0156, 7.0: 0.0038}),
    "64qam": (768, 9.8, 9.2, {10.75: 0.028, 11.0: 0.006, 11.25: 0.0015}),
    "256qam": (1024, 13.15, 12.4, {14.75: 0.0147, 15.0: 0.0036}),
}
# 64,800 coded bits: constellation, symbols, k, our sweep, and DVB-T2's Es/N0 for a BER of 1e-7.
LONG = [
    ("qpsk", 32400, 32208, "0.7:1.2:0.1", 1.0),
    ("16qam", 16200, 32208, "5.4:5.9:0.1", 6.0),
    ("256qam", 8100, 43040, "16.5:17:0.1", 17.8),
    ("256qam", 8100, 51648, "19.8:20.3:0.1", 21.3),
]
UNIFORM, SHAPED, PEER = "#0072B2", "#009E73", "#D55E00"


def sweep(
    folder: Path, esn0_db: Any, max_frames: int, errors: int, **design: Any
) -> simulation.Result:
    """A fresh design at each point, decoded with the list that it was designed for."""
    name = "-".join(str(value) for value in design.values())
    result = polarcm.simulate(
        design,
        esn0_db,
        list_size=design["list_size"],
        errors=errors,
        max_frames=max_frames,
        output=folder / f"{name}.csv",
    )
    print(f"\n{design}")
    for point in result:
        print(
            f"  {point.measured_esn0_db:6.2f} dB {point.frame_errors:4} / {point.frames:<7} "
            f"WER {point.wer:.2e}, at most {point.wer_high:.2e}; BER {point.ber:.1e}",
            flush=True,
        )
    return result


def draw(axes: Axes, result: simulation.Result, label: str, colour: str) -> None:
    seen, at = result.frame_errors > 0, result.measured_esn0_db
    bars = [(result.wer - result.wer_low)[seen], (result.wer_high - result.wer)[seen]]
    axes.errorbar(at[seen], result.wer[seen], bars, fmt="o-", ms=4, color=colour, label=label)
    axes.plot(at[~seen], result.wer_high[~seen], "v", color=colour, mfc="none")


def frame_axes(axes: Axes, title: str, k: int, n_symbols: int, least_wer: float) -> None:
    wers = np.geomspace(least_wer, 0.3, 12)
    bound = [partitions.finite_length_limit_db(k / n_symbols, n_symbols, wer) for wer in wers]
    axes.plot(bound, wers, "k--", lw=1, label="finite-length bound")
    axes.set(title=title, xlabel="Es/N0 (dB)", yscale="log", ylim=(least_wer, 1))
    axes.grid(alpha=0.3)


def short_frames(folder: Path) -> Figure:
    figure = Figure(figsize=(11, 3.9), layout="constrained")
    for axes, (name, (k, uniform, shaped, ldpc)) in zip(
        figure.subplots(1, 3, sharey=True), SHORT.items()
    ):
        for shaping, first, colour in ((False, uniform, UNIFORM), (True, shaped, SHAPED)):
            design = {"constellation": name, "n_symbols": 256, "k": k, "crc": 8, "list_size": 32}
            result = sweep(
                folder, first + 0.2 * np.arange(5), 200_000, 300, **design, shaping=shaping
            )
            crossing = np.interp(2, -np.log10(result.wer), result.measured_esn0_db)
            print(f"  WER 1e-2 at {crossing:.2f} dB")
            draw(axes, result, "shaped" if shaping else "uniform", colour)
        axes.plot(list(ldpc), list(ldpc.values()), "s-", ms=4, color=PEER, label="5G LDPC")
        frame_axes(axes, f"{name}, 256 symbols, k = {k}", k, 256, 5e-4)
    return figure


def long_frames(folder: Path) -> Figure:
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    for axes, (name, n_symbols, k, points, dvb_t2) in zip(figure.subplots(1, 4, sharey=True), LONG):
        shaping = name != "qpsk"
        design = {"constellation": name, "n_symbols": n_symbols, "k": k, "crc": 16, "list_size": 32}
        result = sweep(folder, points, 40_000, 100, **design, shaping=shaping)
        draw(axes, result, "shaped" if shaping else "uniform", SHAPED if shaping else UNIFORM)
        axes.axvline(dvb_t2, color=PEER, label="DVB-T2, at a BIT error rate of 1e-7")
        frame_axes(axes, f"{name}, k = {k:,}", k, n_symbols, 2e-5)
    return figure


def save(figure: Figure, path: Path) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels())
    }
    figure.axes[0].set_ylabel("word error rate")
    figure.legend(entries.values(), entries, loc="lower center", ncols=4, frameon=False)
    figure.get_layout_engine().set(rect=(0, 0.08, 1, 0.92))
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("short", "long", "bpsk"))
    parser.add_argument("--out", type=Path, required=True, help="folder for results and plots")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    if args.part == "bpsk":
        for ebn0_db in (1.5, 1.8, 2.0):
            code = polarcm.design_code("bpsk", 2048, 1024, ebn0_db - 3.0103, crc=32)
            (point,) = polarcm.simulate(code, ebn0_db=ebn0_db, list_size=8, errors=300)
            print(
                f"{ebn0_db} dB: WER {point.wer:.2e} ({point.wer_low:.2e} to {point.wer_high:.2e})"
            )
    else:
        frames = short_frames if args.part == "short" else long_frames
        save(frames(args.out), args.out / f"{args.part}-frames.png")
