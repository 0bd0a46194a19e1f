# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the pictures of learn/ideas.md in docs/images. Run `python docs/draw_ideas.py`."""

from pathlib import Path

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm import partitions
from matplotlib.figure import Figure

IMAGES = Path(__file__).parent / "images"
BIT_COLOURS = np.array(["C0", "C1"])
ARROW = {"arrowstyle": "->", "color": "0.2", "shrinkA": 0, "shrinkB": 0}
ESN0_DB = 7.5  # of the code that the page follows: 16-QAM, 256 symbols, 512 payload bits


def panels(count: int, height: float) -> tuple[Figure, list]:
    figure = Figure(figsize=(9, height), constrained_layout=True)
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def llrs() -> Figure:
    figure, (axes,) = panels(1, 2.8)
    code = polarcm.Code("bpsk", 1, [0])
    received = np.linspace(-2, 2, 81)
    for esn0_db, style in ((3, "-"), (-3, "--")):
        soft = code.demap(received, esn0_db, exact=True)
        axes.plot(received, soft, style, color="0.2", label=f"Es/N0 = {esn0_db} dB")
    for bit, point in enumerate(code.points.real):
        axes.scatter(point, 0, 70, BIT_COLOURS[bit], zorder=3, label=f"the point for bit {bit}")
    axes.text(1.35, 14, "surely 1", ha="center")
    axes.text(-1.3, -15.5, "surely 0", ha="center")
    axes.text(0.05, -4, "no idea", ha="center")
    axes.set(xlabel="received value", ylabel="LLR")
    axes.grid(alpha=0.3)
    axes.legend(ncol=2, fontsize="small", loc="upper left")
    return figure


def polarisation() -> Figure:
    figure, (step, spread) = panels(2, 3.2)
    channel = partitions.GaussianChannel.from_capacity(0.5)
    worse, better = (channel * partitions.polar_partition(1)).capacities
    for height, name, sent in ((1, "u", "u XOR v"), (0, "v", "v")):
        step.annotate("", (4, height), (0, height), arrowprops=ARROW)
        step.text(-0.1, height, name, ha="right", va="center", size=13)
        step.text(1.7, height + 0.06, sent, ha="center")
        step.text(3, height, "channel\n0.50", ha="center", va="center", bbox={"fc": "w"})
    step.annotate("", (0.7, 0.9), (0.7, 0), arrowprops=ARROW)
    step.text(0.7, 1, "+", ha="center", va="center", bbox={"boxstyle": "circle", "fc": "w"})
    step.text(4.1, 1, f"u, decided\nfirst: {worse:.2f}", va="center")
    step.text(4.1, 0, f"v, once u is\nknown: {better:.2f}", va="center")
    step.set(xlim=(-0.4, 5.7), ylim=(-0.5, 1.5), title="One step, with capacities in bits")
    step.axis("off")
    for n_steps in (1, 4, 8, 16):
        capacities = np.sort((channel * partitions.polar_partition(n_steps)).capacities)
        edges = np.linspace(0, 100, capacities.size + 1)
        spread.stairs(capacities, edges, baseline=None, lw=1.5, label=f"{2**n_steps:,} bits")
    spread.set(xlabel="bit channels from worst to best, %", ylabel="capacity", title="Many steps")
    spread.legend(fontsize="small", loc="upper left")
    return figure


def label_bits(labeling: str) -> Figure:
    """Each bit of 16-QAM: under "sp" given that the lower ones are 0, under "gray" on its own."""
    figure, row = panels(4, 2.7)
    constellation = polarcm.Constellation("16qam", labeling)
    points, labels = constellation.points, np.arange(16)
    channel = partitions.ConstellationChannel(constellation, ESN0_DB)
    split = partitions.sequential_partition if labeling == "sp" else partitions.parallel_partition
    for level, (axes, capacity) in enumerate(zip(row, split(channel).capacities)):
        left = labels % 2**level == 0 if labeling == "sp" else labels >= 0
        colours = np.where(left, BIT_COLOURS[labels >> level & 1], "0.88")
        axes.scatter(points.real, points.imag, 110, colours)
        axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), xticks=[], yticks=[], aspect="equal")
        axes.set(title=f"{'level' if labeling == 'sp' else 'bit'} {level}")
        axes.set_xlabel(f"capacity {capacity:.2f}")
    return figure


def frozen_bits() -> Figure:
    figure, (axes,) = panels(1, 3)
    code = polarcm.design_code("16qam", 256, k=512, esn0_db=ESN0_DB)
    capacities = code.bit_channels(ESN0_DB).capacities
    for chosen, colour, name in ((code.frozen, "0.65", "frozen"), (~code.frozen, "C2", "payload")):
        axes.scatter(np.flatnonzero(chosen), capacities[chosen], 7, colour, label=name)
    for level in range(1, 4):
        axes.axvline(256 * level, color="0.8", linewidth=0.8)
    names = [f"level {i}: {bits} payload bits" for i, bits in enumerate(code.bits_per_level)]
    axes.set(xlim=(0, 1024), ylabel="capacity", xlabel="the 1,024 bit channels, in decoding order")
    axes.set_xticks(128 + 256 * np.arange(4), names)
    axes.legend(loc="lower right", markerscale=2)
    return figure


def lists() -> Figure:
    figure, (tree, rates) = panels(2, 3.5)
    for path, colour, verdict in (
        ([0, 1, 1.5, 1.75], "C3", "SC's word:\nCRC fails"),
        ([0, -1, -0.5, -0.75], "C2", "second best:\nCRC passes"),
    ):
        tree.plot(range(4), path, "o-", color=colour, linewidth=2, zorder=3)
        tree.text(3.15, path[-1], verdict, color=colour, va="center")
        for depth in (1, 2):  # the branches that a list of 2 drops
            other = 2 * path[depth] - path[depth + 1]
            tree.plot([depth, depth + 1], [path[depth], other], "x:", color="0.6")
    tree.text(0.2, 0, "a close call", va="center")
    tree.text(2.1, -1.5, "dropped", color="0.4", va="center")
    tree.set(xlim=(-0.2, 4.4), ylim=(-2, 2.2), title="A list of 2 over three bits (a sketch)")
    tree.axis("off")
    for name, options in (
        ("SC", {}),
        ("list of 8", {"list_size": 8}),
        ("list of 32, CRC 8", {"list_size": 32, "crc": 8}),
    ):
        design = {"constellation": "16qam", "n_symbols": 256, "k": 512, **options}
        result = polarcm.simulate(design, "5.5:9:0.25", errors=100, min_wer=3e-3, workers=1)
        rates.semilogy(result.esn0_db, result.wer, ".-", label=name)
    rates.set(xlabel="Es/N0 (dB)", ylabel="word error rate", title="16-QAM, 256 symbols, k = 512")
    rates.grid(alpha=0.3)
    rates.legend(fontsize="small")
    return figure


def shaping() -> Figure:
    figure = Figure(figsize=(7, 3.6), constrained_layout=True)
    payloads = np.random.default_rng(1).integers(0, 2, (400, 1024))
    for axes, shaped in zip(figure.subplots(1, 2), (False, True)):
        code = polarcm.design_code("64qam", 256, k=1024, esn0_db=14, shaping=shaped)
        counts = np.bincount(code.encode(payloads).ravel(), minlength=64)
        axes.scatter(code.points.real, code.points.imag, 3500 * counts / counts.sum(), linewidths=0)
        axes.set(xlim=(-1.9, 1.9), ylim=(-1.9, 1.9), xlabel="I", ylabel="Q", aspect="equal")
        axes.set_title("shaped" if shaped else "uniform")
    return figure


if __name__ == "__main__":
    pictures = {
        "llr": llrs(),
        "polarisation": polarisation(),
        "levels": label_bits("sp"),
        "frozen": frozen_bits(),
        "lists": lists(),
        "bicm": label_bits("gray"),
        "shaping": shaping(),
    }
    for name, picture in pictures.items():
        picture.savefig(IMAGES / f"ideas-{name}.png", dpi=100)
