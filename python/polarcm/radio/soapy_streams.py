# SPDX-License-Identifier: GPL-3.0-or-later
"""The threads that keep a SoapySDR device's stream going while the modem works."""

from __future__ import annotations

import contextlib
import math
import os
import queue
import sys
import threading
import time

import numpy as np

from .soapy_backlog import Backlog
from .soapy_clock import StreamClock
from .soapy_library import OVERFLOW, TIMEOUT, UNDERFLOW, Channel, status_text
from .units import Samples

TICK_SECONDS = 0.1

_BLOCK, _BLOCK_SECONDS = 1 << 16, 0.05  # in a call: many so that Python keeps up, but not for long
_QUEUED_SAMPLES = 1 << 24
_BACKLOG_SECONDS = 4.0
_HEAD_START_SECONDS = 5.0  # the longest wait for a slow modem
_PAUSE_SECONDS = 1.0  # the same once on the air, where a receiver would give up
_RX_STALL_SECONDS = 5.0

# After each call the thread needs the interpreter back, which Python's default lets another keep
# for 5 ms. A Pluto takes 4,096 samples in a call, which at 2 MS/s last 2 ms.
_SWITCH_SECONDS = 50e-6

# Silence around the bursts: an amplifier needs time to settle, and drivers drop what they hold when
# the stream closes. HackRF holds the most: 15 buffers, 4 USB transfers that it does not count, and
# one buffer that it keeps until it is full.
_LEAD_SECONDS, _TAIL_SECONDS = 0.1, 1.0
_USUAL_BUFFERS, _HIDDEN_BUFFERS = 15, 5

# Those that never report an overflow, and the buffers that they queue.
_DROPS_IN_SILENCE = {"PlutoSDR": 4}
_RTL_BUFFER_STEP = 16_384  # bytes


def _ask_for_priority() -> None:
    """Let this thread go before ordinary programs, if the user may. Some queues last only 8 ms."""
    with contextlib.suppress(OSError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_RR | os.SCHED_RESET_ON_FORK, os.sched_param(1))


class Stream(threading.Thread):
    """Opens the stream of a tuned channel, and moves its samples once it is started.

    Attributes:
        ended: set once the thread will make no more calls to the driver.
        failure: what ended it early, or None.
    """

    def __init__(self, channel: Channel, rate: float, arguments: str = "") -> None:
        super().__init__(daemon=True)
        self._channel, self._rate = channel, rate
        mtu, self._n_buffers = channel.open_stream(arguments)
        # Calls take whole buffers. If one spans two of HackRF's and times out on the second, as it
        # does below 1.3 MS/s, the driver repeats or loses the part in the first.
        self._mtu = min(max(mtu, 1), _QUEUED_SAMPLES // 4)
        self._block = self._mtu * math.ceil(min(_BLOCK, _BLOCK_SECONDS * rate) / self._mtu)
        self._stopping, self.ended = threading.Event(), threading.Event()
        self.failure: Exception | None = None

    def run(self) -> None:
        usual = sys.getswitchinterval()
        sys.setswitchinterval(min(usual, _SWITCH_SECONDS))
        try:
            if not self._stopping.is_set():
                self._move_samples()
        except Exception as error:  # for the caller's thread to raise
            self.failure = error
        finally:
            if usual > _SWITCH_SECONDS:  # or else it is for another stream to put back
                sys.setswitchinterval(usual)
            self.ended.set()

    def _move_samples(self) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        """Ask the thread to end, without waiting for that."""
        self._stopping.set()
        if self.ident is None:
            self.ended.set()


class Writer(Stream):
    """Sends the bursts of `backlog` as one stream, with silence between them where it runs out.

    Attributes:
        n_pauses: how often it ran out.
        offered_at: since when the driver has been offered samples and taken none, or infinity.
    """

    def __init__(self, channel: Channel, rate: float) -> None:
        super().__init__(channel, rate)
        capacity = max(min(int(_BACKLOG_SECONDS * rate), _QUEUED_SAMPLES), 4 * self._block)
        self.backlog, self._clock = Backlog(capacity, rate), StreamClock(rate, self._mtu)
        self._silence = np.zeros(self._block, np.complex64)
        self._n_silent = math.inf  # samples since the last of a burst
        self._n_underflows = self.n_pauses = 0
        self.offered_at = math.inf

    @property
    def n_gaps(self) -> int:
        """How often the device ran dry among the bursts, by the clock or by its own word."""
        return max(self._clock.n_gaps, self._n_underflows)

    def stop(self) -> None:
        super().stop()
        self.backlog.complete()

    def _move_samples(self) -> None:
        since = time.monotonic()
        while not self.backlog.has_head_start(since, _HEAD_START_SECONDS, TICK_SECONDS):
            pass
        if self._stopping.is_set():
            return
        self._channel.start()
        _ask_for_priority()
        for _ in range(math.ceil(_LEAD_SECONDS * self._rate / self._block)):
            self._write(self._silence)
        block = np.empty_like(self._silence)
        while not self.backlog.is_over and not self._stopping.is_set():
            count = self.backlog.take(block, self._clock.time_to_spare(time.monotonic()))
            block[count:] = 0
            self._write(block, has_bursts=count > 0)
            if count < block.size and not self.backlog.is_over:
                self._pause()
        self._flush()

    def _pause(self) -> None:
        self.n_pauses += 1
        since, spare = time.monotonic(), self._clock.time_to_spare
        while not self.backlog.has_head_start(since, _PAUSE_SECONDS, spare(time.monotonic())):
            self._write(self._silence)

    def _flush(self) -> None:
        hidden = _HIDDEN_BUFFERS * self._mtu
        gone_at = time.monotonic() + self._clock.depth + _LEAD_SECONDS + hidden / self._rate
        # Once the driver has taken more silence than it can hold, the last burst is out.
        held = max(self._n_buffers, _USUAL_BUFFERS) * self._mtu + hidden
        n_tail = math.ceil(max(held, _TAIL_SECONDS * self._rate) / self._block)
        for index in range(n_tail):
            self._write(self._silence, last=index == n_tail - 1)
        # A queue that is deeper yet, in a network or in the radio, still drains at the rate.
        if not self._stopping.wait(max(gone_at - time.monotonic(), 0)):
            self._clock.settle()

    def _write(self, block: Samples, *, has_bursts: bool = False, last: bool = False) -> None:
        # A gap does harm as long as the driver may hold some of a burst.
        matters = has_bursts or self._n_silent < self._clock.depth * self._rate
        self._n_silent = 0 if has_bursts else self._n_silent + block.size
        ran_dry = False
        while block.size and not self._stopping.is_set():
            began = self.offered_at = min(self.offered_at, time.monotonic())
            status = self._channel.write(block, last=last)
            if status > 0:
                self._clock.add(status, began, time.monotonic(), matters=matters)
                block, self.offered_at = block[status:], math.inf
            elif status in (0, TIMEOUT, UNDERFLOW):
                ran_dry |= status == UNDERFLOW
                time.sleep(0.001)  # not every driver waits for its timeout
            else:
                raise RuntimeError(status_text(status))
        ran_dry |= self._channel.ran_dry()
        self._n_underflows += ran_dry and matters


class Reader(Stream):
    """Queues a device's samples in `blocks`. A radio cannot wait: what does not fit is dropped."""

    def __init__(self, channel: Channel, rate: float) -> None:
        driver, arguments = channel.driver(), ""
        if driver == "RTLSDR":  # whose own buffers last over half a second at its lowest rates
            n_steps = min(max(int(2 * TICK_SECONDS * rate / _RTL_BUFFER_STEP), 1), 16)
            arguments = f"bufflen={n_steps * _RTL_BUFFER_STEP}"
        super().__init__(channel, rate, arguments)
        self.blocks: queue.Queue[Samples] = queue.Queue(_QUEUED_SAMPLES // self._block)
        n_buffers = _DROPS_IN_SILENCE.get(driver)
        self._clock = StreamClock(rate, self._mtu, n_buffers) if n_buffers else None
        self._n_overflows = 0

    @property
    def n_dropped(self) -> int:
        """How often samples were lost, in the driver or here."""
        return self._n_overflows + (self._clock.n_gaps if self._clock else 0)

    def _move_samples(self) -> None:
        self._channel.start()
        self._heard_at = time.monotonic()
        while not self._stopping.is_set():
            if (block := self._read_block()).size:
                try:
                    self.blocks.put_nowait(block)
                except queue.Full:
                    self._n_overflows += 1

    def _read_block(self) -> Samples:
        block, filled = np.empty(self._block, np.complex64), 0
        latest = time.monotonic() + TICK_SECONDS
        while filled < block.size and (began := time.monotonic()) < latest:
            status = self._channel.read(block[filled:])
            if status > 0:
                filled, self._heard_at = filled + status, time.monotonic()
                if self._clock:
                    self._clock.add(status, began, self._heard_at)
            elif not filled and time.monotonic() - self._heard_at > _RX_STALL_SECONDS:
                cause = f"it gave no samples for {_RX_STALL_SECONDS:g} s"
                raise RuntimeError(cause if status in (0, TIMEOUT) else status_text(status))
            else:
                self._n_overflows += status == OVERFLOW
                time.sleep(0.001)  # not every driver waits for its timeout
        return block[:filled]
