# SPDX-License-Identifier: GPL-3.0-or-later
"""The folder of a link test's report: its verdict, CSV files and pictures."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from .. import _files
from ..plotting import save_figure
from . import pictures
from .curves import Point, simulated_loss
from .outcome import Outcome

VERSION = 1

_CURVES = 5


def prepare(folder: _files.PathLike) -> Path:
    """Make the folder, and raise now the error that writing into it would raise after a test."""
    path = _files.as_path(folder, "folder")
    if path.exists() and not path.is_dir():
        raise ValueError(f"The report's folder {str(path)!r} is a file. Name a folder.")
    path.mkdir(parents=True, exist_ok=True)
    _files.check_writable(path / "verdict.txt")
    return path


def _csv(columns: str, rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    text.write(f"# polarcm_linktest_version: {VERSION}\n{columns}\n")
    csv.writer(text, lineterminator="\n").writerows(
        [f"{each:.7g}" if isinstance(each, float) else each for each in row] for row in rows
    )
    return text.getvalue()


def _curves(result: Outcome) -> dict[str, list[Point]]:
    """Those of the modes about the edge, where packets start to fail."""
    edge = round(sum(each.share for each in result.modes))
    first = min(edge - _CURVES // 2, len(result.modes) - _CURVES)
    near = result.modes[max(first, 0) :][:_CURVES]
    return {each.mode.name: simulated_loss(each.mode, each.packet_size) for each in near}


def _tables(result: Outcome, curves: dict[str, list[Point]]) -> dict[str, str]:
    details, rate = result._details, result.sample_rate
    modes = (
        (m.mode.name, m.mode.bits_per_symbol, m.packet_size, m.sent, m.arrived, *m.interval)
        + (m.esn0_db, m.bits_per_sample, m.goodput)
        for m in result.modes
    )
    findings = (
        (each.cause, int(each.cause == result.limit), each.cost_db, each.figure, each.measure)
        for each in result.findings
    )
    losses = (
        (name, kind, *row)
        for kind, table in (("measured", details.losses), ("simulated", curves))
        for name, rows in table.items()
        for row in rows
    )
    packets = (
        (r.time, rate and r.time / rate, r.mode, r.esn0_db, r.cfo, rate and r.cfo * rate)
        + (r.clock_ppm, r.level_db)
        for r in details.readings
    )
    return {
        "modes.csv": _csv(
            "mode,bits_per_symbol,packet_bytes,sent,arrived,share_low,share_high,esn0_db,"
            "goodput_bits_per_sample,goodput_bits_per_s",
            modes,
        ),
        "findings.csv": _csv("cause,is_limit,cost_db,figure,measure", findings),
        "loss.csv": _csv("mode,kind,esn0_db,packets,lost", losses),
        "packets.csv": _csv(
            "sample,time_s,mode,esn0_db,cfo_cycles_per_sample,cfo_hz,clock_ppm,level_dbfs", packets
        ),
    }


def write_report(result: Outcome, folder: _files.PathLike) -> list[Path]:
    """Write all files. With no packet, the tables and pictures are empty, and none is stale."""
    path, curves = prepare(folder), _curves(result) if result.modes else {}
    texts = {"verdict.txt": result.verdict + "\n", **_tables(result, curves)}
    for name, text in texts.items():
        _files.write_text(path / name, text)
    written = [path / name for name in texts]
    for name, figure in pictures.figures(result, curves):
        written.append(path / f"{name}.png")
        save_figure(written[-1], figure, dpi=100)
    return written
