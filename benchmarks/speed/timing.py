# SPDX-License-Identifier: GPL-3.0-or-later
"""Contenders, and how they are timed: in turn, on one core, on noisy frames."""

from __future__ import annotations

import contextlib
import os
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from gnuradio import polarcm

from links import send

BATCH = 64


@dataclass
class Contender:
    """`measure` takes one turn, and returns payload bits per second, or else samples."""

    name: str
    measure: Callable[[], float]
    wer: Callable[[], float] | None = None
    rates: list[float] = field(default_factory=list)
    unit: str = "Mb/s"

    def __str__(self) -> str:
        median, low, high = (f(self.rates) / 1e6 for f in (statistics.median, min, max))
        wer = f"  WER {self.wer():.1e}" if self.wer else ""
        return f"{median:9.5g} {self.unit} ({low:.4g} to {high:.4g}){wer}  {self.name}"


@contextlib.contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Pin this thread, and the threads and programs that it starts."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def rate_of(call: Callable[[], object], n_bits: int, seconds: float = 0.3) -> float:
    """Bits per second of a call that handles `n_bits`, after one call to warm up."""
    call()
    n_calls, start = 0, time.perf_counter()
    while n_calls == 0 or time.perf_counter() - start < seconds:
        call()
        n_calls += 1
    return n_calls * n_bits / (time.perf_counter() - start)


def simulated_wer(code: polarcm.Code, list_size: int) -> float:
    """At the Es/N0 of the design, from 100 word errors or 5e7 payload bits."""
    result = polarcm.simulate(
        code, code.design_esn0_db, list_size=list_size, max_frames=50_000_000 // code.k, workers=1
    )
    return float(result[0].wer)


def decoder(
    name: str, code: polarcm.Code, n_frames: int, list_size: int = 1, threads: int = 1
) -> Contender:
    """`code.decode` on a batch, at the Es/N0 of the design."""
    esn0_db = code.design_esn0_db
    bits, y = send(code, esn0_db, n_frames)
    return Contender(
        name,
        lambda: rate_of(lambda: code.decode(y, esn0_db, list_size, threads=threads), bits.size),
        lambda: simulated_wer(code, list_size),
    )


def single_frames(code: polarcm.Code) -> Contender:
    """One call of `code.decode` for each frame."""
    esn0_db = code.design_esn0_db
    bits, y = send(code, esn0_db, 64)
    frames = list(y)
    return Contender(
        "one frame per call",
        lambda: rate_of(lambda: [code.decode(frame, esn0_db) for frame in frames], bits.size),
        lambda: simulated_wer(code, 1),
    )


def full_list(name: str, code: polarcm.Code, list_size: int) -> Contender:
    """The whole list on every frame. The public call would first try SC, so this goes under it."""
    bits, y = send(code, code.design_esn0_db, 256)
    esn0, out = 10 ** (code.design_esn0_db / 10), np.empty_like(bits)
    arguments = y, esn0, list_size, False, 1, False, out, None
    return Contender(
        name,
        lambda: rate_of(lambda: code._codec.decode(*arguments), bits.size),
        lambda: simulated_wer(code, list_size),
    )


def race(
    title: str, ours: Contender, others: list[tuple[Contender, float]], rounds: int, cores: int = 1
) -> None:
    """Print how `ours` compares with each other contender, and the ratio that it should reach."""
    everyone = [ours, *(other for other, _ in others)]
    for contender in everyone:
        contender.rates.clear()
    with on_cores(cores):
        for _ in range(rounds):
            for contender in everyone:
                contender.rates.append(contender.measure())
    print(f"\n{title}\n{ours}")
    for other, target in others:
        ratios = [a / b for a, b in zip(ours.rates, other.rates)]
        ratio = statistics.median(ratios)
        verdict = f"; target {target:g}: {'met' if ratio >= target else 'MISSED'}" if target else ""
        print(
            f"{other}\n{'':10}ratio {ratio:.3g} ({min(ratios):.3g} to {max(ratios):.3g}){verdict}",
            flush=True,
        )
