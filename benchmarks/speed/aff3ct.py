# SPDX-License-Identifier: GPL-3.0-or-later
"""AFF3CT as a contender. It times its own tasks, and its fastest setting is found by trial."""

from __future__ import annotations

import contextlib
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import polarcm

from timing import Contender, on_cores

_COMMON = (
    "-C POLAR -E ESN0 -t 1 -e 1000000000 --sim-stop-time 1 --src-implem FAST --chn-implem FAST"
)
_RECEIVER_TASKS = {
    ("Modem", "demodulate"),
    ("Quantizer", "process"),
    ("Decoder", "decode_siho"),
    ("CRC", "extract"),
}

# Number types, with and without the vectorised quantiser, which some builds lack.
_TYPES = ["-p 8 --qnt-implem FAST", "-p 8", "-p 16 --qnt-implem FAST", "-p 32"]
_SC = "--dec-type SC --dec-implem FAST"
SINGLE = [f"{_SC} --dec-simd INTRA {kind}" for kind in _TYPES]
BATCHED = [
    f"{_SC} --dec-simd INTER -F {frames} {kind}" for kind in _TYPES[:3] for frames in (32, 64)
]


def lists(kind: str, list_size: int) -> list[str]:
    """The settings of the list decoder "SCL", or of the adaptive one, "ASCL"."""
    return [
        f"--dec-type {kind}{variant} --dec-implem FAST --dec-simd INTRA -L {list_size} {number}"
        for variant in ("", "_MEM")
        for number in (_TYPES[0], *_TYPES[2:])
    ]


@contextlib.contextmanager
def bicm_settings(code: polarcm.Code) -> Iterator[list[str]]:
    """The settings of SC with a frozen set that suits AFF3CT's QAM at the code's Es/N0.

    Its own designs are for BPSK, and decode nothing there. It sends neighbouring code bits in one
    symbol, I before Q, so the bit channels of that order are measured here.
    """
    m, esn0_db, rng = code.bits_per_symbol, code.design_esn0_db, np.random.default_rng(0)
    labels = rng.integers(len(code.points), size=(4000, code.n_symbols))
    noise = rng.normal(scale=np.sqrt(0.5 * 10 ** (-esn0_db / 10)), size=(*labels.shape, 2))
    soft = code.demap(code.modulate(labels) + noise.view(complex)[..., 0], esn0_db)
    for_zero = soft * (1 - 2 * (labels[..., None] >> np.arange(m) & 1))
    y = for_zero[..., [*range(0, m, 2), *range(1, m, 2)]].reshape(len(labels), -1) / 4
    binary = polarcm.Code("bpsk", y.shape[1], np.zeros(y.shape[1], bool), bit_order="natural")
    llrs = binary.bit_channel_llrs(y, 0.0, np.zeros(y.shape, np.int16))
    log_errors = np.logaddexp.reduce(-np.logaddexp(0, abs(llrs)), axis=0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "order.pc")
        path.write_text(f"{y.shape[1]}\nawgn\n1\n{' '.join(map(str, np.argsort(log_errors)))}\n")
        frozen = f"--enc-fb-gen-method FILE --enc-fb-awgn-path {path}"
        yield [f"{setting} {frozen}" for setting in (*BATCHED[:4], *SINGLE)]


class Run(NamedTuple):
    rate: float
    frames: int
    frame_errors: int


def run(program: str, code: polarcm.Code, setting: str, whole: bool) -> Run | None:
    """One second on a code of the same size at the same Es/N0; None if the setting is refused.

    The rate is that from received symbols to payload bits, or that of the `whole` simulation.
    """
    m, esn0_db = code.bits_per_symbol, code.design_esn0_db
    flags = f"{_COMMON} -N {m * code.n_symbols} -K {code.k + code.crc} {setting}"
    flags += f" -m {esn0_db} -M {esn0_db}"
    flags += " --crc-type 32-GZIP" * bool(code.crc) + " --sim-stats" * (not whole)
    flags += f" --mdm-type QAM --mdm-bps {m} --mdm-max MAX" if m > 1 else " --mdm-implem FAST"
    done = subprocess.run([program, *flags.split()], capture_output=True, text=True, timeout=120)
    lines = re.sub(r"\x1b\[[0-9;]*m", "", done.stdout).splitlines()
    rows = [[cell.strip() for cell in re.split(r"\|+", line.lstrip("#"))] for line in lines]
    totals = [row for row in rows if len(row) == 9 and row[2].isdigit()]
    if done.returncode or not totals or totals[-1][2] == "0":
        return None
    frames, frame_errors = int(totals[-1][2]), int(totals[-1][4])
    if whole:
        return Run(float(totals[-1][7]) * 1e6, frames, frame_errors)
    tasks = [row for row in rows if tuple(row[:2]) in _RECEIVER_TASKS]
    microseconds = sum(int(row[3]) * float(row[9]) for row in tasks)  # calls times mean latency
    return Run(frames * code.k / microseconds * 1e6, frames, frame_errors)


def fastest(
    programs: list[str], code: polarcm.Code, settings: list[str], whole: bool = False
) -> Contender:
    """The fastest of these builds and settings."""
    with on_cores(1):
        trials = [(run(p, code, s, whole), p, s) for p in programs for s in settings]
    working = [(trial.rate, p, s) for trial, p, s in trials if trial]
    if not working:
        raise SystemExit(f"{programs[0]} ran none of its settings. Pass the path of AFF3CT 3.")
    _, program, setting = max(working)
    runs: list[Run] = []

    def measure() -> float:
        result = run(program, code, setting, whole)
        if result is None:
            raise SystemExit(f"{program} failed with {setting}.")
        runs.append(result)
        return result.rate

    def wer() -> float:
        return sum(r.frame_errors for r in runs) / sum(r.frames for r in runs)

    build = f" (build {programs.index(program) + 1})" * (len(programs) > 1)
    return Contender(f"AFF3CT{build} {setting}", measure, wer)
