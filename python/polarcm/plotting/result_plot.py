# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates over the signal-to-noise ratio."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .. import _checks
from ..simulation import Curve, Result
from ..simulation.job import title
from ..simulation.result_file import ROWS
from .curve_plot import common_axis, draw_curve
from .limits import capacity_limit, outage_limit

_AXES = {"esn0_db": "$E_s/N_0$ (dB)", "ebn0_db": "$E_b/N_0$ (dB)"}
_MARKERS = "osD^PX<>"
_BOUND = {"marker": "v", "linestyle": "none", "markerfacecolor": "none"}
_PREDICTION = {"linestyle": "--", "linewidth": 1}
_BER = {"linestyle": "-.", "linewidth": 1, "marker": "."}
_LIMITS: dict[str, dict[str, Any]] = {
    "capacity of the constellation": {"linestyle": ":"},
    "Shannon limit": {"linestyle": (0, (6, 2, 1, 2, 1, 2)), "linewidth": 1},
}
_OUTAGE = {"linewidth": 4, "alpha": 0.3}
_OUTAGE_POINTS = 25


def _draw(axes: Any, result: Result, index: int, over: str, ber: bool) -> dict[str, Any]:
    """Draw one result, and return the styles that the legend must explain."""
    color = f"C{index % 10}"
    result = Result(sorted(result, key=lambda point: point.esn0_db), result.settings)
    # The axis counts the energy that was really sent.
    x = getattr(result, over) + np.nan_to_num(result.measured_esn0_db - result.esn0_db)
    wer, seen = result.wer, result.frame_errors > 0
    axes.errorbar(
        x[seen],
        wer[seen],
        yerr=[(wer - result.wer_low)[seen], (result.wer_high - wer)[seen]],
        color=color,
        marker=_MARKERS[index % len(_MARKERS)],
        markersize=4,
        capsize=3,
    )
    used: dict[str, Any] = {}
    if not seen.all():
        axes.plot(x[~seen], result.wer_high[~seen], color=color, **_BOUND)
        used["no error seen: upper bound"] = _BOUND
    if ber and seen.any():
        axes.plot(x[seen], result.ber[seen], color=color, **_BER)
        used["bit error rate"] = _BER
    known = result.predicted_wer > 0
    if known.any():
        marker = "_" if known.sum() == 1 else ""
        axes.plot(x[known], result.predicted_wer[known], color=color, marker=marker, **_PREDICTION)
        used["prediction for SC decoding"] = _PREDICTION
    shift_db = getattr(result[0], over) - result[0].esn0_db
    if limit := capacity_limit(result):
        limit_db, name = limit
        used[name] = _LIMITS[name.removeprefix("ergodic ")]
        axes.axvline(limit_db + shift_db, color=color, **used[name])
    span = np.linspace(x.min() - 1, x.max() + 1, _OUTAGE_POINTS)
    outage = outage_limit(result, span - shift_db)
    if outage is not None and np.isfinite(outage).any():
        axes.plot(span, outage, color=color, **_OUTAGE)
        used["outage limit"] = _OUTAGE
    return used


def _names(results: list[Result | Curve]) -> list[str]:
    """Titles, with the first setting that differs where they would be the same."""
    names = [
        each.name if isinstance(each, Curve) else title(each.settings) or f"result {i + 1}"
        for i, each in enumerate(results)
    ]
    settings = [{} if isinstance(each, Curve) else each.settings for each in results]
    names = [f"{name}, {own[ROWS]}" if ROWS in own else name for name, own in zip(names, settings)]
    distinct = []
    for name, own in zip(names, settings):
        twins = [other for same, other in zip(names, settings) if same == name]
        differing = (
            f", {key} {value[:18]}"
            for key, value in own.items()
            if any(twin.get(key) != value for twin in twins)
        )
        distinct.append(name + next(differing, ""))
    return distinct


def plot_results(
    results: Result | Curve | Iterable[Result | Curve],
    *,
    labels: Sequence[str] | None = None,
    over: str | None = None,
    ber: bool = False,
    figure: Figure | None = None,
) -> Figure:
    """Word error rates with their 95 % intervals, the prediction, and the capacity or outage limit.

    Args:
        results: What `simulate` or `read_result` returned, or a list of those and of the
            curves from `read_curves`.
        labels: A name for each in the legend. By default, a summary of its settings.
        over: The horizontal axis, "esn0_db" or "ebn0_db". By default Es/N0, unless a curve has
            only Eb/N0.
        ber: Add the bit error rates.
        figure: An empty figure to draw in, such as `pyplot.figure()`.
    """
    over = None if over is None else _checks.choice("over", over, _AXES)
    listed = [results] if isinstance(results, (Result, Curve, str)) else list(results)
    if not listed or not all(isinstance(result, (Result, Curve)) for result in listed):
        raise TypeError(
            f"results={_checks.show(results)} holds no Result. Pass what simulate, read_result "
            "or read_curves returns."
        )
    if not any(listed):
        raise ValueError("There are no points to draw yet. Let the simulation run first.")
    over = common_axis([each for each in listed if isinstance(each, Curve)], over)
    names = _names(listed) if labels is None else [labels] if isinstance(labels, str) else labels
    if len(names) != len(listed):
        raise ValueError(f"There are {len(names)} labels for {len(listed)} results. Give one each.")
    figure = Figure(figsize=(7.5, 5.2), constrained_layout=True) if figure is None else figure
    axes = figure.add_subplot(yscale="log", xlabel=_AXES[over])
    axes.set_ylabel("error rate" if ber else "word error rate")
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)
    handles, keys, lowest = [], {}, 1.0
    for index, (result, name) in enumerate(zip(listed, names)):
        look = {"color": f"C{index % 10}", "marker": _MARKERS[index % len(_MARKERS)]}
        if isinstance(result, Curve):
            look["markerfacecolor"] = "none"
            shown = draw_curve(axes, result, over, look, _BER if ber else None)
            if ber and result.ber is not None:
                keys["bit error rate"] = _BER
        elif len(result):
            keys.update(_draw(axes, result, index, over, ber))
            shown = [result.wer_low, result.wer_high, *([result.ber] if ber else [])]
        else:
            continue
        # A legend drops a label that starts with "_", and reads "$" as mathematics.
        text = re.sub("^_", " _", str(name)).replace("$", r"\$")
        handles.append(Line2D([], [], label=text, **look))
        lowest = min([lowest, *(value for value in np.concatenate(shown) if value > 0)])
    handles += [Line2D([], [], color="0.3", label=name, **style) for name, style in keys.items()]
    # The prediction may fall far below anything that was measured.
    axes.set_ylim(max(lowest, 1e-30) / 3, 1.3)
    axes.legend(handles=handles, fontsize="small", loc="best", framealpha=0.9)
    return figure
