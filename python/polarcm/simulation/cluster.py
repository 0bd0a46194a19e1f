# SPDX-License-Identifier: GPL-3.0-or-later
"""Workers on a Dask distributed cluster."""

from __future__ import annotations

import asyncio
import contextlib
import functools
import pickle
import threading
import time
import zlib
from collections.abc import Collection
from concurrent import futures
from typing import Any

from .. import __version__, _checks
from .chain import Chain, Tally
from .workers import MOMENT_SECONDS

CONNECT_SECONDS = 4
_POLL_SECONDS = 0.005


@functools.lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Chain:
    chain: Chain = pickle.loads(zlib.decompress(packed))
    return chain


def _run(version: str, packed: bytes, first: int, n_frames: int, max_errors: int) -> Tally:
    """A task. It brings its own chain, so that nothing is lost with the worker that dies."""
    if version != __version__:
        raise ValueError(f"it has polarcm {__version__}, and this machine has {version}")
    return _unpack(packed).run(first, n_frames, max_errors)


def _connect(client_class: Any, address: str) -> Any:
    """A client. Dask's own timeout does not cover a port that accepts and then stays silent."""
    outcome: futures.Future[Any] = futures.Future()

    def attempt() -> None:
        try:
            outcome.set_result(client_class(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except Exception as error:  # Dask raises many kinds, by address and by version.
            outcome.set_exception(error)

    threading.Thread(target=attempt, name="polarcm-connect", daemon=True).start()
    if not futures.wait([outcome], CONNECT_SECONDS + 2).done:
        outcome.add_done_callback(lambda late: late.exception() or late.result().close())
    elif not outcome.exception():
        return outcome.result()
    cause = outcome.exception() if outcome.done() else "the port is open, but silent"
    raise ConnectionError(
        f"No Dask scheduler answers at {address[:200]!r} ({cause}). Start one with "
        "'dask scheduler', and pass the address that it prints."
    )


class Cluster:
    """The `Workers` behind a scheduler's address, or behind a client that the caller keeps."""

    chunk_seconds = 0.5

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ImportError(
                "A scheduler needs Dask. Install it with 'pip install distributed' or "
                "'apt install python3-distributed'."
            ) from None
        self._owns_client = not isinstance(scheduler, distributed.Client)
        if not self._owns_client:
            self._client = scheduler
        elif not isinstance(scheduler, str) or not scheduler.strip():
            raise TypeError(
                f"scheduler={_checks.show(scheduler)} is not an address. Pass one such as "
                "'tcp://127.0.0.1:8786', or a distributed.Client."
            )
        else:
            self._client = _connect(distributed.Client, scheduler.strip())
        self._tasks: dict[futures.Future[Tally], Any] = {}  # Dask's future behind each chunk.
        self._packed: tuple[Chain, bytes] | None = None
        self._count = 0
        self._counted_at = -1.0

    def _lost(self) -> ConnectionError:
        return ConnectionError(
            "The connection to the Dask scheduler was lost. Start it again; with an output "
            "file, the same command resumes."
        )

    def count(self) -> int:
        if time.monotonic() - self._counted_at > (1 if self._count else 0.1):
            try:
                threads = self._client.sync(
                    self._client.scheduler.ncores, callback_timeout=15 * CONNECT_SECONDS
                )
            except Exception as error:
                raise self._lost() from error
            self._count, self._counted_at = sum(threads.values()), time.monotonic()
        return self._count

    def submit(
        self, chain: Chain, first: int, n_frames: int, max_errors: int
    ) -> futures.Future[Tally]:
        if self._packed is None or self._packed[0] is not chain:
            self._packed = chain, zlib.compress(pickle.dumps(chain))
        chunk: futures.Future[Tally] = futures.Future()
        try:
            self._tasks[chunk] = self._client.submit(
                _run, __version__, self._packed[1], first, n_frames, max_errors, pure=False
            )
        except Exception as error:
            raise self._lost() from error
        return chunk

    def _fetch(self, chunk: futures.Future[Tally]) -> None:
        task = self._tasks[chunk]
        try:
            chunk.set_result(task.result(timeout=CONNECT_SECONDS))
        except (asyncio.TimeoutError, TimeoutError):
            pass  # Its worker has just died, and Dask runs it again.
        except (Exception, asyncio.CancelledError) as error:
            if task.status != "error":
                raise self._lost() from error
            raise OSError(
                f"A Dask worker failed ({type(error).__name__}: {error}). Every machine of the "
                f"cluster needs polarcm {__version__} in the Python that runs Dask."
            ) from error

    def wait(self, chunks: Collection[futures.Future[Tally]]) -> None:
        # Dask's own waiting and cancelling can block for ever once the scheduler is gone.
        deadline = time.monotonic() + MOMENT_SECONDS
        while not any(chunk.done() for chunk in chunks) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            if self._client.status != "running":
                raise self._lost()
            for chunk, task in list(self._tasks.items()):
                if not chunk.done() and task.status not in ("pending", "lost"):
                    self._fetch(chunk)
                if chunk.done():
                    self._tasks.pop(chunk).release()

    def close(self) -> None:
        with contextlib.suppress(Exception):  # The scheduler may be gone.
            while self._tasks:
                self._tasks.popitem()[1].release()
        if self._owns_client:
            with contextlib.suppress(Exception):
                self._client.close(timeout=CONNECT_SECONDS)
