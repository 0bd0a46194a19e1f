# SPDX-License-Identifier: GPL-3.0-or-later
"""What a reception writes, under which name, and what it leaves alone."""

import errno
import hashlib
import os
import shutil
from pathlib import Path

import pytest
from gnuradio.polarcm.transfer import names
from gnuradio.polarcm.transfer.assembler import Assembler
from hypothesis import given
from hypothesis import strategies as st

from air import data
from packet_runs import empty_folder, files, hidden, name_packet, opened, plain, run  # noqa: F401

A = data(1000, seed=1)
PACKETS = plain(A, 100)


def first(n_bytes):
    return A[:n_bytes].ljust(len(A), b"\0")


def named(content, name):
    return [name_packet(content, name), *plain(content, 100)]


@pytest.mark.parametrize("old", [A, b"other", b""])
def test_an_incomplete_file_goes_beside_an_existing_one_until_it_is_whole(old):
    Path("out").write_bytes(old)
    for n_packets in 1, 5:
        assert run(PACKETS[:n_packets])[0].path == Path("out.partial")
        assert files() == {"out": old, "out.partial": first(100 * n_packets)}
    run(PACKETS[5:])
    assert files() == {"out": A} and not hidden()


def test_a_file_that_fails_its_checksum_replaces_nothing_and_no_lesser_copy_replaces_it():
    Path("out").write_bytes(A)
    run([*PACKETS[:9], PACKETS[9][:21] + bytes(100)])
    run(PACKETS[:1])
    assert files() == {"out": A, "out.partial": first(900), "out-2.partial": first(100)}
    run(PACKETS)
    assert files() == {"out": A} and not hidden()


def test_our_own_copy_is_brought_up_to_date_also_in_a_copy_of_its_folder():
    Path("a").mkdir()
    run(PACKETS[:2], "a/out")
    shutil.copytree("a", "b")
    run(PACKETS[2:4], "b/out")
    assert files("b") == {"out": first(400)}


@pytest.mark.parametrize("name", ["out", "out.partial"])
@pytest.mark.parametrize("changed", [b"x" + first(200)[1:], first(300), first(200) + b"\0", A])
def test_a_copy_that_the_user_has_changed_stays(name, changed):
    if name != "out":
        Path("out").write_bytes(b"old")
    run(PACKETS[:2])
    status = Path(name).stat()
    Path(name).write_bytes(changed)
    os.utime(name, ns=(status.st_atime_ns, status.st_mtime_ns))
    before = files()
    (arrival,) = run(PACKETS[2:5])
    assert arrival.path.name not in before and files() == before | {arrival.path.name: first(500)}
    run(PACKETS[5:])
    assert files() == before | {"out": A}


def test_the_copy_of_another_file_is_not_ours():
    run(PACKETS[:2])
    run(plain(data(1000, seed=2), 100)[:5])
    assert files()["out"] == first(200) and len(hidden()) == 2


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_while_we_write_is_not_replaced(has_links, monkeypatch):
    def write(self, target, sparse, real=Assembler.write):
        Path("out").write_bytes(b"quicker")
        real(self, target, sparse=sparse)

    def refuse(*arguments):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(Assembler, "write", write)
    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    run(PACKETS[:2])
    assert files() == {"out": b"quicker", "out.partial": first(200)}


def test_a_link_is_followed_and_the_longest_name_will_do():
    name = "é" * 127
    Path(name).write_bytes(b"old")
    Path("out").symlink_to(name)
    run(PACKETS[:5])
    assert Path(name).read_bytes() == b"old"
    run(PACKETS[5:], name)
    assert files() == {"out": A, name: A} and Path("out").is_symlink()


def test_a_name_alone_writes_nothing():
    (arrival,) = run([name_packet(A, b"a.bin")])
    assert (arrival.name, arrival.path, files()) == ("a.bin", None, {})


def test_a_folder_gets_each_file_as_soon_as_it_is_whole_and_once():
    text = b"Hello, radio!\n"
    with opened("new/inbox/") as inbox:
        for content in A, text, A:
            for packet in plain(content, 100):
                inbox.add(packet)
            assert content in files("new/inbox").values()
    digests = [hashlib.sha256(content).hexdigest()[:16] for content in (A, text)]
    assert [each.path.name for each in inbox.news] == [f"{digests[0]}.bin", f"{digests[1]}.txt"]
    inbox.news[0].path.rename("new/inbox/mine")
    (again,) = run(PACKETS[:1], "new/inbox/")
    assert (again.is_whole, again.is_new, again.path.name) == (True, False, "mine")
    assert len(files("new/inbox")) == 2 and not hidden("new/inbox")


def test_a_folder_takes_the_senders_name_and_never_overwrites():
    Path("inbox/a-2.tar.gz").mkdir(parents=True)
    Path("inbox/a-3.tar.gz").symlink_to("../elsewhere")
    run(named(b"one", b"a.tar.gz") + named(b"two", b"a.tar.gz"), "inbox/")
    assert files("inbox") == {"a.tar.gz": b"one", "a-4.tar.gz": b"two"} and not files()


def test_a_folder_shows_no_file_with_gaps_and_remembers_its_name():
    run(named(A, b"a.bin")[:5], "inbox/")
    assert not files("inbox")
    run(PACKETS[4:], "inbox/")
    assert files("inbox") == {"a.bin": A} and not hidden("inbox")


def test_a_folder_marks_a_file_that_fails_its_checksum():
    run([*named(A, b"a.bin")[:10], PACKETS[9][:21] + bytes(100)], "inbox/", lambda text: None)
    assert files("inbox") == {"a.bin.partial": first(900)}
    run(PACKETS, "inbox/")
    assert files("inbox") == {"a.bin": A} and not hidden("inbox")


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("été 1.jpg".encode(), "été 1.jpg"),
        (b"../../.ssh/authorized_keys", "authorized_keys"),
        (b"C:\\Windows\\a.ini", "a.ini"),
        (b" . .bashrc", "bashrc"),
        (b"-rf", "rf"),
        (b"a\x1b[2J\n\0\xff.txt", "a_[2J___.txt"),
        ("a\u202egpj.exe".encode(), "a_gpj.exe"),
        (b"x" * 251 + b".jpg", "x" * 196 + ".jpg"),
        (b"..", hashlib.sha256(b"hi").hexdigest()[:16] + ".txt"),
    ],
)
def test_a_name_from_the_air_is_made_harmless(name, stored):
    run(named(b"hi", name), "inbox/")
    assert files("inbox") == {stored: b"hi"} and not files()


@given(st.binary(max_size=300) | st.text("./\\-~ \n\x9bé.a", max_size=300).map(str.encode))
def test_no_name_is_a_path_hidden_or_unprintable(raw):
    name = names.safe(raw)
    assert name.isprintable() and "/" not in name and not name.startswith((".", "-", "~"))
    assert len(name.encode()) <= 200


@pytest.mark.parametrize(
    ("head", "ending"),
    [
        (b"\xff\xd8\xff\xe0\0\x10JFIF", ".jpg"),
        (b"\x89PNG\r\n\x1a\n", ".png"),
        (b"RIFF\n\0\0\0WAVEfmt ", ".wav"),
        (b"PK\x03\x04", ".zip"),
        ("Grüße".encode()[:3], ".txt"),
        (b"a\0b", ".bin"),
    ],
)
def test_the_ending_is_guessed_from_the_content(head, ending):
    assert names.ending_for(head) == ending
