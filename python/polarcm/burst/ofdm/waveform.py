# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM as a `Waveform`: its bursts for one code and one numerology."""

from __future__ import annotations

import functools

import numpy as np

from ...code import Code
from ..codebook import codebook_for
from ..coding import Coding
from ..header import Header, encode_header
from ..samples import Samples
from ..waveform import Waveform
from .acquisition import Sighting
from .arrival import Arrival
from .crest import peak_to_average_db, reduce_peaks
from .layout import layout_for, repeats_for, row_count
from .numerology import Numerology
from .search import HeadSearch
from .synthesis import samples_of


class OfdmWaveform(Waveform):
    """Sizes and samples of the bursts of `code`, or of the modes."""

    def __init__(self, code: Code | None, numerology: Numerology, max_mode: object) -> None:
        head_rule = functools.partial(repeats_for, numerology)
        super().__init__(codebook_for(code, numerology.profile, head_rule, max_mode))
        self.numerology, self.symbols_per_sample = numerology, numerology.occupancy
        # All modes share the limit of the fastest, so that each can measure a channel for any.
        self._limit_db = peak_to_average_db(self.codebook.n_points)
        self.rms = 10 ** (-self._limit_db / 20)

    def n_samples(self, header: Header) -> int:
        n_rows = row_count(self.numerology, header.repeats, self.codebook.n_symbols(header))
        return n_rows * self.numerology.period + self.numerology.tail

    def modulate(self, header: Header, symbols: Samples) -> Samples:
        layout = layout_for(self.numerology, header.repeats, symbols.size)
        cells = layout.filled(encode_header(header), symbols).cells
        samples = samples_of(self.numerology, cells * np.float32(self.rms))
        reduce_peaks(samples, self.numerology.bandwidth, self._limit_db)
        return samples

    def search(self) -> HeadSearch:
        return HeadSearch(self.numerology, max(self.codebook.repeats))

    def burst(self, sighting: Sighting, coding: Coding) -> Arrival:
        return Arrival(self.numerology, sighting, coding)
