# SPDX-License-Identifier: GPL-3.0-or-later
"""polarcm design."""

import math

import pytest
from gnuradio import polarcm
from gnuradio.polarcm.cli import main


def test_it_reports_and_saves_the_design(tmp_path, capsys):
    path = tmp_path / "code.json"
    assert main([*"design 16qam --n-symbols 256 --k 512 --esn0 7.5 -o".split(), str(path)]) == 0
    report = " ".join(capsys.readouterr().out.split())
    assert "bits per level: 7 83 177 245" in report
    assert "predicted WER: 0.0166" in report
    assert "gap to capacity: 2.38 dB to that of 16qam, 2.73 dB to the Shannon limit" in report
    assert polarcm.Code.load(path) == polarcm.design_code("16qam", 256, 512, 7.5)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "--k 100 --target-wer 1e-3 --scheme bicm_opt",
            {"k": 100, "target_wer": 1e-3, "scheme": "bicm_opt"},
        ),
        (
            "--k 240 --esn0 30 --bit-order natural",
            {"k": 240, "esn0_db": 30, "bit_order": "natural"},
        ),
        ("--k 80 --esn0 9 --channel any", {"k": 80, "esn0_db": 9, "channel": "any"}),
        (
            "--k 120 --esn0 16 --erasures 0.05 --no-interleave --scramble",
            {"k": 120, "esn0_db": 16, "erasures": 0.05, "interleave": False, "scramble": True},
        ),
        ("--k 80 --ebn0 5", {"k": 80, "esn0_db": 5 + 10 * math.log10(2)}),
        ("--k 20 --esn0 -1 --channel rayleigh", {"k": 20, "esn0_db": -1, "channel": "rayleigh"}),
        (
            "--esn0 11 --target-wer 0.01 --crc 8 --list-size 8 --shaping",
            {"esn0_db": 11, "target_wer": 0.01, "crc": 8, "list_size": 8, "shaping": True},
        ),
    ],
)
def test_each_flag_reaches_the_design(flags, options, tmp_path):
    path = tmp_path / "code.json"
    assert main([*f"design QAM-64 --n-symbols 40 {flags} -o".split(), str(path)]) == 0
    assert polarcm.Code.load(path) == polarcm.design_code("64qam", 40, **options)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("16qam --n-symbols 256 --k 1100 --esn0 7", "1100"),
        ("15qam --n-symbols 256 --k 100 --esn0 7", "15qam"),
        ("64qam --n-symbols 256 --k 100 --esn0 7 --scheme bicm", "bicm_opt"),
        ("16qam --n-symbols 256 --k 100", "--target-wer"),
        ("16qam --n-symbols 256 --ebn0 7 --target-wer 0.1", "--k"),
        ("16qam --n-symbols 256 --k 100 --ebn0 7 --esn0 7", "--esn0"),
        ("16qam --k 100 --esn0 7", "--n-symbols"),
        ("16qam --n-symbols many --k 100 --esn0 7", "many"),
        ("16qam --n-symbols 256 --k 100 --esn0 7 -o missing/code.json", "missing"),
    ],
)
def test_an_error_is_one_line_and_status_2(arguments, named, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["design", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert named in line


def test_a_code_beyond_the_shannon_limit_is_written_with_one_line_of_warning(tmp_path, capsys):
    path = tmp_path / "code.json"
    assert main([*"design 16qam --n-symbols 256 --k 1000 --esn0 0 -o".split(), str(path)]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "warning" in line and "Shannon limit of 1 bit/symbol" in line and "11.5 dB" in line
    assert polarcm.Code.load(path).k == 1000
