# SPDX-License-Identifier: GPL-3.0-or-later
"""Both waveforms beside GNU Radio's ofdm_tx and ofdm_rx: where 90 % of the packets arrive.

All fill the same width, and meet the same fades, offsets and kind of noise. Eb/N0 counts the energy
of the whole burst for each payload bit. On HF the figure is the SNR in 3 kHz.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from gnuradio import blocks, digital, gr, polarcm
from gnuradio.polarcm import _kernels, channels
from gnuradio.polarcm.channels.faults import carrier, clock
from gnuradio.polarcm.channels.stream import through

from air import median_peak_db, payloads
from command_line import parser_for
from ofdm_loss import LOSS, loses, rough_threshold, threshold
from ofdm_trials import modem_for

HF, HF_WIDTH_HZ = "hf-disturbed", 2400.0
WIDTHS_HZ = {"awgn": 4.5e6, "TDL-C300": 4.5e6, "ETU": 4.5e6, HF: HF_WIDTH_HZ}
MAX_CFO, MAX_CLOCK_PPM = 0.005, 20.0  # the former is a share of the width
CEILING_DB = 50.0
STOCK_OPTIONS = {"bps_payload": 2, "scramble_bits": True}


@dataclass(frozen=True, eq=False)
class Contender:
    transmit: Callable[[bytes], np.ndarray]
    receive: Callable[[np.ndarray], list[bytes]]
    width: float  # as a share of its sample rate
    length: int = 512
    channels: tuple[str, ...] = tuple(WIDTHS_HZ)
    start_db: float = 1.0  # of the search for Eb/N0


def ours(modem: polarcm.BurstModem | polarcm.OfdmModem, **options: object) -> Contender:
    width = modem.bandwidth if isinstance(modem, polarcm.OfdmModem) else 1.35 / modem.sps
    return Contender(modem.transmit, lambda y: payloads(modem.receive(y)), width, **options)


def stock() -> Contender:
    """GNU Radio's blocks as they come: 52 of 64 carriers, a prefix of 16, and uncoded QPSK."""

    def run(*chain: object) -> list:
        graph = gr.top_block()
        graph.connect(*chain)
        graph.run()
        return chain[-1].data()

    def transmit(payload: bytes) -> np.ndarray:
        tagger = blocks.stream_to_tagged_stream(1, 1, len(payload), "packet_length")
        source, sink = blocks.vector_source_b(list(payload)), blocks.vector_sink_c()
        sender = digital.ofdm_tx(**STOCK_OPTIONS)
        if len(payload) > 1000:  # or else it hangs
            sender.set_min_output_buffer(1 << 15)
        return np.complex64(run(source, tagger, sender, sink))

    def receive(y: np.ndarray) -> list[bytes]:
        source, sink = blocks.vector_source_c(y.tolist()), blocks.vector_sink_b()
        return [bytes(run(source, digital.ofdm_rx(**STOCK_OPTIONS), sink))]

    return Contender(transmit, receive, 53 / 64, start_db=12.0)


def half_rate(constellation: str) -> polarcm.Code:
    """One frame holds 512 bytes and their CRC-32."""
    n_symbols, esn0_db = {"qpsk": (4128, 1.6), "16qam": (2064, 7.0)}[constellation]
    return polarcm.design_code(
        constellation, n_symbols, 4128, esn0_db, crc=16, list_size=8, channel="any"
    )


_ON_HF, _NOT_ON_HF = ("awgn", HF), ("awgn", "TDL-C300", "ETU")
CONTENDERS = {
    "single-qpsk": lambda: ours(polarcm.BurstModem(half_rate("qpsk"), sps=2)),
    "single-16qam": lambda: ours(
        polarcm.BurstModem(half_rate("16qam"), sps=2), channels=_NOT_ON_HF
    ),
    "wide-qpsk": lambda: ours(polarcm.OfdmModem(half_rate("qpsk")), channels=_NOT_ON_HF),
    "wide-16qam": lambda: ours(polarcm.OfdmModem(half_rate("16qam")), channels=_NOT_ON_HF),
    "hf-510": lambda: ours(modem_for("hf-510"), length=510, channels=_ON_HF),
    "hf-126": lambda: ours(modem_for("hf-126"), length=126, channels=_ON_HF),
    "stock-qpsk": stock,
}


@dataclass(frozen=True, eq=False)
class Trial:
    """The seed fixes payload, fading, offsets and noise, so that only the noise's level varies."""

    contender: Contender
    channel: str
    seed: int

    @functools.cached_property
    def payload(self) -> bytes:
        return np.random.default_rng([self.seed, 0]).bytes(self.contender.length)

    @functools.cached_property
    def sent(self) -> np.ndarray:
        return self.contender.transmit(self.payload)

    @functools.cached_property
    def noiseless(self) -> np.ndarray:
        rng, width = np.random.default_rng([self.seed, 1]), self.contender.width
        fader = channels.Fader(self.channel, WIDTHS_HZ[self.channel] / width, seed=self.seed)
        cfo, clock_ppm = rng.uniform(-1, 1, 2) * (MAX_CFO * width, MAX_CLOCK_PPM)
        offsets = clock(clock_ppm, rng.uniform(1000, 2000)), carrier(cfo)
        return through(np.pad(self.sent, (0, 2000)), fader, *offsets)

    def arrives(self, ebn0_db: float) -> bool:
        n0 = np.sum(abs(self.sent) ** 2) / (8 * len(self.payload)) / 10 ** (ebn0_db / 10)
        y = _kernels.add_noise(self.noiseless, math.sqrt(n0 / 2), self.seed)
        return self.contender.receive(y) == [self.payload]


def needed(trials: list[Trial], shift_db: float) -> str:
    """The Eb/N0 plus `shift_db`, or else the share that arrives with hardly any noise."""
    arrives = functools.cache(Trial.arrives)
    low = rough_threshold(trials[:10], 3, arrives, trials[0].contender.start_db, 16)
    lost = [trial for trial in trials if not arrives(trial, low)]
    if not loses(int(LOSS * len(trials)) + 1, lost, arrives, CEILING_DB):
        if (ebn0_db := threshold(trials, arrives, low)) < math.inf:
            return f"{ebn0_db + shift_db:.1f}"
    return f"{1 - sum(not arrives(trial, CEILING_DB) for trial in lost) / len(trials):.0%} at best"


def row(contender: Contender, n_bursts: int) -> list[str]:
    bursts = [Trial(contender, "awgn", seed).sent for seed in range(20)]
    seconds = bursts[0].size * contender.width / HF_WIDTH_HZ
    cells = [str(contender.length), f"{seconds:.1f}", f"{median_peak_db(bursts):.1f}"]
    for channel in WIDTHS_HZ:
        shift_db = 10 * math.log10(8 * contender.length / seconds / 3000) if channel == HF else 0
        trials = [Trial(contender, channel, 200_000 + seed) for seed in range(n_bursts)]
        cells.append(needed(trials, shift_db) if channel in contender.channels else "")
    return cells


def main() -> None:
    parser = parser_for(__doc__, CONTENDERS)
    parser.add_argument("--bursts", type=int, default=50, help="for each figure")
    args = parser.parse_args()
    gr.logging().set_default_level(gr.log_levels.off)  # the stock receiver logs each bad header
    print("| modem | bytes | s in 2.4 kHz | peak, dB |", " | ".join(WIDTHS_HZ), "|")
    for name in args.cases:
        print("|", " | ".join([name, *row(CONTENDERS[name](), args.bursts)]), "|", flush=True)
