# SPDX-License-Identifier: GPL-3.0-or-later
"""What the air did to samples that are known.

A window of received samples is aligned with what was sent. Physical models are then fitted to the
difference, one after the other: a time-varying filter, IQ imbalance, a compression curve, phase
noise and interference. What is left is noise. No step depends on the waveform.

A threshold with no derivation beside it is empirical, and was measured only along with all the
others: docs/measurements/link-test-verdicts.md has the command and the outcome.
"""

from .examination import Examination, examine
from .impairments import Impairments

__all__ = ["Examination", "Impairments", "examine"]
