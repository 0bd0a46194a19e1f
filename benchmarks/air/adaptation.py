# SPDX-License-Identifier: GPL-3.0-or-later
"""The goodput of an `AdaptiveLink` beside an oracle's, as Es/N0 goes from 0 to 30 dB and back.

One station sends packets back to back. The other's reports come through a channel of the same kind
and Es/N0, which fades on its own. A burst is acted on only when it has ended.

The oracle needs no reports, loses no packet and knows the future: at evenly spaced times, the modes
are tried on the very channel that follows, and the fastest one that arrives counts.
"""

from __future__ import annotations

import argparse
import heapq
import itertools
from typing import Any

import numpy as np
from gnuradio import polarcm

from air import bursts_in
from mode_trials import MODEMS, SILENCE, noisy

RATES = {"single_carrier": 20e6, "wide": 20e6, "hf": 8e3}
LENGTH = 1000
REPORT_EVERY = "16qam-2.0"  # the reports' interval is the duration of a packet in this mode


class Air:
    """One direction, at any time."""

    def __init__(self, modem: Any, args: argparse.Namespace, rate: float, seed: int) -> None:
        self.modem, self.rate, self.rng = modem, rate, np.random.default_rng(seed)
        self.interval_s = modem.burst_samples(LENGTH, mode=REPORT_EVERY) / rate
        self.duration_s = args.intervals * self.interval_s
        self._fader = polarcm.channels.Fader(args.channel, rate, doppler_hz=args.doppler, seed=seed)

    def carry(self, payload: bytes, mode: str, time: float) -> list[Any]:
        """The packet or the failed burst that comes of a burst at this time, if either does."""
        samples = np.pad(self.modem.transmit(payload, mode=mode), SILENCE)
        self._fader._position = round(time * self.rate)
        faded = self._fader.process(samples, final=True)
        esn0_db = 30 * (1 - abs(1 - 2 * min(time / self.duration_s, 1)))
        return bursts_in(self.modem, noisy(self.modem, faded, esn0_db, self.rng))


def oracle_goodput(air: Air, n_times: int) -> float:
    """In bit/s. Of modes whose bursts are equally long, it tries the most robust."""
    modem, payload = air.modem, air.rng.bytes(LENGTH)
    by_size = {modem.burst_samples(LENGTH, mode=mode): mode.name for mode in reversed(modem.modes)}
    sizes, total, best = sorted(by_size, reverse=True), 0.0, 0
    for time in (np.arange(n_times) + 0.5) * air.duration_s / n_times:

        def arrives(index: int, time: float = time) -> bool:
            bursts = air.carry(payload, by_size[sizes[index]], time)
            return any(isinstance(burst, polarcm.Packet) for burst in bursts)

        # Up from the last choice until two in a row fail, or else down until one arrives.
        found, index = -1, max(best, 0)
        while index < len(sizes) and index <= max(found + 2, best + 1):
            found, index = index if arrives(index) else found, index + 1
        best = found if found >= 0 else next(filter(arrives, range(best - 1, -1, -1)), -1)
        total += 8 * LENGTH * air.rate / sizes[best] if best >= 0 else 0
    return total / n_times


def link_goodput(forward: Air, back: Air) -> tuple[float, int, int]:
    """In bit/s, and the packets sent and delivered."""
    modem, rate = forward.modem, forward.rate
    stations = [polarcm.AdaptiveLink(modem, rate, interval_s=forward.interval_s) for _ in range(2)]
    for station in stations:
        station._session = 0  # else it is drawn at random, and no run could be repeated
    stations[0].send(forward.rng.bytes(LENGTH))
    arriving: list[tuple[float, int, int, Any]] = []
    now, order = 0.0, itertools.count()
    while now < forward.duration_s:
        while arriving and arriving[0][0] <= now:
            _, _, receiver, burst = heapq.heappop(arriving)
            stations[receiver].receive(burst)
        for sender, air in enumerate((forward, back)):
            if sent := stations[sender].poll(now):
                end = now + modem.burst_samples(len(sent.payload), mode=sent.mode) / rate
                for burst in air.carry(*sent, now):
                    heapq.heappush(arriving, (end, next(order), 1 - sender, burst))
                if sender == 0:
                    stations[0].send(forward.rng.bytes(LENGTH))
                    last_end = end
        now = min(station.due_at for station in stations)
    for _, _, receiver, burst in sorted(arriving):
        stations[receiver].receive(burst)
    n_sent, n_delivered = stations[0].n_sent, stations[1].n_delivered
    return 8 * LENGTH * n_delivered / last_end, n_sent, n_delivered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("waveform", choices=MODEMS)
    parser.add_argument("channel", help="such as awgn or EVA")
    parser.add_argument("--doppler", type=float, help="in Hz (the channel's own)")
    parser.add_argument("--rate", type=float, help="samples per second (20e6, and 8e3 for hf)")
    parser.add_argument("--intervals", type=int, default=300, help="of reports, in the whole run")
    parser.add_argument("--oracle-times", type=int, default=150)
    parser.add_argument("--seeds", type=int, nargs="+", default=[100])
    args = parser.parse_args()
    modem, rate = MODEMS[args.waveform](), args.rate or RATES[args.waveform]
    for seed in args.seeds:
        forward, back = (Air(modem, args, rate, 2 * seed + i) for i in range(2))
        goodput, n_sent, n_delivered = link_goodput(forward, back)
        print(
            f"{args.waveform} {args.channel}, seed {seed}: {goodput:,.0f} bit/s, "
            f"{1 - n_delivered / n_sent:.1%} of {n_sent} packets lost",
            end="",
            flush=True,
        )
        if args.oracle_times:
            print(
                f", {goodput / oracle_goodput(forward, args.oracle_times):.1%} of the oracle",
                end="",
            )
        print()
