# SPDX-License-Identifier: GPL-3.0-or-later
"""The work of a simulation: frames through encoder, channel and decoder."""

from __future__ import annotations

import dataclasses
import hashlib
import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _kernels
from .._checks import ESN0_LIMIT_DB
from ..code import Code
from ..code.frame import SIMD_FRAMES
from .air import Air

# Energies are summed as integers, whose sum does not depend on how the frames were grouped.
ENERGY_UNIT = 1 << 20

_BATCH_SYMBOLS = 1 << 19  # 4 MiB of samples: near the cache, and long beside Python's overhead.
_SLOWEST_BATCH = 1 << 25  # Coded bits times paths. Keeps Ctrl-C prompt on the largest codes.


class Tally(NamedTuple):
    """The outcome of consecutive frames.

    `counts` has one row after each wrong frame, and a last one after all frames. A row holds the
    frames, frame errors, bit errors and energy so far, so that the run can be cut at any error.
    """

    counts: NDArray[np.int64]
    seconds: float


@dataclasses.dataclass(frozen=True)
class Chain:
    """A code, a channel and a receiver at one Es/N0."""

    code: Code
    esn0_db: float
    air: Air
    list_size: int
    exact: bool
    seed: int

    @property
    def measures_energy(self) -> bool:
        """Whether the symbols sent may not have the mean energy of the points.

        That is so with shaping, and where a frozen level pins them to a subset.
        """
        pinned = 0 in self.code.bits_per_level and self.code.constellation.family != "psk"
        return self.code.shaped or pinned

    @property
    def smallest_batch(self) -> int:
        """Frames that fill the SIMD lanes, or fewer if those would take seconds."""
        work = self.code.n_symbols * self.code.bits_per_symbol * self.list_size
        return max(1, min(SIMD_FRAMES, _SLOWEST_BATCH // work))

    @property
    def batch(self) -> int:
        """Frames per call of the kernels."""
        return self.smallest_batch * max(1, _BATCH_SYMBOLS // (SIMD_FRAMES * self.code.n_symbols))

    def stream(self, purpose: str) -> int:
        """The seed of one random stream. Points are independent, and so are near seeds."""
        text = f"{purpose} {self.seed} {self.esn0_db:.6f}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")

    def run(self, first: int, n_frames: int, max_errors: int) -> Tally:
        """Send frames `first` to `first + n_frames - 1`, or fewer once `max_errors` are wrong."""
        started = time.perf_counter()
        sender = _Sender(self, min(self.batch, n_frames))
        rows, total = [], np.zeros((1, 4), np.int64)
        while (frames := int(total[0, 0])) < n_frames and total[0, 1] < max_errors:
            counts = sender.send(first + frames, min(self.batch, n_frames - frames)) + total
            rows.append(counts[:-1])
            total = counts[-1:]
        return Tally(np.concatenate([*rows, total]), time.perf_counter() - started)


class _Sender:
    """Sends batches of frames through a chain, in buffers that it keeps."""

    def __init__(self, chain: Chain, batch: int) -> None:
        code = chain.code
        self._chain, self._channel = chain, _Channel(chain)
        self._payload_seed = chain.stream("payload")
        self._labels = np.empty((batch, code.n_symbols), np.int16)
        self._symbols = np.empty((batch, code.n_symbols), np.complex64)
        self._decoded = np.empty((batch, code.k), np.uint8)
        self._energies = None
        if chain.measures_energy:
            points = code.points.astype(np.complex128)
            energies = (points.real**2 + points.imag**2) * ENERGY_UNIT
            self._energies = np.rint(energies).astype(np.int64)

    def send(self, first: int, size: int) -> NDArray[np.int64]:
        """The `Tally.counts` of `size` frames from frame `first`."""
        chain, code = self._chain, self._chain.code
        bits = _kernels.random_bits(size * code.k, self._payload_seed, first * code.k % 2**64)
        bits = bits.reshape(size, code.k)
        labels = code.encode(bits, out=self._labels[:size])
        symbols = code.modulate(labels, out=self._symbols[:size])
        esn0_db = self._channel.apply(symbols, first)
        flips = code.decode(
            symbols, esn0_db, chain.list_size, chain.exact, out=self._decoded[:size]
        )
        flips ^= bits
        wrong = flips.view(bool).any(axis=1).nonzero()[0]

        counts = np.zeros((wrong.size + 1, 4), np.int64)
        if wrong.size:
            counts[:-1, 0] = wrong + 1
            counts[:-1, 1] = np.arange(1, wrong.size + 1)
            counts[:-1, 2] = flips[wrong].sum(axis=1, dtype=np.uint32).cumsum()
            counts[-1] = counts[-2]
        counts[-1, 0] = size
        if self._energies is not None:
            means = (
                self._energies.take(labels).sum(axis=1) + code.n_symbols // 2
            ) // code.n_symbols
            counts[:, 3] = means.cumsum()[counts[:, 0] - 1]
        return counts


class _Channel:
    """Noise, after gains that the receiver knows."""

    def __init__(self, chain: Chain) -> None:
        self._air, self._esn0_db = chain.air, chain.esn0_db
        self._sigma = math.sqrt(0.5 * 10 ** (-chain.esn0_db / 10))
        self._real = chain.code.constellation.is_real
        self._noise_seed = chain.stream("noise")
        self._seeds = chain.stream("fading"), chain.stream("erasures")

    def apply(self, x: NDArray[np.complex64], first: int) -> float | NDArray[np.float32]:
        """Add noise to the frames `x`, from number `first`. Return each symbol's Es/N0 in dB."""
        offset = first * x.shape[1] % 2**64
        if self._air.is_awgn:
            _kernels.add_noise(x, self._sigma, self._noise_seed, offset, self._real, x)
            return self._esn0_db
        power = self._air.powers(first, *x.shape, seeds=self._seeds)
        lost = power == 0
        power = np.maximum(power, np.float32(1e-20))
        # The receiver divides by h. The noise is circular, so that only |h| matters.
        noise = np.zeros_like(x)
        _kernels.add_noise(noise, self._sigma, self._noise_seed, offset, self._real, noise)
        gain = np.sqrt(power)
        x.real += noise.real / gain
        x.imag += noise.imag / gain
        # The last bit of NumPy's float32 logarithm varies with the CPU; in double that is lost.
        esn0_db = self._esn0_db + 10 * np.log10(power, dtype=np.float64)
        x[lost], esn0_db[lost] = 0, -ESN0_LIMIT_DB
        return esn0_db.clip(-ESN0_LIMIT_DB, ESN0_LIMIT_DB).astype(np.float32)
