# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded OFDM bursts: as sent, as the modem receives them, and as an ideal receiver does."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.fft
import scipy.signal
from gnuradio import polarcm
from gnuradio.polarcm import _kernels, channels
from gnuradio.polarcm.burst.decoding import Decoding
from gnuradio.polarcm.burst.ofdm.layout import layout_for
from gnuradio.polarcm.channels.faults import carrier, clock
from gnuradio.polarcm.channels.stream import through

from harms import Scene

# The largest carrier offset in Hz, and clock error in ppm.
OFFSETS = {"wide": (100e3, 40.0), "hf": (100.0, 500.0)}

# The profile, bytes in a packet, and then the constellation, symbols, bits and Es/N0 of the design.
LINKS = {
    "16qam": ("wide", 1500, "16qam", 1024, 2048, 7.0),
    "256qam": ("wide", 1500, "256qam", 1024, 4096, 15.0),
    "qpsk": ("wide", 1500, "qpsk", 1024, 1024, 1.8),
    "qpsk-1/10": ("wide", 100, "qpsk", 4096, 832, -6.5),
    "4096qam": ("wide", 1500, "4096qam", 640, 6016, 31.0),
    "hf-qpsk": ("hf", 500, "qpsk", 1024, 1024, 1.8),
    "hf-510": ("hf", 510, "qpsk", 6560, 4112, -1.0),
    "hf-126": ("hf", 126, "qpsk", 4096, 1040, -5.5),
}


@functools.cache
def code_for(link: str) -> polarcm.Code:
    constellation, n_symbols, k, esn0_db = LINKS[link][2:]
    return polarcm.design_code(
        constellation, n_symbols, k, esn0_db, crc=16, list_size=8, channel="any"
    )


def modem_for(link: str, **options: int) -> polarcm.OfdmModem:
    return polarcm.OfdmModem(code_for(link), LINKS[link][0], **options)


def peak_to_average_db(burst: np.ndarray) -> float:
    """Of the continuous signal, looked at 16 times for each sample."""
    size = scipy.fft.next_fast_len(burst.size + 100)
    peak = abs(scipy.signal.resample(np.pad(burst, (0, size - burst.size)), 16 * size)).max()
    return float(10 * np.log10(peak**2 / np.mean(abs(burst) ** 2)))


def outside_db(modem: polarcm.OfdmModem, samples: np.ndarray) -> float:
    """The highest density outside the band over the mean inside, in bins of half a carrier."""
    frequencies, density = scipy.signal.welch(
        samples, nperseg=2 * modem.fft_size, detrend=False, return_onesided=False
    )
    inside = density[abs(frequencies) < modem.carriers / modem.fft_size / 2].mean()
    return float(10 * np.log10(density[abs(frequencies) >= modem.bandwidth / 2].max() / inside))


def overhead(modem: polarcm.OfdmModem, length: int) -> float:
    """How much longer a burst is than its payload's bits alone, at the code's rate, would be."""
    symbols = 8 * length * modem.code.n_symbols / modem.code.k
    return modem.transmit(bytes(length)).size / (symbols * modem.fft_size / modem.carriers) - 1


def esn0_for_snr(modem: polarcm.OfdmModem, length: int, snr_db: float, noise_hz: float) -> float:
    """The Es/N0 at which a whole burst's mean power is `snr_db` over the noise in `noise_hz`."""
    power = np.mean(abs(modem.transmit(bytes(length))) ** 2) / modem.rms**2
    signal_hz = modem.sample_rate * modem.carriers / modem.fft_size
    return snr_db + 10 * math.log10(noise_hz / signal_hz / power)


@dataclass(frozen=True, eq=False)
class Trial:
    """The seed fixes payload, fading, offsets and noise, so that only the noise's level varies.

    Half of the seeds put carrier and clock at the profile's limits, and the others in between.
    """

    modem: polarcm.OfdmModem
    length: int
    channel: str | channels.Profile
    seed: int
    harm: Callable | None = None

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose])

    def _fader(self) -> channels.Fader:
        return channels.Fader(self.channel, self.modem.sample_rate, seed=self.seed)

    @property
    def payload(self) -> bytes:
        return self._rng(0).bytes(self.length)

    @functools.cached_property
    def noiseless(self) -> np.ndarray:
        modem, rng = self.modem, self._rng(1)
        sent = np.pad(modem.transmit(self.payload), (0, 2 * modem.prefix))
        shares = rng.choice([-1, 1], 2) if self.seed % 2 else rng.uniform(-1, 1, 2)
        cfo, clock_ppm = shares * OFFSETS[modem.profile] / (modem.sample_rate, 1)
        delay = rng.uniform(1, 2) * modem.fft_size
        y = through(sent, self._fader(), clock(clock_ppm, delay), carrier(cfo))
        body = range(y.size * 2 // 5, y.size * 4 // 5)
        scene = Scene(modem, rng, range(y.size), body, modem.carriers / modem.fft_size)
        return through(y, self.harm(scene)) if self.harm else y

    def received(self, esn0_db: float) -> np.ndarray:
        sigma = self.modem.noise_rms(esn0_db) / math.sqrt(2)
        return _kernels.add_noise(self.noiseless, sigma, self.seed)

    def arrives(self, esn0_db: float) -> bool:
        payloads = [packet.payload for packet in self.modem.receive(self.received(esn0_db))]
        if payloads not in ([], [self.payload]):
            raise RuntimeError(f"The packet of seed {self.seed} came wrong, or twice.")
        return bool(payloads)

    def arrives_ideally(self, esn0_db: float) -> bool:
        """The same cells under the same fading, known exactly, and no other harm than noise."""
        modem, link = self.modem, self.modem._waveform
        sizes, coding = link.numerology, link.coding_for(self.length)
        layout = layout_for(sizes, coding.header.repeats, coding.n_symbols)
        middles = np.arange(layout.n_rows) * sizes.period + sizes.guard + sizes.fft_size / 2
        frequencies = sizes.bins / sizes.fft_size * modem.sample_rate
        gains = self._fader().response(middles / modem.sample_rate, frequencies)
        powers = layout.payload_of(gains, abs(gains) ** 2)[1]
        esn0 = (powers * 10 ** (esn0_db / 10)).astype(np.float32)
        noise = _kernels.add_noise(np.zeros(esn0.size, np.complex64), math.sqrt(0.5), self.seed)
        symbols = coding.encode(self.payload) + noise / np.sqrt(esn0)
        return Decoding(coding, modem.list_size).attempt(symbols, esn0) == self.payload
