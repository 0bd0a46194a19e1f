# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables made at random from known curves are read to just those curves, or refused."""

import random

from gnuradio.polarcm.simulation import read_curves

# Few values, so that a curve often keeps one for a stretch, as a setting does.
LEVELS = [1, 1, 0.5, 0.2, 0.01, 0.01]
UNITS = {"%": 100, "percent": 100, "\u2030": 1000}
TITLES = ["# PER {}", "Packet error rate / {}", "% FER, {}", "The {} of lost packets, by ratio"]
HARMLESS = ["% made by MATLAB", "%% Figure 3 %%", "# 95 % intervals", "# 5% erased"]
SETTINGS = ["list", "num_iter", "num paths", "bits", "Nit", "error count", "alpha", "mean delay"]
EXTRAS = {
    "frames": lambda rng, point: 1000 * 10 ** (point // 2),
    "errors": lambda rng, point: 100 + point * rng.randrange(2),
    "who": lambda rng, point: "me",
    "gain": lambda rng, point: round(rng.uniform(-9, -2), 3),
}


def table(rng):
    """The text; the points of each curve; and the headings that are not rates."""
    n_points, names = rng.choice([4, 6]), ["LDPC", "Polar", "Turbo"][: rng.randint(1, 3)]
    headings = [f"BLER {name}" for name in names]
    if rng.random() < 0.5:
        shared = rng.choice([0, len(names) - 1])
        headings = [headings[i] if i == shared else name for i, name in enumerate(names)]
    unit = rng.choice(list(UNITS))
    where = rng.choice(["none", "none", "headings", "one heading", "cells", "row", "title"])
    parts = 1 if where == "none" else UNITS[unit]
    one = rng.randrange(len(names))
    for i in {"headings": range(len(names)), "one heading": [one]}.get(where, []):
        headings[i] += f" [{unit}]"
    # Rates so low that they would pass for fractions in any unit, or rates up to 1.
    scale = rng.choice([1, 1 / parts])

    setting = [rng.choice(SETTINGS)] * rng.randrange(2)
    labels = rng.sample(rng.choice([[1, 8, 32], [0.1, 0.25, 0.5], ["a", "b", "c"]]), 3)
    labels = labels[: rng.randint(2, 3) if setting else 1]
    extras, offset = rng.sample(list(EXTRAS), rng.randrange(3)), rng.choice([0, 0.25, 10])
    curves, rows = [], []
    for turn, label in enumerate(labels):
        snr_db = [point + turn * offset for point in range(n_points)]
        # Each turn lies above the last, so that no two would join into one falling curve.
        top = scale / 1000 ** (len(labels) - 1 - turn)
        rates = [
            [top * each for each in sorted([1, 0.01, *rng.sample(LEVELS, n_points - 2)])[::-1]]
            for _ in names
        ]
        curves += [list(zip(snr_db, each)) for each in rates]
        for point, db in enumerate(snr_db):
            cells = [
                f"{each[point] * parts:.6g}" + f" {unit}" * (where == "cells") for each in rates
            ]
            more = [EXTRAS[name](rng, point) for name in extras]
            rows.append((point, [db, *cells], [label] * len(setting) + more))
    if rng.random() < 0.5:
        rows.sort(key=lambda row: row[0])
    head = [(0, ["Eb/N0", *headings], setting + extras)]
    head += [(0, ["dB"] + [unit] * len(names), ["-"] * len(setting + extras))] * (where == "row")
    order, between = (
        rng.sample(range(len(setting + extras)), len(setting + extras)),
        rng.choice(",;\t"),
    )
    lines = [rng.choice(TITLES).format(unit) if where == "title" else rng.choice(HARMLESS)]
    cut = rng.randint(0, len(order))
    for _, cells, more in head + rows:
        more = [more[i] for i in order]
        lines.append(between.join(map(str, more[:cut] + cells + more[cut:])))
    return "\n".join(lines), curves, setting + extras


def rounded(curves):
    return sorted([(float(db), f"{rate:.5g}") for db, rate in curve] for curve in curves)


def test_a_table_is_read_rightly_or_refused(tmp_path):
    path, n_tables, n_read = tmp_path / "t.csv", 400, 0
    for seed in range(n_tables):
        text, expected, others = table(random.Random(seed))
        path.write_text(text)
        notices = []
        try:
            curves = read_curves(path, on_notice=notices.append)
        except ValueError as error:
            assert any(name in str(error) for name in ["LDPC", "Polar", "Turbo", *others]), text
            continue
        n_read += 1
        assert rounded(zip(each.ebn0_db, each.wer) for each in curves) == rounded(expected), text
        said = " ".join(notices)
        assert all(f"'{name}" in said or name == "list" for name in others), text
    assert n_read > 0.6 * n_tables  # To refuse them all would not do.
