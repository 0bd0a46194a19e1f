# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts on their way to a target."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from .. import _files
from ..burst.modem import Modem
from ..burst.samples import Samples
from ..radio import Target
from ..radio.endpoint import Report
from . import waveforms


class Transmission:
    """One run of a modem into a target.

    Attributes:
        n_bursts: how many the target has taken.
        receiver_left: whether it left once it could have all that it needs.
    """

    def __init__(
        self,
        target: Target | _files.PathLike,
        modem: Modem,
        on_progress: Report | None,
        **widths: float | None,
    ) -> None:
        self.target = target if isinstance(target, Target) else Target(target)
        self.report = on_progress or (lambda done, text: None)
        self._modem, self.band = modem, waveforms.band_of(modem, self.target, **widths)
        self.n_bursts, self.receiver_left = 0, False

    def check_room(self, n_samples: float, cause: str) -> None:
        """Raise if so many of the modem's samples, or inf, would fill a disk. `cause` says why."""
        self.target.check_room(n_samples, self.band, cause)

    def send(
        self, bursts: Iterable[Samples], n_needed: int, progress: Callable[[int], tuple[float, str]]
    ) -> None:
        """Return when all have left, or when the receiver has after the first `n_needed`.

        `progress` makes a report of `n_bursts`.
        """

        def counted() -> Iterator[Samples]:
            for burst in bursts:
                yield burst
                self.n_bursts += 1
                self.report(*progress(self.n_bursts))

        self.report(0.0, f"waiting for {self.target.name}")
        try:
            self.target.write(counted(), self.band, waveforms.sender_of(self._modem, self.band))
        except (TimeoutError, BrokenPipeError):
            # A resampler holds the end of each burst until the next has begun.
            if self.n_bursts < n_needed + (self.band.rate is not None):
                raise
            self.receiver_left = True
