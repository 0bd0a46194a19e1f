# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm modes`, and `tx` and `rx` without a code."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm import BurstModem, OfdmModem

from air import data
from transfers import assert_one_line, folder, polarcm, received  # noqa: F401

CONTENT = data(300)


def table(capsys, flags=""):
    assert polarcm(f"modes {flags}") == (0, "")
    rows = (line.replace(",", "").split() for line in capsys.readouterr().out.splitlines()[1:])
    return {name: [float(cell) for cell in cells if cell != "(default)"] for name, *cells in rows}


def test_the_table_holds_the_figures_of_the_waveform(capsys):
    for flags, modem in (("", BurstModem()), ("--profile hf", OfdmModem(profile="hf"))):
        assert table(capsys, flags) == {
            mode.name: [mode.bits_per_symbol, round(mode.esn0_db, 1), mode.peak_to_average_db]
            for mode in modem.modes
        }


@pytest.mark.parametrize(
    ("flags", "modem", "rate", "bandwidth"),
    [
        ("--rate 2e6", BurstModem(), 2e6, 675e3),
        ("--symbol-rate 1e5 --sps 2", BurstModem(sps=2), 2e5, 135e3),
        ("--waveform ofdm --sample-rate 2e6", OfdmModem(), 2e6, 1.8e6),
        ("--profile hf --rate 48e3", OfdmModem(profile="hf"), 8e3, 2400),
    ],
)
def test_a_rate_adds_the_bit_rate_of_real_bursts(capsys, flags, modem, rate, bandwidth):
    seconds = modem.transmit(data(1000), mode="64qam-4.1").size / rate
    assert table(capsys, flags)["64qam-4.1"][3:] == [round(8000 / seconds), bandwidth]


@pytest.mark.parametrize(
    ("target", "source"),
    [
        ("a.sigmf-meta", "a.sigmf-meta"),
        ("a.sigmf --mode 1024qam-9.1 --waveform ofdm", "a.sigmf"),
        ("a.cf32 --mode 64qam-4.1 --redundancy 0.35", "a.cf32"),
        ("a.wav --waveform ofdm --profile hf --audio 1500", "a.wav --profile hf --audio 1500"),
        (
            "a.cu8 --mode 16qam-2.5 --rate 3.2e6 --symbol-rate 500e3 --offset -750e3",
            "a.cu8 --rate 3.2e6 --symbol-rate 500e3 --offset -750e3",
        ),
    ],
)
def test_a_file_needs_no_code_at_either_end(target, source):
    assert polarcm(f"tx input {target}") == (0, "")
    assert received(source) == CONTENT
    if source.endswith("meta"):
        assert "polarcm:code" not in json.loads(Path(source).read_text())["global"]


def test_tx_sends_the_mode_as_loud_as_its_own_peaks_allow():
    for flags, name in (("", "qpsk-1.0"), ("--mode 16QAM-2.5", "16qam-2.5")):
        assert polarcm(f"tx input a.cf32 {flags}")[0] == 0
        samples = np.fromfile("a.cf32", np.complex64)
        assert [packet.mode for packet in BurstModem().receive(samples)] == [name]
        assert 0.75 < abs(samples).max() <= 1


def test_mistakes_get_one_line_and_write_nothing():
    assert_one_line("tx input a.cf32 --mode 16qam-2.4", r"mean 16qam-2\.\d+\?.*polarcm modes")
    assert_one_line("tx input a.cf32 --mode qpsk-1.0 --code code.json", "the code or the mode")
    assert_one_line(
        "tx input a.cf32 --burst-format 1", "--burst-format 1 has no built-in modes.*--code"
    )
    assert_one_line("modes --rate -1", "rate")
    assert_one_line("modes --packet-size 0", "--packet-size")
    assert not Path("a.cf32").exists()
