# SPDX-License-Identifier: GPL-3.0-or-later
"""The map of a file's stored bytes, against a plain list with an entry for each byte."""

import random

from gnuradio.polarcm.transfer import extents


def test_runs_that_overlap_and_cross_pages_read_as_a_plain_list_does(monkeypatch):
    monkeypatch.setattr(extents, "_PAGE", 16)
    rng = random.Random(0)
    for _ in range(200):
        stored, plain = extents.Extents(), [None] * 130
        for offset in range(0, 10_000, 1000):
            run = range(start := rng.randrange(90), start + rng.choice([0, 1, 3, 16, 40]))
            stored.put(run, offset)
            plain[run.start : run.stop] = range(offset, offset + len(run))
            asked = range(*sorted(rng.choices(range(131), k=2)))
            found = [(i, at + i - part.start) for part, at in stored.within(asked) for i in part]
            assert found == [(i, plain[i]) for i in asked if plain[i] is not None]
            gaps = [i for gap in stored.gaps(asked) for i in gap]
            assert gaps == [i for i in asked if plain[i] is None]
            assert stored.n_bytes == 130 - plain.count(None)
