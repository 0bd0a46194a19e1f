# SPDX-License-Identifier: GPL-3.0-or-later
"""Frozen sets in the files of other tools."""

import json

import numpy as np
import pytest
from gnuradio.polarcm import Code, design_code, read_frozen_set, write_frozen_set
from gnuradio.polarcm.text_files.frozen_sets import text as reading
from hypothesis import given, settings
from hypothesis import strategies as st

from places import SAMPLES
from saved_forms import TABLE_FORMS, damaged

# The (8, 4) polar code, whose bits 3, 5, 6 and 7 carry data.
FROZEN = [True, True, True, False, True, False, False, False]
SPELLINGS = {
    "frozen": "0,1,2,4",
    "unfrozen": "3,5,6,7",
    "frozen_mask": "1,1,1,0,1,0,0,0",
    "unfrozen_mask": "0,0,0,1,0,1,1,1",
    "best_first": "7,6,5,3,4,2,1,0",
    "worst_first": "0,1,2,4,3,5,6,7",
}
PC = "8\nawgn\n0.707\n7 6 5 3 4 2 1 0 \n"

# The 5G order of 16 bits, from the worst, laid out as Sionna ships it: rank;index and no header.
ORDER = [0, 1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 7, 11, 13, 14, 15]
RANKED = "".join(f"{rank};{index}\n" for rank, index in enumerate(ORDER))
SWAPPED = "".join(f"{index};{ORDER.index(index)}\n" for index in range(16))


def read(folder, data, name="a.txt", **options):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return read_frozen_set(folder / name, **options).tolist()


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_every_kind_however_saved(tmp_path, form):
    for kind, row in SPELLINGS.items():
        for text in (row, "value\n" + row.replace(",", "\n")):
            data = TABLE_FORMS[form](text + "\n")
            assert read(tmp_path, data, kind=kind, base=0, size=8, n_unfrozen=4) == FROZEN
    for text in (PC, PC.replace("0.707", "*")):
        assert read(tmp_path, TABLE_FORMS[form](text), "a.pc", n_unfrozen=4) == FROZEN


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("1110\n1000\n", "frozen_mask"),
        ("[ True  True  True False  True False False False]", "frozen_mask"),
        ("frozen_bits = [0, 1,\n  2, 4];  % MATLAB", "frozen"),
        ("0.000000e+00\n1.000000e+00\n2.000000e+00\n4.000000e+00\n", "frozen"),
        ("Polar code (8, 4)\n4 2 1 0", "frozen"),
        ('{"N": 8, "positions": [0, 1, 2, 4]}', "frozen"),
        ("4 6 7 8", "unfrozen"),
        ("8 7 6 4 5 3 2 1", "best-first"),
        ("0 1 2 4 8 3 5 9 6 10 12 7 11 13 14 15", "worst_first"),
    ],
)
def test_spellings(tmp_path, text, kind):
    assert read(tmp_path, text, kind=kind, size=8, n_unfrozen=4) == FROZEN


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0 1 2 4", {}, "frozen or the unfrozen.*`kind="),
        ("1 1 1 0", {}, "1 could mean frozen or unfrozen.*`kind="),
        ("3 1 2 0", {}, "best or the worst.*`kind="),
        ("3 5 6 7", {"kind": "unfrozen", "size": 8}, "from 0 or from 1.*`base="),
        ("0 1 2 4", {"kind": "frozen"}, "how long.*`size`"),
        (PC, {}, "n_unfrozen"),
        (PC, {"n_unfrozen": 9}, "from 0 to 8"),
        (PC, {"kind": "worst_first"}, "states kind='best_first'"),
        (PC[:-4], {"n_unfrozen": 4}, "announces 8 values and holds 7"),
        ("0 1 2", {"kind": "frozen", "size": 8, "n_unfrozen": 4}, "leaves 5 of 8"),
        ("0 1 1", {"kind": "frozen", "size": 8}, "index 1 more than once"),
        ("0 8", {"kind": "frozen", "size": 8}, "index 8"),
        ("0 1", {"kind": "frozen", "size": 8, "base": 1}, "index 0"),
        ("0\n1\n\n2x\n", {"kind": "frozen", "size": 8}, "line 4: '2x'"),
        ("frozen 0 1\n2 4\n", {"kind": "frozen", "size": 8}, "line 1: 'frozen'"),
        ("0\n1,023\n", {"kind": "frozen", "size": 1024}, "thousands"),
        ('0\n"1,500"\n', {"kind": "frozen", "size": 2048}, "thousands"),
        ("0\n1 500\n", {"kind": "frozen", "size": 2048}, "thousands"),
        ("#N/A\n0\n1\n", {"kind": "frozen", "size": 8}, "line 1: '#n/a'"),
        ("0\n#REF!\n1\n", {"kind": "frozen", "size": 8}, "line 2: '#ref!'"),
        ("0\n1.000\n", {"kind": "frozen", "size": 1024}, "thousands"),
        ("0,5\n1,6\n2,7\n", {"kind": "unfrozen", "size": 8}, "counts the rows"),
        ("weight\n0\n1\n", {"kind": "frozen", "size": 8}, "'weight'.*not understood"),
        ("rank\n0\n1\n", {"kind": "best_first"}, "'rank'.*not understood"),
        ("level,bit\n0,5\n1,6\n", {"kind": "frozen", "size": 8}, "'level,bit'.*not understood"),
        ('{"weights": [0, 1]}', {"kind": "frozen", "size": 8}, "'weights'.*not understood"),
        ("info bits\n0\n3\n", {"kind": "frozen", "size": 8}, "states kind='unfrozen'"),
        ("0,frozen\n1,info\n", {"kind": "frozen", "size": 8}, "words such as 'frozen'"),
        ("rank,index\n0,0\n0,1\n", {"kind": "best_first"}, "each rank once"),
        ("rank,index\n0,0\n1\n2,1,3\n4\n", {"kind": "best_first"}, "2 numbers in each row"),
        (RANKED, {}, "best or the worst.*`kind="),
        (SWAPPED, {"kind": "worst_first"}, "look like index,rank"),
        ("0.1 0.9", {"kind": "best_first"}, "0.1.*sorted"),
        ("0 -1", {"kind": "frozen", "size": 8}, "-1"),
        ("0 1 2 1", {"kind": "frozen_mask"}, "only 0 and 1"),
        ("a title alone", {"kind": "frozen", "size": 8}, "no numbers"),
        ("# polarcm-frozen-set version=2\n0", {}, "version 2.*Upgrade"),
        ('{"format": "polarcm-frozen-set", "version": 2}', {}, "version 2.*Upgrade"),
    ],
)
def test_nothing_is_guessed(tmp_path, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, text, **options)


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_tables_however_saved(tmp_path, form):
    expected = [index in ORDER[:7] for index in range(16)]
    flags = "".join(f"{index};{int(flag)}\n" for index, flag in enumerate(expected))
    for text, kind in (
        (RANKED, "worst_first"),
        ("rank;index\n" + RANKED, "worst_first"),
        ("index;rank\n" + SWAPPED, "worst_first"),
        ("index;rank;note\n" + SWAPPED.replace("\n", ";fine\n"), "worst_first"),
        (flags, "frozen_mask"),
        ("index;frozen\n" + flags, None),
    ):
        data = TABLE_FORMS[form](text.replace(";", ","))
        assert read(tmp_path, data, kind=kind, n_unfrozen=9) == expected


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (RANKED, "worst_first"),
        ("# bit index, reliability\n" + SWAPPED, "worst_first"),
        ("W(Q_i^Nmax);Q_i^Nmax\n" + RANKED, "worst_first"),
        (json.dumps({"index": ORDER, "rank": list(range(16))}), "worst_first"),
        (json.dumps(list(enumerate(ORDER))).replace("],", "],\n"), "worst_first"),
        ("reliability order\n" + "\n".join(map(str, ORDER)), "worst_first"),
        ("Frozen bits\n0\n1\n2\n4\n", None),
        ("frozen bits\n0 1 2 4\n", None),
        (",bit\n0,0\n1,1\n2,2\n3,4\n", "frozen"),
        ("0,the worst bit\n1,bad\n2,\n4,so so\n", "frozen"),
        ("bit,note\n0,some\ttext\n1,a\n2,b\n4,c\n", "frozen"),
        ("bit,note\n0,1st\n1,2nd\n2,3rd\n4,4th\n", "frozen"),
        ("bit,info\n0,no\n1,no\n2,no\n3,yes\n4,no\n5,yes\n6,yes\n7,yes\n", None),
    ],
    ids=range(13),
)
def test_headers_and_columns_of_text(tmp_path, text, kind):
    assert read(tmp_path, text, kind=kind, size=8, n_unfrozen=4) == FROZEN


def test_long_text_is_read_in_blocks_up_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_BLOCK", 7)
    mask = (np.arange(300) % 3 == 0).tolist()
    text = ", ".join(map(str, range(0, 300, 3)))
    assert read(tmp_path, text, kind="frozen", size=300) == mask
    monkeypatch.setattr(reading, "MAX_SIZE", 50)
    with pytest.raises(ValueError, match="limit of 50"):
        read(tmp_path, "1 " * 51, kind="frozen_mask")


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".json", ".npy"])
@pytest.mark.parametrize("kind", SPELLINGS)
def test_what_is_written_is_what_other_tools_expect(tmp_path, suffix, kind):
    code, path = Code("bpsk", 8, np.array(FROZEN)), tmp_path / f"é b{suffix}"
    loaders = {".npy": np.load, ".json": lambda path: json.loads(path.read_text())}
    for base in (0, 1):
        write_frozen_set(path, code, kind=kind, base=base, header=False, esn0_db=0)
        expected = np.array(SPELLINGS[kind].split(","), int) + base * ("mask" not in kind)
        assert np.array_equal(loaders.get(suffix, np.loadtxt)(path), expected)
        write_frozen_set(path, code, kind=kind, base=base, esn0_db=0)
        options = {"kind": kind, "base": base, "size": 8} if suffix == ".npy" else {}
        assert read_frozen_set(path, n_unfrozen=4, **options).tolist() == FROZEN


def test_pc_file(tmp_path):
    write_frozen_set(tmp_path / "a.pc", Code("bpsk", 8, np.array(FROZEN)), esn0_db=0)
    assert (tmp_path / "a.pc").read_text() == "8\nawgn\n0.707107\n7 6 5 3 4 2 1 0\n"


def test_an_order_gives_back_a_set_that_was_not_chosen_by_reliability(tmp_path):
    code = design_code("16qam", 50, 90, 8.0, crc=8, list_size=32)
    write_frozen_set(tmp_path / "a.pc", code, esn0_db=-5)
    assert np.array_equal(read_frozen_set(tmp_path / "a.pc", n_unfrozen=98), code.frozen)


@pytest.mark.parametrize(
    ("name", "source", "options", "cause"),
    [
        ("a.pc", FROZEN, {}, "does not rank"),
        ("a.pc", FROZEN, {"kind": "frozen"}, "best_first"),
        ("a.xlsx", FROZEN, {}, "no known format"),
        ("a.txt", [0, 1, 2, 4], {}, "not indices"),
    ],
)
def test_refused_writes_leave_no_file(tmp_path, name, source, options, cause):
    with pytest.raises(ValueError, match=cause):
        write_frozen_set(tmp_path / name, source, **options)
    assert not list(tmp_path.iterdir())


@given(st.lists(st.booleans(), min_size=1, max_size=40), st.sampled_from([".txt", ".json"]))
def test_any_mask_comes_back(tmp_path, mask, suffix):
    for kind in list(SPELLINGS)[:4]:
        write_frozen_set(tmp_path / f"a{suffix}", mask, kind=kind)
        assert read_frozen_set(tmp_path / f"a{suffix}").tolist() == mask


@pytest.mark.parametrize("name", ["frozen-v1.txt", "frozen-v1.json"])
def test_stored_samples_still_open(name):
    assert read_frozen_set(SAMPLES / name).tolist() == FROZEN


@pytest.mark.parametrize("suffix", [".txt", ".json", ".npy", ".pc"])
@settings(max_examples=80)
@given(st.data())
def test_damage_gives_a_valid_set_or_a_clear_error(tmp_path, suffix, data):
    path = tmp_path / f"whole{suffix}"
    if not path.exists():
        write_frozen_set(path, Code("bpsk", 8, np.array(FROZEN)), kind="best_first", esn0_db=0)
    broken = data.draw(damaged(path.read_bytes()))
    try:
        mask = read(tmp_path, broken, f"a{suffix}", kind="best_first", size=8, n_unfrozen=4)
    except ValueError as error:
        assert str(error).startswith("The frozen set file") and "\n" not in str(error)
    else:
        assert mask == FROZEN
