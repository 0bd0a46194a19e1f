# SPDX-License-Identifier: GPL-3.0-or-later
"""The pictures of a link test: each alone, and all on one page under the verdict."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..constellation import Constellation
from ..simulation.result import confidence_interval
from .curves import Point
from .outcome import Outcome

_LEAST_LOSS = 5e-3
_MOST_POINTS = 12  # measured points on each mode's curve
_RESPONSES = 3
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14), "frameon": False}  # a legend


def _frequency_axis(axes: Any, result: Outcome) -> float:
    """Label the x axis, and return the factor from cycles per sample to its unit."""
    if (rate := result.sample_rate) is None:
        axes.set_xlabel("frequency, share of the sample rate")
        return 1.0
    scale, unit = (1e6, "MHz") if rate >= 4e6 else (1e3, "kHz") if rate >= 4e3 else (1, "Hz")
    axes.set_xlabel(f"frequency, {unit}")
    return rate / scale


def _db(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-30))


def _arrivals(panel: Any, result: Outcome) -> None:
    axes, modes = panel.subplots(), result.modes
    shares = 100 * np.array([each.share for each in modes])
    errors = abs(100 * np.array([each.interval for each in modes]).T - shares)
    colours = ["C1" if each is result.best else "C0" for each in modes]
    axes.bar(
        range(len(modes)),
        shares,
        yerr=errors,
        color=colours,
        error_kw={"elinewidth": 0.7, "ecolor": "0.35"},
    )
    axes.set_xticks(range(len(modes)), [each.mode.name for each in modes], rotation=90, size=7)
    axes.set(title="Packets that arrived", ylabel="%, with 95 % interval", ylim=(0, 104))
    axes.margins(x=0.01)


def _pooled(rows: list[tuple[float, int, int]]) -> Iterator[tuple[float, int, int]]:
    """Neighbouring steps of Es/N0 joined until each has a fair share of the bursts."""
    least, total, packets, lost = max(sum(row[1] for row in rows) / _MOST_POINTS, 5), 0.0, 0, 0
    for i, (esn0_db, n, n_lost) in enumerate(rows):
        total, packets, lost = total + esn0_db * n, packets + n, lost + n_lost
        rest = sum(row[1] for row in rows[i + 1 :])
        if not rest or min(packets, rest) >= least:
            yield total / packets, packets, lost
            total, packets, lost = 0.0, 0, 0


def _loss(panel: Any, result: Outcome, curves: dict[str, list[Point]]) -> None:
    axes = panel.subplots()
    for i, (name, points) in enumerate(curves.items()):
        seen = [(point.esn0_db, point.lost / point.packets) for point in points if point.lost]
        axes.plot(*zip(*seen), color=f"C{i}", label=name)
        measured = []
        for esn0_db, packets, lost in _pooled(result._details.losses.get(name, [])):
            low, high = confidence_interval(lost, packets)
            loss = max(lost / packets, _LEAST_LOSS * 1.25)
            measured.append((esn0_db, loss))
            axes.plot([esn0_db] * 2, [max(low, _LEAST_LOSS), high], f"C{i}", lw=0.8, alpha=0.6)
            axes.plot(
                esn0_db, loss, "o" if lost else "v", color=f"C{i}", ms=6, mec="white", mew=0.5
            )
        axes.plot(*zip(*measured), color=f"C{i}", ls=":", lw=1)
    keys = [
        Line2D([], [], color="0.3", label="simulated, white noise"),
        Line2D([], [], color="0.3", ls=":", marker="o", label="measured"),
        Line2D([], [], color="0.3", ls="", marker="v", label="measured, none lost"),
    ]
    handles = axes.get_legend_handles_labels()[0] + keys
    axes.legend(handles=handles, fontsize=7, ncol=3, **_BELOW)
    axes.set(
        title="Loss of the modes at the edge", xlabel="Es/N0, dB", ylabel="share of packets lost"
    )
    axes.set(yscale="log", ylim=(_LEAST_LOSS, 1.3))


def _clear_db(constellation: str) -> float:
    """The Es/N0 at which a QAM's points lie about 7 standard deviations of the noise apart."""
    return 10 * np.log10(Constellation(constellation).points.size) + 6


def _constellation(panel: Any, result: Outcome) -> None:
    """Draw the symbols of the fastest mode whose points stand apart, as the best's seldom do."""
    arrived = [each for each in result.modes if each.arrived]
    clear = [each for each in arrived if (each.esn0_db or 0) > _clear_db(each.mode.constellation)]
    axes, name = panel.subplots(), (clear[-1] if clear else arrived[0]).mode.name
    symbols = np.nan_to_num(result._details.symbols[name])
    reach = 1.2 * np.quantile(np.maximum(abs(symbols.real), abs(symbols.imag)), 0.99)
    axes.plot(symbols.real, symbols.imag, ".", ms=2.5, mew=0, alpha=0.7)
    axes.set(title=f"Symbols of {name}", xlabel="I", ylabel="Q", aspect="equal")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))


def _spectrum(panel: Any, result: Outcome) -> None:
    axes, windows = panel.subplots(), result._details.windows
    unit = _frequency_axis(axes, result)
    axes.set(title="Spectrum", ylabel="density, dB relative to the signal's")
    if not windows:
        return
    density = np.mean([window.spectrum for window in windows], axis=0)
    frequencies = np.arange(len(density)) / len(density) - 0.5
    band = result._details.traits.band
    top = np.median(density[abs(frequencies) < 0.4 * band])
    axes.plot(unit * frequencies, _db(density / top), lw=1, label="received")
    fitted = [(w.cfo, fit.error_spectrum) for w in windows if (fit := w.examination.impairments)]
    if fitted:
        error = np.mean([spectrum for _, spectrum in fitted], axis=0)
        places = ((np.arange(error.size) + 0.5) / error.size - 0.5) * band + fitted[-1][0]
        axes.plot(unit * places, _db(error / top), lw=1, label="less the test signal")
    edge = min(0.5, 2 * band)
    axes.set(xlim=(-edge * unit, edge * unit), ylim=(max(axes.get_ylim()[0], -70), None))
    axes.legend(fontsize=8, ncol=2, **_BELOW)


def _from_first_path(profile: np.ndarray) -> np.ndarray:
    """The delay profile, centred on its first path, since the strongest changes with fading."""
    is_path = (profile > 0.02 * profile.max()) & (profile >= np.roll(profile, -1))
    return np.roll(profile, profile.size // 2 - is_path.argmax())


def _response(panel: Any, result: Outcome) -> None:
    over_frequency, over_delay = panel.subplots(2)
    traits, rate = result._details.traits, result.sample_rate
    unit = _frequency_axis(over_frequency, result)
    step, name = (
        (1, "samples") if not rate else (1e3 / rate, "ms") if rate < 1e5 else (1e6 / rate, "µs")
    )
    over_frequency.set(title="Channel response, at a few times", ylabel="gain, dB")
    over_delay.set(xlabel=f"delay from the first path, {name}", ylabel="power, dB", ylim=(-45, 3))
    fits = [fit for window in result._details.windows if (fit := window.examination.impairments)]
    if not fits:
        return
    mean_gain = np.mean([fit.gain for fit in fits])
    for fit in fits[:: -(-len(fits) // _RESPONSES)]:
        gains = fit.echoes.gains[len(fit.echoes.gains) // 2] * fit.gain / mean_gain
        places = ((np.arange(gains.size) + 0.5) / gains.size - 0.5) * traits.symbol_band
        over_frequency.plot(unit * places, _db(gains), lw=1)
    low, high = over_frequency.get_ylim()
    over_frequency.set_ylim(max(min(low, -6), -35), max(high, 3))
    delays = fits[0].echoes.delays
    profile = np.mean([_from_first_path(fit.echoes.profile) for fit in fits], axis=0)
    levels = _db(profile / profile.max())
    over_delay.fill_between(step * delays, levels, -45, color="C0", lw=0.8)
    shown, margin = delays[levels > -40], 8 / traits.symbol_band
    over_delay.set_xlim(step * (shown.min() - margin), step * (shown.max() + margin))


def _over_time(panel: Any, result: Outcome) -> None:
    readings, rate = result._details.readings, result.sample_rate
    times = np.array([reading.time for reading in readings]) / (rate or 1)
    rows = (
        ("carrier, Hz" if rate else "carrier,\ncycles/sample", "cfo", rate or 1),
        ("clock, ppm", "clock_ppm", 1),
        ("level, dBFS", "level_db", 1),
    )
    for i, (axes, (label, name, scale)) in enumerate(zip(panel.subplots(3, sharex=True), rows)):
        values = scale * np.array([getattr(reading, name) for reading in readings])
        axes.plot(times, values, ".", color=f"C{i}", ms=3, mew=0)
        axes.set(ylabel=label, title="" if i else "Each packet over time")
        axes.ticklabel_format(useOffset=False)
    low, high = axes.get_ylim()
    axes.set(xlabel="time, s" if rate else "time, samples")
    axes.set_ylim(min(low, (low + high) / 2 - 1), max(high, (low + high) / 2 + 1))


def _finished(figure: Figure, panels: list[Any]) -> Figure:
    for axes in (axes for panel in panels for axes in panel.axes):
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure


def figures(result: Outcome, curves: dict[str, list[Point]]) -> Iterator[tuple[str, Figure]]:
    """The name and the figure of each picture. "report" holds them all."""
    drawings: dict[str, Callable[[Any, Outcome], None]] = {
        "arrivals": _arrivals,
        "loss": lambda panel, result: _loss(panel, result, curves),
        "constellation": _constellation,
        "spectrum": _spectrum,
        "response": _response,
        "time": _over_time,
    }
    lines = [line for text in result.verdict.splitlines() for line in textwrap.wrap(text, 150)]
    head = 0.25 * len(lines) + 0.2
    page = Figure(figsize=(14, 8.4 + head), constrained_layout=True)
    words, rest = page.subfigures(2, 1, height_ratios=[head, 8.4])
    words.text(
        0.01, 0.5, "\n".join(lines).replace("$", r"\$"), size=12, va="center", linespacing=1.4
    )
    panels = list(rest.subfigures(2, 3).flat)
    for panel, (name, draw) in zip(panels, drawings.items()):
        alone = Figure(figsize=(8, 5.5), constrained_layout=True)
        if result.modes:
            draw(panel, result)
            draw(alone, result)
        else:
            alone.text(0.5, 0.5, "No test packet arrived.", ha="center")
        yield name, _finished(alone, [alone])
    yield "report", _finished(page, panels)
