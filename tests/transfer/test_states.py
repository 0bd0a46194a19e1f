# SPDX-License-Identifier: GPL-3.0-or-later
"""The state beside an output: stored, cut short, damaged, foreign, shared, and on a full disk."""

import contextlib
import errno
import resource
import shutil
import threading
import warnings
import zlib
from pathlib import Path

import pytest
from gnuradio.polarcm.transfer.assembler import Assembler

from air import data
from packet_runs import empty_folder, files, hidden, opened, plain, run  # noqa: F401
from places import SAMPLES

A = data(100, seed=1)
PACKETS = plain(A, 10)
HEADER_BYTES, RECORD_BYTES = 36, 43


def stored(n_packets):
    """The state that a receiver leaves which is killed after so many packets."""
    with opened() as inbox:
        for packet in PACKETS[:n_packets]:
            inbox.add(packet)
        (state,) = hidden()
        content = state.read_bytes()
    assert content == state.read_bytes()  # so it was on disk before the closing
    return state


def test_the_stored_state_opens():
    pytest.importorskip("raptorq")
    content = b"".join(b"line %d of a file that survives loss\n" % n for n in range(8))
    packets = plain(content, 32)
    shutil.copy(SAMPLES / "reception-v1.polarcm", f".{packets[0][3:16].hex()}.polarcm")
    Path("out").write_bytes(content[:96] + bytes(192))
    (arrival,) = run(packets[8:], "./")
    assert arrival.n_rebuilt == 5 and files() == {"lines.txt": content} and not hidden()


def test_the_state_is_laid_out_as_documented():
    def sealed(part):
        return part + zlib.crc32(part).to_bytes(4, "big")

    header = sealed(b"polarcm reception\n\1" + PACKETS[0][3:16])
    records = [sealed(len(packet).to_bytes(4, "big")) + sealed(packet) for packet in PACKETS[:2]]
    assert stored(2).read_bytes() == header + b"".join(records)


def test_a_state_that_is_cut_anywhere_gives_its_whole_packets():
    whole = (state := stored(2)).read_bytes()
    for length in range(0, len(whole), 3):
        state.write_bytes(whole[:length])
        n_kept = max(length - HEADER_BYTES, 0) // RECORD_BYTES
        with opened() as inbox:
            inbox.add(PACKETS[9])
        assert run(PACKETS[8:9])[0].n_bytes == 10 * n_kept + 20
        Path("out").unlink()


def test_a_wrong_bit_anywhere_is_named_and_neither_merged_nor_destroyed():
    whole = (state := stored(3)).read_bytes()
    for index in range(0, len(whole), 2):
        damaged, notices = whole[:index] + bytes([whole[index] ^ 4]) + whole[index + 1 :], []
        state.write_bytes(damaged)
        (arrival,) = run(PACKETS[3:], notify=notices.append)
        assert state.name in notices[0] and not arrival.is_whole and not arrival.n_failures
        assert run(PACKETS[:3], notify=notices.append)[0].is_whole and files() == {"out": A}
        (left,) = hidden()
        assert left.read_bytes() == damaged
        left.unlink()


def test_the_sound_packets_of_a_damaged_state_count():
    content = bytearray((state := stored(5)).read_bytes())
    content[HEADER_BYTES + RECORD_BYTES + 30] ^= 1
    state.write_bytes(content)
    assert run(PACKETS[5:], notify=lambda text: None)[0].missing == [range(10, 20)]


@pytest.mark.parametrize("words", ["version 2.*Upgrade", "another file", "no regular file"])
def test_a_state_that_is_not_for_us_stays_and_blocks_nothing(words):
    (state := stored(5)).unlink()
    content = b"polarcm reception\n\2 and so on"
    if words == "another file":
        content = run(plain(data(100, seed=2), 10)[:5], "other")[0].state.read_bytes()
    Path("target").write_bytes(content)
    state.symlink_to("target") if "regular" in words else shutil.copy("target", state)
    with pytest.warns(UserWarning, match=words):
        assert run(PACKETS[5:], notify=warnings.warn)[0].n_bytes == 50
        assert run(PACKETS[:5], notify=warnings.warn)[0].is_whole
    assert state.read_bytes() == content and files()["out"] == A


@pytest.mark.parametrize("output", ["out", "./"])
def test_what_two_receivers_got_at_once_adds_up_in_the_next_run(output):
    with opened(output) as one, opened(output) as other:
        for index in range(4):
            one.add(PACKETS[index])
            other.add(PACKETS[index + 4])
        one.finish()
        other.finish()
    assert run(PACKETS[8:], output)[0].is_whole
    assert list(files().values()) == [A] and not hidden()


def test_two_receivers_store_a_file_once_in_a_folder():
    with opened("./") as one, opened("./") as other:
        for packet in PACKETS:
            one.add(packet)
            other.add(packet)
    assert [inbox.news[0].is_new for inbox in (one, other)] == [True, False]
    assert list(files().values()) == [A] and not hidden()


def test_a_copy_that_is_being_written_does_not_replace_another_receivers_whole_file(monkeypatch):
    def write(self, target, sparse, real=Assembler.write):
        if not self.complete:
            other.start()
            other.join(0.3)  # It must wait for its turn, and so outlasts this.
        real(self, target, sparse=sparse)

    run(PACKETS[:2])
    other = threading.Thread(target=run, args=[PACKETS])
    monkeypatch.setattr(Assembler, "write", write)
    run(PACKETS[2:4])
    other.join()
    assert files() == {"out": A}


@contextlib.contextmanager
def room_for(n_bytes):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("n_bytes", [10, HEADER_BYTES + 6 * RECORD_BYTES + 20])
def test_a_full_disk_is_named_with_the_file_and_keeps_what_had_arrived(n_bytes):
    Path("out").write_bytes(b"old")
    with pytest.raises(OSError) as caught, room_for(n_bytes):
        run(PACKETS)
    assert (caught.value.errno, caught.value.filename) == (errno.EFBIG, "out")
    assert files() == {"out": b"old"} and len(hidden()) == (n_kept := n_bytes // 50) // 6
    assert all(f"{state.name}', with 60 of 100" in caught.value.strerror for state in hidden())
    assert run(PACKETS[n_kept:])[0].is_whole and files() == {"out": A}
