# SPDX-License-Identifier: GPL-3.0-or-later
"""Trains of single-carrier bursts, as the modem receives them and as an ideal receiver does."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm import _kernels, channels
from gnuradio.polarcm.burst.single_carrier.layout import HEAD, MARGIN, SLOT, body_size
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.channels.stream import through


def with_pooled_noise(x, rms, seed):
    """That of GNU Radio's Channel Model, which repeats a few thousand values."""
    from gnuradio import blocks, channels, gr

    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(x), channels.channel_model(rms, noise_seed=seed), sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


@dataclass(frozen=True)
class Channel:
    """Impairments. Frequencies are shares of the symbol rate, and delays count symbols.

    Each use draws a carrier offset and a clock error: half of the time at their limits, and
    else anywhere between. An echo and fading keep the mean power.
    """

    cfo: float = 0.05
    clock_ppm: float = 100.0
    gains_db: tuple[float, float] = (0.0, 0.0)  # drawn for each burst, and applied to its noise too
    dc: float = 0.0
    echo_delay: float = 0.0  # of an echo at -10 dB
    doppler: float = 0.0
    rice_factor_db: float | None = None
    linewidth: float = 0.0
    pooled_noise: bool = False

    def fader(self, sps, seed):
        profile = channels.Profile(doppler_hz=self.doppler, rice_factor_db=self.rice_factor_db)
        return channels.Fader(profile, sps, seed=seed)

    def __call__(self, modem, bursts, esn0_db, rng, fading_seed=0):
        """What a radio receives of `bursts`, sent after random gaps and with random phases."""
        sps, phasors = modem.sps, np.exp(2j * np.pi * rng.random(len(bursts) + 1))
        if self.doppler:  # before the gaps, so that an ideal receiver can meet the same fades
            bursts = map(self.fader(sps, fading_seed).process, bursts)
        pieces = [np.pad(x * turn, (rng.integers(50 * sps), 0)) for x, turn in zip(bursts, phasors)]
        y = np.concatenate([*pieces, np.zeros(64)])
        if self.linewidth:
            y = through(y, faults.phase_noise(self.linewidth / sps, rng))
        if t := self.echo_delay:
            # Paths less than a symbol apart interfere: the power is that of a pulse through both.
            late = math.sqrt(0.1) * phasors[-1]
            overlap = np.sinc(t) * np.cos(0.35 * np.pi * t) / (1 - (0.7 * t) ** 2)
            y = through(y / np.sqrt(1 + 2 * overlap * late.real / 1.1), faults.echo(t * sps, late))
        shares = rng.choice([-1, 1], 2) if rng.random() < 0.5 else rng.uniform(-1, 1, 2)
        cfo, ppm = shares * (self.cfo / sps, self.clock_ppm)
        y = through(y, faults.clock(ppm), faults.carrier(cfo))
        noise = modem.noise_rms(esn0_db), int(rng.integers(2**31))
        y = with_pooled_noise(y, *noise) if self.pooled_noise else through(y, faults.noise(*noise))
        edges = np.cumsum([piece.size for piece in pieces[:-1]]) / (1 + ppm * 1e-6)
        for piece in np.split(y, edges.astype(int)):
            piece *= 10 ** (rng.uniform(*self.gains_db) / 20)
        return through(y, faults.dc(self.dc * (0.8 + 0.6j)))


LIST_SIZE = 8
N_SYMBOLS = 1024

# The constellation, payload bits, and the Es/N0 of the design.
CODES = {
    "qpsk": ("qpsk", 1024, 1.8),
    "16qam": ("16qam", 2048, 6.5),
    "64qam": ("64qam", 3072, 10.3),
    "bpsk-1/8": ("bpsk", 128, -7.5),
}

# The code, frames per packet, and the channel.
CASES = {
    **{f"{name} x{n}": (name, n, Channel()) for name in list(CODES)[:3] for n in (1, 4)},
    "bpsk-1/8 x1": ("bpsk-1/8", 1, Channel()),
    "pooled noise": ("16qam", 1, Channel(pooled_noise=True)),
    "gain and dc": ("16qam", 1, Channel(gains_db=(-60, 20), dc=0.1)),
    "wide offsets": ("16qam", 1, Channel(cfo=0.1, clock_ppm=300)),
    **{f"echo {delay}": ("16qam", 1, Channel(echo_delay=delay)) for delay in (0.5, 1.25, 2)},
    "rice": ("16qam", 1, Channel(doppler=1e-4, rice_factor_db=6.0)),
    "rayleigh": ("16qam", 1, Channel(doppler=1e-4)),
    **{f"linewidth {w:.0e}": ("16qam", 1, Channel(linewidth=w)) for w in (1e-6, 1e-5, 1e-4)},
}


@functools.cache
def code_for(name):
    constellation, k, esn0_db = CODES[name]
    return polarcm.design_code(constellation, N_SYMBOLS, k, esn0_db, crc=16)


def modem_trial(code, n_frames, channel):
    """A trial gives the packets that were lost, and those sent."""
    modem = polarcm.BurstModem(code, 4, LIST_SIZE)

    def trial(esn0_db, rng, index):
        sent = [rng.bytes(n_frames * code.k // 8 - 4) for _ in range(100 // n_frames)]
        y = channel(modem, [modem.transmit(payload) for payload in sent], esn0_db, rng, index)
        received = [packet.payload for packet in modem.receive(y)]
        if received != [payload for payload in sent if payload in received]:
            raise RuntimeError("A packet came wrong, twice or out of order.")
        return len(sent) - len(received), len(sent)

    return trial


def ideal_trial(code, n_frames, channel):
    def trial(esn0_db, rng, index):
        n_packets = (100 if channel.doppler else 128) // n_frames
        bits = rng.integers(0, 2, (n_packets, n_frames, code.k), np.uint8)
        x = code.modulate(code.encode(bits))
        sigma = math.sqrt(0.5 / 10 ** (esn0_db / 10))
        noise = _kernels.add_noise(np.zeros_like(x), sigma, int(rng.integers(2**63)))
        state = np.float32(esn0_db)
        if channel.doppler:
            # The times that these symbols have in the modem's bursts.
            places = np.arange(n_frames * N_SYMBOLS) * SLOT / (SLOT - 1) + MARGIN + HEAD
            period = 2 * MARGIN + HEAD + body_size(places.size)
            times = period * np.arange(n_packets)[:, None] + places
            gains = channel.fader(1, index).response(times, 0).reshape(x.shape)
            noise, state = noise / gains, state + 20 * np.log10(abs(gains))
        wrong = code.decode(x + noise, state, LIST_SIZE) != bits
        return int(wrong.any(axis=(1, 2)).sum()), len(bits)

    return trial
