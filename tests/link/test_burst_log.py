# SPDX-License-Identifier: GPL-3.0-or-later
"""`--log`: a row for each burst seen."""

import csv
import datetime
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polarcm as package
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.channels.stream import through

from air import noise, small_code
from places import SAMPLES
from transfers import assert_one_line, folder, polarcm  # noqa: F401

RX = "rx a.cf32 output --rate 1M --log log.csv"


def rows(name="log.csv"):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def record(swapped=False):
    """A burst of each outcome, 2 kHz off and at 15 dB. Returns where they start."""
    modem = package.BurstModem()
    headless = modem.transmit(bytes(50))
    headless[4 * 140 :] = noise(headless.size - 4 * 140, modem.rms)
    bursts = [
        modem.transmit(bytes(700), mode="1024qam-9.1"),
        modem.transmit(bytes(100), mode="16qam-2.0"),
        headless,
        package.BurstModem(small_code()).transmit(b"foreign"),
        modem.transmit(bytes(30)),
    ]
    x = np.concatenate([np.pad(burst, (5000, 0)) for burst in bursts] + [np.zeros(50_000, "c8")])
    y = through(x, faults.carrier(2e-3), faults.noise(modem.noise_rms(15), 1))
    (y.conj() if swapped else y).tofile("a.cf32")
    return np.cumsum([5000] + [5000 + burst.size for burst in bursts[:-1]])


@pytest.mark.parametrize("line", [RX, "linktest receive a.cf32 --rate 1M --log log.csv"])
@pytest.mark.parametrize("swapped", [False, True])
def test_each_outcome_gets_its_row(line, swapped):
    starts = record(swapped)
    polarcm(line)
    found = rows()
    assert [(row["outcome"], row["mode"], row["length_bytes"]) for row in found] == [
        ("payload failed", "1024qam-9.1", "700"),
        ("decoded", "16qam-2.0", "100"),
        ("header lost", "", ""),
        ("foreign", "", ""),
        ("decoded", "qpsk-1.0", "30"),
    ]
    assert [float(row["time_s"]) for row in found] == pytest.approx(starts / 1e6, abs=2e-4)
    for row in found[1::3]:
        assert float(row["esn0_db"]) == pytest.approx(15, abs=1.5)
        assert float(row["cfo_hz"]) == pytest.approx(-2000 if swapped else 2000, abs=100)


def test_a_live_source_gives_the_time_of_day():
    reader, writer = os.pipe()
    os.write(writer, package.BurstModem().transmit(b"now").tobytes())
    os.close(writer)
    before = datetime.datetime.now(datetime.timezone.utc) - datetime.timedelta(seconds=1)
    package.receive_file(
        package.radio.Source(f"/dev/fd/{reader}", format="cf32"), "output", log="log.csv"
    )
    os.close(reader)
    (row,) = rows()
    assert before < datetime.datetime.fromisoformat(row["utc"]) and row["time_s"] == ""


def test_a_run_adds_to_the_stored_log_even_behind_a_row_that_was_cut():
    record()
    shutil.copy(SAMPLES / "burst-log-v1.csv", "log.csv")
    n_before = len(rows())
    with open("log.csv", "a") as file:
        file.write("0.5,,5")
    polarcm(RX)
    assert len(rows()) == n_before + 6 and rows()[-5]["outcome"] == "payload failed"


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("input", "holds something else"),
        ("a.cf32", "holds something else"),
        ("output", "--log and the output"),
        ("gone/log.csv", "folder does not exist"),
    ],
)
def test_no_other_file_is_harmed(log, words):
    record()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert_one_line(f"rx a.cf32 output --log {log}", words)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_full_disk_ends_the_log_and_not_the_reception():
    assert polarcm("tx input a.cf32 --mode 64qam-3.5")[0] == 0
    assert_one_line("rx a.cf32 output --log /dev/full", "'/dev/full' ends here: No space", status=0)
