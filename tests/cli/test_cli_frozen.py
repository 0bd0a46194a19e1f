# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm frozen`."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm import Code, design_code
from gnuradio.polarcm.cli import main

PC = "8\nawgn\n0.5\n7 6 5 3 4 2 1 0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.pc").write_text(PC)
    Path("a.txt").write_text("3 5 6 7")


def frozen(arguments):
    return main(["frozen", *arguments.split()])


def test_a_natural_order_code_from_a_pc_file_encodes_with_the_kronecker_power():
    assert frozen("import a.pc bpsk --k 4 --bit-order natural -o code.json") == 0
    kernel = np.array([[1, 0], [1, 1]])
    rows = np.kron(kernel, np.kron(kernel, kernel))[[3, 5, 6, 7]]
    assert np.array_equal(Code.load("code.json").encode(np.eye(4, dtype=np.uint8)), rows)


@pytest.mark.parametrize(
    "options",
    [
        {"channel": "any"},
        {"labeling": "gray", "crc": 8, "bit_order": "natural", "interleave": True},
        {"scheme": "bicm_opt", "scramble": True},
    ],
)
def test_the_flags_that_an_export_names_bring_the_code_back(options, capsys):
    code = design_code("16qam", 60, 160, 12.0, **options)
    code.save("code.json")
    assert frozen("export code.json -o set.txt") == 0
    flags = capsys.readouterr().out.split("Import it with ")[1].rstrip(".\n")
    assert frozen(f"import set.txt 16qam {flags} -o back.json") == 0
    assert Code.load("back.json") == code


@pytest.mark.parametrize("n_symbols", [32, 27])
@pytest.mark.parametrize("name", ["b.csv", "b.json", "b.pc"])
def test_export_and_import_give_the_same_code(name, n_symbols):
    code = design_code("8psk", n_symbols, 40, 7.0, scheme="bicm_opt", crc=8)
    code.save("code.json")
    assert frozen(f"export code.json -o {name}") == 0
    flags = f"--n-symbols {n_symbols} --k 40 --crc 8 --scheme bicm_opt --esn0 7"
    assert frozen(f"import {name} 8psk {flags} -o back.json") == 0
    assert Code.load("back.json").fingerprint == code.fingerprint


def test_convert():
    assert frozen("convert a.pc --k 4 --to unfrozen --to-base 1 --no-header -o b.txt") == 0
    assert Path("b.txt").read_text() == "4\n6\n7\n8\n"
    assert frozen("convert a.pc --size 4 -o b.pc") == 0
    assert Path("b.pc").read_text() == "4\nawgn\n0.5\n3 2 1 0\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("import a.txt bpsk -o b.json", "Pass --kind frozen or --kind unfrozen."),
        ("import a.txt bpsk --kind unfrozen -o b.json", "--n-symbols"),
        ("import a.txt bpsk --kind unfrozen --n-symbols 8 -o b.json", "--base"),
        ("import a.pc bpsk -o b.json", "Pass --k."),
        ("import a.pc 8psk --k 4 -o b.json", "3 levels"),
        ("import a.pc bpsk --k 4 -o a.pc", "also the input"),
        ("convert a.pc -o a.pc", "also the input"),
    ],
)
def test_refusals_name_the_flag(capsys, arguments, cause):
    assert frozen(arguments) == 2
    assert cause in capsys.readouterr().err
    assert Path("a.pc").read_text() == PC and not Path("b.json").exists()


def test_the_length_of_a_shortened_code_is_not_guessed(capsys):
    code = design_code("16qam", 300, 600, 8.0)
    code.save("code.json")
    assert frozen("export code.json -o set.txt") == 0
    assert "--n-symbols 300" in capsys.readouterr().out
    assert frozen("import set.txt 16qam -o copy.json") == 2
    assert "--n-symbols" in capsys.readouterr().err
    assert frozen("import set.txt 16qam --n-symbols 300 -o copy.json") == 0
    assert Code.load("copy.json") == code
