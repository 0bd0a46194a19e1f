# SPDX-License-Identifier: GPL-3.0-or-later
"""The single carrier as a `Waveform`: its bursts for one code and one sample rate."""

from __future__ import annotations

import numpy as np

from ... import _checks
from ...code import Code
from ..codebook import codebook_for
from ..coding import Coding
from ..header import FORMAT_VERSION, Header
from ..samples import Samples
from ..waveform import Waveform
from .arrival import Arrival
from .findings import Sighting
from .head_search import HeadSearch
from .layout import (
    HEAD,
    MARGIN,
    body_for,
    body_size,
    head_for,
    lead_in,
    mode_repeats_for,
    repeats_for,
)
from .pulses import peak_gain, pulse_filter

MAX_SPS = 64


class SingleCarrierWaveform(Waveform):
    """Sizes and samples of the bursts of `code`, or of the modes, at `sps` samples per symbol."""

    versions = (1, 2)

    def __init__(self, code: Code | None, sps: int, version: int, max_mode: object) -> None:
        head_rule = mode_repeats_for if code is None else repeats_for
        super().__init__(codebook_for(code, "single_carrier", head_rule, max_mode))
        self.sps = _checks.integer("sps", sps, 2, MAX_SPS)
        self.version = _checks.integer("version", version, 1, FORMAT_VERSION)
        if code is None and self.version == 1:
            raise ValueError("version=1 has no built-in modes. Pass a code, or leave out version.")
        self.symbols_per_sample, self.cfo_samples = 1 / self.sps, self.sps
        self.rms = 0.9999 / (max(1.0, self.codebook.largest_symbol) * peak_gain(self.sps))

    def n_samples(self, header: Header) -> int:
        repeats, n_symbols = header.repeats, self.codebook.n_symbols(header)
        return (lead_in(repeats) + HEAD * repeats + body_size(n_symbols) + MARGIN) * self.sps

    def modulate(self, header: Header, symbols: Samples) -> Samples:
        heads = [head_for(r).symbols(header) for r in sorted({1, header.repeats})]
        sent = np.concatenate([*heads, body_for(symbols.size).symbols(symbols)])
        n_samples = (sent.size + 2 * MARGIN) * self.sps
        return pulse_filter(self.sps)(self.rms * sent, -MARGIN, 1 / self.sps, n_samples)

    def search(self) -> HeadSearch:
        return HeadSearch(self.codebook.repeats, self.sps)

    def burst(self, sighting: Sighting, coding: Coding) -> Arrival:
        return Arrival(sighting, coding, self.sps)
