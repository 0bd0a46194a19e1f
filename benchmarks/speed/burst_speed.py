# SPDX-License-Identifier: GPL-3.0-or-later
"""How many samples a second the receivers take on one core, idle and busy, in processor time.

The code is 16-QAM at rate 1/2 with 1,024 symbols and the list size is 8, unless a row names a mode.
Busy is bursts nearly back to back, with carrier offset and clock error. `./dev bench --only modems`
compares two of the rows with other receivers.
"""

from __future__ import annotations

import argparse
import contextlib
import functools
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, polarcm
from gnuradio.polarcm import _kernels
from gnuradio.polarcm.channels import Fader, faults
from gnuradio.polarcm.channels.stream import through

import waveforms
from burst_trials import Channel
from ofdm_trials import modem_for
from receiver_rate import N_SAMPLES, bursts_of, check_arrivals, in_arrays, single_carrier
from timing import Contender, on_cores, race

ESN0_DB = 8.0
OFDM_LENGTH = 1500
OFDM_ESN0_DB = 10.0
_GAP = 400  # samples between OFDM bursts


def busy(modem: polarcm.BurstModem, length: int, linewidth: float = 0.0) -> tuple[np.ndarray, int]:
    """Bursts nearly back to back, with carrier offset and clock error, and their number."""
    bursts, channel = bursts_of(modem, length), Channel(linewidth=linewidth)
    return channel(modem, bursts, ESN0_DB, np.random.default_rng(1)), len(bursts)


def _on_air(bursts: list[np.ndarray], rms: float, channel: str = "awgn") -> tuple[np.ndarray, int]:
    """At 20 MS/s, 50 kHz and 20 ppm off, and with noise of that `rms`."""
    x = np.concatenate([*(np.pad(burst, (_GAP, 0)) for burst in bursts), np.zeros(4000, "F")])
    y = through(x, Fader(channel, 20e6, seed=1), faults.clock(20), faults.carrier(0.0025))
    return _kernels.add_noise(y, rms / np.sqrt(2), 1), len(bursts)


def busy_ofdm(
    modem: polarcm.OfdmModem, esn0_db: float = OFDM_ESN0_DB, channel: str = "awgn"
) -> tuple[np.ndarray, int]:
    return _on_air(bursts_of(modem, OFDM_LENGTH), modem.noise_rms(esn0_db), channel)


def _run(y: np.ndarray, *chain: Any) -> float:
    """Samples per second of processor time, with that of all threads."""
    with tempfile.TemporaryDirectory() as folder:
        path, graph = Path(folder, "samples"), gr.top_block()
        y.tofile(path)
        graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), *chain)
        start = time.process_time()
        graph.run()
        return y.size / (time.process_time() - start)


def in_flowgraph(modem: Any, y: np.ndarray, n_bursts: int) -> float:
    block = polarcm.ofdm_rx if isinstance(modem, polarcm.OfdmModem) else polarcm.burst_rx
    receiver = block(modem.code, list_size=modem.list_size)
    rate = _run(y, receiver)
    check_arrivals(receiver.packets(), n_bursts)
    return rate


def _stock_ofdm() -> Contender:
    """It has no 16-QAM. It gets 30 dB, since it has no code either."""
    gr.logging().set_default_level(gr.log_levels.warn)
    burst = waveforms.stock().transmit(np.random.default_rng(1).bytes(OFDM_LENGTH))
    y, n_bursts = _on_air([burst] * (N_SAMPLES // burst.size), 0.03 * float(burst.std()))

    def measure() -> float:
        receiver, sink = digital.ofdm_rx(**waveforms.STOCK_OPTIONS), blocks.vector_sink_b()
        receiver.set_min_output_buffer(1 << 15)  # or else it refuses packets this long
        rate = _run(y, receiver, sink)
        check_arrivals(len(sink.data()) // OFDM_LENGTH, n_bursts)
        return rate

    return Contender("GNU Radio's ofdm_rx, uncoded QPSK", measure, unit="MS/s")


@contextlib.contextmanager
def _released(python: str, modem: polarcm.BurstModem) -> Iterator[Contender]:
    file = tempfile.NamedTemporaryFile(suffix=".npy")
    script, pipe = f"import receiver_rate; receiver_rate.serve({file.name!r})", subprocess.PIPE
    with on_cores(1):
        peer = subprocess.Popen([python, "-c", script], stdin=pipe, stdout=pipe, text=True)
    with file, peer:
        if peer.stdout.readline().strip() != modem.code.fingerprint:
            raise SystemExit(f"{python} has no gr-polarcm that designs the same code.")
        np.save(file.name, Channel()(modem, np.load(file.name), ESN0_DB, np.random.default_rng(1)))

        def measure() -> float:
            print(file=peer.stdin, flush=True)
            return float(peer.stdout.readline())

        yield Contender("the released receiver, on its own format", measure, unit="MS/s")


def _ours(name: str, *arguments: Any, run: Any = in_arrays) -> Contender:
    return Contender(name, functools.partial(run, *arguments), unit="MS/s")


def report(released: str | None, rounds: int) -> None:
    """Both receivers beside their peers. `released` is the Python of an earlier release."""
    modem = single_carrier()
    ours = _ours("BurstModem", modem, *busy(modem, 252))
    with contextlib.ExitStack() as stack:
        others = [(stack.enter_context(_released(released, modem)), 2.0)] if released else []
        race("Single carrier, 16-QAM, packets of 252 bytes back to back", ours, others, rounds)

    ofdm = modem_for("16qam")
    stream, stock = busy_ofdm(ofdm), [(_stock_ofdm(), 2.0)]
    for ours in (
        _ours("OfdmModem", ofdm, *stream),
        _ours("our ofdm_rx in a flowgraph", ofdm, *stream, run=in_flowgraph),
    ):
        race("OFDM, 16-QAM, packets of 1,500 bytes back to back", ours, stock, rounds)
        print(f"{'':10}{statistics.median(ours.rates) / ofdm.sample_rate:.2f} of 20 MS/s")


def _rows() -> Iterator[tuple[str, Any, tuple[np.ndarray, int]]]:
    idle = _kernels.add_noise(np.zeros(N_SAMPLES, np.complex64), 1.0, 1), 0
    modem, modes = single_carrier(), polarcm.BurstModem()
    yield "single, idle", modem, idle
    for length in (252, 1020, 65535):
        yield f"single, {length} bytes", modem, busy(modem, length)
    yield "single, 1020 bytes, phase noise", modem, busy(modem, 1020, linewidth=1e-6)
    yield "single, modes, idle", modes, idle
    yield "single, default mode, 252 bytes", modes, busy(modes, 252)
    modem, modes = modem_for("16qam"), polarcm.OfdmModem()
    yield "OFDM, idle", modem, idle
    yield "OFDM, 1500 bytes", modem, busy_ofdm(modem)
    yield "OFDM, TDL-C300 at 20 dB", modem, busy_ofdm(modem, 20.0, "TDL-C300")
    yield "OFDM, modes, idle", modes, idle
    yield "OFDM, default mode, 1500 bytes", modes, busy_ofdm(modes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    print(f"{'MS/s: median (range)':<34}{'arrays':<22}flowgraph")
    with on_cores(1):
        for name, modem, stream in _rows():
            cells = ""
            for run in (in_arrays, in_flowgraph):
                rates = [run(modem, *stream) / 1e6 for _ in range(args.runs)]
                cell = f"{statistics.median(rates):.1f} ({min(rates):.1f}-{max(rates):.1f})"
                cells += cell.ljust(22)
            print(f"{name:<34}{cells}", flush=True)
