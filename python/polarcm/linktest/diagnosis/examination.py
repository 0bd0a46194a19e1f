# SPDX-License-Identifier: GPL-3.0-or-later
"""One window, from its samples to its impairments."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...burst.samples import Samples
from ..traits import Traits
from .alignment import align
from .impairments import Impairments, measure

_LOUDEST = 30.0  # times the 90th percentile of the magnitudes. A louder pulse would swamp the fits.


class Examination(NamedTuple):
    """The outcome of the diagnosis of one window.

    Attributes:
        n_samples: how many of its samples could be aligned with what was sent.
        jumped: whether samples were lost or added behind those.
        impairments: None if too few could.
    """

    n_samples: int
    jumped: bool
    impairments: Impairments | None


def examine(
    samples: Samples, sent: Samples, clock: float, cfo: float, traits: Traits
) -> Examination:
    """Compare `samples` with `sent`. The arguments are those of `align`."""
    # Single precision must hold the fourth power of any recording's scale.
    samples = np.nan_to_num(samples, nan=0.0, posinf=0.0, neginf=0.0)
    scale = float(np.quantile(abs(samples), 0.9))
    if not 1e-30 < scale < 1e30:
        return Examination(0, False, None)
    with np.errstate(all="ignore"):
        parts = (samples / np.float32(scale)).view(np.float32)
        aligned = align(
            np.clip(parts, -_LOUDEST, _LOUDEST).view(np.complex64), sent, clock, cfo, traits
        )
        found = measure(aligned, sent, traits, scale) if aligned.received.size else None
    if found is not None and not 0 < found.noise < math.inf:
        found = None
    return Examination(aligned.received.size, aligned.jumped, found)
