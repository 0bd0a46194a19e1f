# SPDX-License-Identifier: GPL-3.0-or-later
"""`simulate`: runs a job's points one after the other."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import Any

from .. import _checks
from .._files import PathLike
from ..channels import Profile
from ..code import Code
from .air import Air
from .checkpoint import Checkpoint, open_checkpoint
from .cluster import Cluster
from .counting import Counter, empty_point
from .job import Job, StoppingRule
from .progress import Display, open_display
from .result import Point, Result
from .workers import Threads, Workers


def simulate(
    code: Code | Mapping[str, Any],
    esn0_db: float | Iterable[float] | str | None = None,
    *,
    ebn0_db: float | Iterable[float] | str | None = None,
    channel: str | Profile = "awgn",
    list_size: int | None = None,
    exact: bool = False,
    errors: int = 100,
    max_frames: int = 1_000_000,
    min_wer: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    output: PathLike | None = None,
    extend: bool = False,
    progress: bool = False,
    carriers: int | None = None,
    spacing_hz: float | None = None,
    moving: bool | None = None,
    erased: float = 0.0,
    erased_as: str = "scattered",
) -> Result:
    """Measure word and bit error rates over a sweep of Es/N0 or Eb/N0.

    Args:
        code: A `Code`, or a dict of `design_code`'s arguments for a fresh design at the Es/N0
            of each point. By default it suits the `channel` and `list_size` given here.
        esn0_db: The sweep in dB: a number, a sequence, or "start:stop:step" with both ends.
        ebn0_db: The sweep as Eb/N0 per payload bit, in place of `esn0_db`.
        channel: One of `channels.NAMES`, or a `channels.Profile`. The receiver knows each
            symbol's gain. `channels.profile` sets a Rice factor, a block length or a Doppler.
        list_size: Paths of the decoder. By default, what the code was designed for.
        exact: Decode with exact LLRs and box-plus.
        errors: A point ends on this word error,
        max_frames: or after this many frames.
        min_wer: The sweep ends after the first point whose word error rate is below this.
        seed: The same seed gives the same counts, whichever workers run the frames.
        workers: Local threads. By default, one per core.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to run there.
        output: A CSV file that is kept up to date, and from which the same call resumes. A file
            made with other settings is refused.
        extend: Accept an `output` made with another sweep or stopping rule, and add to it.
        progress: Print a live table on a terminal, and plain lines elsewhere.
        carriers, spacing_hz, moving: The ideal OFDM that carries a frame over the channel. See
            `channels.frame_gains`.
        erased: The share of each frame's symbols that is lost, as the receiver knows.
        erased_as: "scattered" at random, or in one "run" that starts at random.

    Returns:
        One `Point` for each distinct value of the sweep, in its order.
    """
    rule = StoppingRule(errors, max_frames, min_wer)
    extend, progress = _checks.flag("extend", extend), _checks.flag("progress", progress)
    if workers is not None and scheduler is not None:
        raise ValueError("workers counts local threads, and a cluster brings its own. Omit one.")
    job = Job(
        code,
        esn0_db,
        ebn0_db,
        air=Air(channel, carriers, spacing_hz, moving, erased, erased_as),
        list_size=list_size,
        exact=exact,
        seed=seed,
        rule=rule,
    )
    points = []
    with (
        open_checkpoint(job, output, extend) as checkpoint,
        closing(Threads(workers) if scheduler is None else Cluster(scheduler)) as pool,
        closing(open_display(job, progress)) as display,
    ):
        checkpoint.save()
        for value in job.esn0_db:
            point = checkpoint.get(value)
            if point is None or not rule.ends_point(point):
                point = _measure(job, value, pool, checkpoint, display)
            points.append(point)
            display.finished(point)
            if rule.ends_sweep(point):
                break
    return Result(points, job.settings)


def _measure(
    job: Job, esn0_db: float, workers: Workers, checkpoint: Checkpoint, display: Display
) -> Point:
    """Complete one point. However that ends, the frames that were run are saved."""
    chain = job.chain(esn0_db)
    counter = Counter(chain, checkpoint.start(empty_point(chain)), job.rule, workers)
    try:
        while not counter.done:
            display.running(counter.point, workers.count())
            counter.step()
            checkpoint.update(counter.point)
    except KeyboardInterrupt:
        workers.close()
        counter.collect()
        display.running(counter.point, 1)
        raise
    finally:
        checkpoint.update(counter.point)
        checkpoint.save()
    return counter.point
