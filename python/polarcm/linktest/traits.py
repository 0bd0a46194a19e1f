# SPDX-License-Identifier: GPL-3.0-or-later
"""The few facts about a waveform that the link test needs."""

from __future__ import annotations

from ..burst.entry import Scales
from ..burst.modem import Modem
from ..link.waveforms import entry_of


class Traits(Scales):
    """A modem's scales, and the sizes that the diagnosis takes from them."""

    @property
    def max_delay(self) -> int:
        """How far before and behind the strongest path the diagnosis looks for echoes."""
        return round(max(2.5 * self.echo_reach, 64 / self.band))

    @property
    def window(self) -> int:
        """Samples that the diagnosis takes at a time."""
        return 24 * self.block


def traits_of(modem: Modem) -> Traits:
    """Those of any waveform's modem."""
    return Traits(*entry_of(modem).scales(modem))
