# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for gaps, on a queue that drains in simulated time."""

import numpy as np
import pytest
from gnuradio.polarcm.radio.soapy_clock import StreamClock

# The rate, the samples in a buffer, the buffers in the queue, and the buffers in a call.
PLUTO, HACKRF, B200 = (2e6, 4096, 4, 1), (2e6, 131_072, 19, 1), (2e6, 2040, 16, 33)
SLOW_PLUTO = (1e5, 4096, 4, 1)


def gaps(radio, seconds, *, ppm=0, stalls=(), call_seconds=1e-5, start=0, harmless_until=0):
    """How many gaps there were, and how many were found.

    `stalls` has the times at which the host is held up, and for what share of the queue.
    """
    rate, buffer, n_buffers, per_call = radio
    clock, stalls = StreamClock(rate, buffer), sorted(stalls)
    lasts = buffer / rate / (1 + 1e-6 * ppm)
    lateness = np.random.default_rng(1).exponential(50e-6, 1009).tolist()
    now, empty_at, n_calls, n_gaps = 0.0, start + 2 * call_seconds, 0, 0
    while now < seconds:
        if stalls and now >= stalls[0][0]:
            now += stalls.pop(0)[1] * n_buffers * lasts
        began = now
        for _ in range(per_call):
            now = max(now + call_seconds, empty_at - (n_buffers - 1) * lasts)
            n_gaps += now > empty_at
            empty_at = max(empty_at, now) + lasts
        n_calls += 1
        now += lateness[n_calls % len(lateness)]
        clock.add(per_call * buffer, began, now, matters=now > harmless_until)
    clock.settle()
    return n_gaps, clock.n_gaps


@pytest.mark.parametrize("ppm", [-200, 200])
@pytest.mark.parametrize(("radio", "hours"), [(SLOW_PLUTO, 0.5), (PLUTO, 0.02), (HACKRF, 2)])
def test_drift_is_no_gap_and_hides_none(radio, hours, ppm):
    """Each run is long enough for the drift to add up to more than the queue."""
    end = 3600 * hours
    near_misses = [(end * share, 0.9) for share in (0.1, 0.5, 0.9)]
    assert gaps(radio, end, ppm=ppm, stalls=[*near_misses, (end - 5, 1.05)]) == (1, 1)


@pytest.mark.parametrize("radio", [PLUTO, HACKRF, B200])
@pytest.mark.parametrize("share", [0.5, 0.9, 0.97, 1.03, 1.5, 5])
def test_each_stall_that_outlasts_the_queue_is_a_gap(radio, share):
    expected = 2 * (share > 1)
    assert gaps(radio, 20, stalls=[(1, share), (11, share)]) == (expected, expected)


@pytest.mark.parametrize("slowness", [1.005, 1.5])
def test_a_cable_that_is_too_slow_for_the_rate_leaves_gaps(slowness):
    real, found = gaps(PLUTO, 5, call_seconds=slowness * 4096 / 2e6, harmless_until=0.1)
    assert real and found


def test_a_late_start_and_a_gap_in_the_silence_do_no_harm():
    assert gaps(PLUTO, 1, start=0.3) == (0, 0)
    assert gaps(PLUTO, 1, stalls=[(0.05, 3)], harmless_until=0.1) == (1, 0)
    assert gaps(PLUTO, 1, stalls=[(0.05, 3), (0.15, 1.1)], harmless_until=0.1) == (2, 1)
