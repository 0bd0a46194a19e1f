# SPDX-License-Identifier: GPL-3.0-or-later
"""Where frames run: the interface, and the local cores."""

from __future__ import annotations

import os
from collections.abc import Collection
from concurrent import futures
from typing import Protocol

from .. import _checks
from .chain import Chain, Tally

MAX_WORKERS = 1024
MOMENT_SECONDS = 0.2  # The longest wait between two updates of the display.


class Workers(Protocol):
    """Runs chunks of frames."""

    chunk_seconds: float
    """How long a chunk should take: long beside the cost of handing it out."""

    def count(self) -> int:
        """How many chunks can run at once just now."""

    def submit(
        self, chain: Chain, first: int, n_frames: int, max_errors: int
    ) -> futures.Future[Tally]:
        """Start `chain.run(first, n_frames, max_errors)`."""

    def wait(self, chunks: Collection[futures.Future[Tally]]) -> None:
        """Return when one of `chunks` is done, or after a moment. Raise if one failed."""

    def close(self) -> None:
        """Drop the chunks that have not started, and leave nothing running here."""


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Threads:
    """Local workers. The kernels release the GIL, and threads need no `__main__` guard."""

    chunk_seconds = 0.1

    def __init__(self, workers: int | None) -> None:
        if workers is None:
            workers = min(available_cores(), MAX_WORKERS)
        self._count = _checks.integer("workers", workers, 1, MAX_WORKERS)
        self._pool = futures.ThreadPoolExecutor(self._count, "polarcm-simulate")

    def count(self) -> int:
        return self._count

    def submit(
        self, chain: Chain, first: int, n_frames: int, max_errors: int
    ) -> futures.Future[Tally]:
        return self._pool.submit(chain.run, first, n_frames, max_errors)

    def wait(self, chunks: Collection[futures.Future[Tally]]) -> None:
        for chunk in futures.wait(chunks, MOMENT_SECONDS, futures.FIRST_COMPLETED).done:
            chunk.result()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
