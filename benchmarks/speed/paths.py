# SPDX-License-Identifier: GPL-3.0-or-later
"""The paths that a radio takes, each as a share of batched BPSK in the same run."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterator

import numpy as np
from gnuradio import polarcm
from gnuradio.polarcm import _kernels

from links import send, send_unevenly
from timing import BATCH, Contender, decoder, full_list, on_cores, rate_of

Maker = Callable[[polarcm.Code], Contender]


def batches(code: polarcm.Code) -> Contender:
    return decoder("", code, BATCH if code.n_symbols <= 4096 else 16)


def soft_chain(code: polarcm.Code) -> Contender:
    esn0_db = code.design_esn0_db
    bits, y = send(code, esn0_db, BATCH)
    return Contender(
        "", lambda: rate_of(lambda: code.decode_soft(code.demap(y, esn0_db)), bits.size)
    )


def uneven(mean_db: float, spread_db: float | None = None) -> Maker:
    """An Es/N0 for each symbol: spread evenly, or else by Rayleigh fading."""

    def make(code: polarcm.Code) -> Contender:
        rng, shape = np.random.default_rng(2), (BATCH, code.n_symbols)
        if spread_db is None:
            gains_db = 10 * np.log10(rng.exponential(size=shape))
        else:
            gains_db = spread_db * rng.uniform(-0.5, 0.5, shape)
        esn0_db = (mean_db + gains_db).astype(np.float32)
        bits, y = send_unevenly(code, esn0_db)
        return Contender("", lambda: rate_of(lambda: code.decode(y, esn0_db), bits.size))

    return make


def encoder(code: polarcm.Code) -> Contender:
    bits = send(code, 0.0, BATCH)[0]
    return Contender(
        f"batches of {BATCH}", lambda: rate_of(lambda: code.modulate(code.encode(bits)), bits.size)
    )


def rows() -> Iterator[tuple[str, polarcm.Code, Maker, float]]:
    """Title, code, what to time, and the share to reach. A few frames of each fail under SC."""

    def qam(esn0_db: float, **options: str) -> polarcm.Code:
        return polarcm.design_code("16qam", 1024, 2048, esn0_db, **options)

    yield "16-QAM, demap and then decode_soft", qam(7.3), soft_chain, 0.2
    yield "16-QAM, Es/N0 spread over 7 dB", qam(7.3), uneven(8.0, 7.0), 0.4
    yield "16-QAM, Rayleigh fading", qam(9.8, channel="rayleigh"), uneven(9.8), 0.4
    yield "16-QAM, bicm_opt", qam(7.6, scheme="bicm_opt"), batches, 0.25
    yield "16-QAM, bicm", qam(7.8, scheme="bicm"), batches, 0.25
    yield '16-QAM, channel="any", Rayleigh fading', qam(7.6, channel="any"), uneven(10.0), 0.25
    yield "8-PSK", polarcm.design_code("8psk", 1024, 2048, 8.0), batches, 0.25
    yield "16-APSK", polarcm.design_code("16apsk", 1024, 2048, 7.4), batches, 0.1
    own = polarcm.Constellation("32apsk").points
    yield "32 own points", polarcm.design_code(own, 1024, 2048, 7.4), batches, 0.1
    yield "64-QAM, 16,384 symbols", polarcm.design_code("64qam", 16384, 49152, 10.2), batches, 0.35
    with_crc = polarcm.design_code("bpsk", 2048, 1024, -1.01, crc=32)
    yield "BPSK (2048, 1024), list 8", with_crc, lambda code: full_list("", code, 8), 0.04
    yield "the same, list 32", with_crc, lambda code: full_list("", code, 32), 0.011
    shaped = polarcm.design_code("64qam", 256, 768, 10.5, shaping=True)
    yield "shaped encoding, 64-QAM, 256 symbols", shaped, encoder, 0.04


def on_instruction_set(code: polarcm.Code, name: str) -> polarcm.Code:
    twin = polarcm.Code.from_dict(code.to_dict())
    twin._codec = code._definition.codec(name)
    return twin


def report(reference: polarcm.Code, rounds: int) -> None:
    """On this CPU's instruction set, and beside AVX-512 on AVX2, which more users have."""
    chosen = polarcm.instruction_set()
    names = _kernels.instruction_sets()[:2] if chosen == "AVX-512" else [chosen]
    print("\nMb/s, and the share of batched BPSK (4096, 2048) on the same instruction set")
    print(f"{'':40}{'target':>7}" + "".join(f"{name:>26}" for name in names))
    for title, code, make, target in [("the reference", reference, batches, 1.0), *rows()]:
        line = f"{title:40}{target:7g}"
        for name in names:
            ours = make(on_instruction_set(code, name))
            base = batches(on_instruction_set(reference, name))
            with on_cores(1):
                turns = [(ours.measure(), base.measure()) for _ in range(rounds)]
            rate = statistics.median(own for own, _ in turns)
            share = 1.0 if code is reference else statistics.median(a / b for a, b in turns)
            line += f"{rate / 1e6:10.4g}{share:9.3g} {'' if share >= target else 'MISSED':6}"
        print(line, flush=True)
