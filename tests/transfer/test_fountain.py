# SPDX-License-Identifier: GPL-3.0-or-later
"""Files with repair packets, at the level of packets."""

import itertools
import math
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm.transfer import raptor
from gnuradio.polarcm.transfer.fountain import Fountain, Layout
from hypothesis import given, settings
from hypothesis import strategies as st

from air import data
from packet_runs import assembled, plain, run, stream
from places import SAMPLES

raptorq = pytest.importorskip("raptorq")

SAMPLE = SAMPLES / "file-packets-v2.bin"
SAMPLE_CONTENT = b"".join(b"line %d of a file that survives loss\n" % n for n in range(8))
# Which packets arrive, by their index and the number of the file's own.
LOSSES = {
    "random": lambda i, n: np.random.default_rng(1).random(i.size) > 0.5,
    "outage": lambda i, n: (i < n // 4) | (i > n),
    "late start": lambda i, n: i > 3 * n // 2,
    "every 2nd": lambda i, n: i % 2 > 0,
    "every 3rd": lambda i, n: i % 3 > 0,
    "every 10th": lambda i, n: i % 10 > 0,
    "all but every 10th": lambda i, n: i % 10 == 0,
}


@pytest.mark.parametrize("loss", LOSSES)
def test_two_percent_more_packets_are_enough_whichever_they_are(loss):
    content, arrives = data(20_000 - 7), LOSSES[loss](np.arange(15_000), 1000)
    file, written, n_taken = assembled(itertools.compress(stream(content, 20), arrives))
    assert written == content and file.matches_digest() and n_taken <= 1002


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("n_blocks", [2, 3])
def test_each_block_of_a_large_file_gets_enough_of_two_percent_more(n_blocks, loss):
    layout = Layout(50_000 * n_blocks, 1)
    fountain = Fountain(None, layout, math.inf, None)
    arrives = LOSSES[loss](np.arange(11 * layout.n_own), layout.n_own)
    indices = np.flatnonzero(arrives)[: int(1.02 * layout.n_own)].tolist()
    numbers = np.unique([fountain.number_at(index) for index in indices])
    assert layout.n_blocks == n_blocks and numbers.size == len(indices)
    assert np.bincount(numbers % n_blocks).min() >= 50_002


@pytest.mark.parametrize("packet_size", [1, 7, 63, 64, 65, 1001, 70_000])
@pytest.mark.parametrize("size", [0, 1, 130, 70_001])
def test_any_size_arrives_from_repair_packets_alone(size, packet_size):
    content = data(min(size, 200 * packet_size))
    n_own = max(1, math.ceil(len(content) / packet_size))
    packets = list(stream(content, packet_size, 2 * n_own + 3))
    file, written, _ = assembled(packets[n_own:])
    assert file.complete and file.matches_digest() and written == content


def test_blocks_and_strips_are_raptorq_as_the_library_makes_it_in_one_go(monkeypatch):
    monkeypatch.setattr(raptor, "MAX_BLOCK_SYMBOLS", 40)
    monkeypatch.setattr(raptor, "_SOURCE_BYTES", 40 * 24)
    content = data(100 * 80 - 5)
    packets = list(stream(content, 80, 260))
    by_number = {int.from_bytes(packet[16:21], "big"): packet[21:] for packet in packets}
    assert sorted(by_number) == list(range(260))
    rows = np.frombuffer(content + bytes(5), np.uint8).reshape(100, 80)
    for block in range(3):
        whole = raptorq.Encoder.with_defaults(rows[block::3].tobytes(), 80).get_encoded_packets(60)
        ours = [by_number[number] for number in range(block, 260, 3)]
        assert ours == [packet[4:] for packet in whole[: len(ours)]]
    assert assembled(packets[::-1])[1] == content


def test_a_block_of_the_largest_size_is_rebuilt():
    content = data(raptor.MAX_BLOCK_SYMBOLS)
    assert assembled(itertools.islice(stream(content, 1, 57_000), 500, None))[1] == content


def test_a_block_with_enough_is_kept_though_another_falls_short(monkeypatch):
    monkeypatch.setattr(raptor, "MAX_BLOCK_SYMBOLS", 2)
    content = data(40)
    packets = {packet[20]: packet for packet in stream(content, 10, 12)}
    file, written, _ = assembled(packets[number] for number in (1, 4, 6, 8, 10))
    assert file.missing() == [range(30, 40)] and written == content[:30] + bytes(10)


def test_packets_that_do_not_suffice_are_tried_again_with_the_next():
    # About one set in 200 is singular, so 2,000 sets hold none with a chance of 1e-4.
    content, rng = data(10), np.random.default_rng(0)
    packets = list(stream(content, 1, 200))
    runs = [assembled(packets[i] for i in rng.permutation(200)) for _ in range(2000)]
    assert {written for _, written, _ in runs} == {content}
    assert 10 < max(n_taken for _, _, n_taken in runs) <= 12


def test_repeated_packets_count_once():
    packets = list(stream(data(100), 10, 30))
    file, _, _ = assembled(packets[5:14] * 3)
    assert (file.fountain.n_useful, file.missing()) == (9, [range(50)])


def test_an_earlier_transmission_without_repair_packets_counts():
    content = data(995)
    earlier = plain(content, 25)
    del earlier[7]  # which touches three packets of 10 bytes
    _, written, n_taken = assembled(earlier + list(stream(content, 10, 110))[100:])
    assert written == content and n_taken == len(earlier) + 3


def test_a_later_transmission_of_another_kind_or_size_counts():
    content = data(100)
    repair = list(stream(content, 10, 14))[10:]
    for later in (
        plain(content, 15)[:4],
        list(stream(content, 12, 9))[:5],
    ):  # Each holds 6 packets of 10.
        assert assembled([*repair, *later])[1] == content


def test_an_own_packet_counts_once_all_its_bytes_have_come_in_whatever_pieces():
    content, rng = data(95), np.random.default_rng(0)
    pieces = [packet for size in (3, 7, 24) for packet in plain(content, size)]
    repair = list(stream(content, 10, 11))[10]
    for _ in range(100):
        packets = [pieces[index] for index in rng.integers(len(pieces), size=6)]
        packets.insert(rng.integers(7), repair)
        file, _, _ = assembled(packets)
        n_lacking = len({byte // 10 for gap in file.missing() for byte in gap})
        assert file.fountain.n_useful == min(11 - n_lacking, 10)


def test_repair_packets_of_many_sizes_do_not_push_out_those_that_are_nearly_enough():
    content = data(1000)
    *most, last = list(stream(content, 10, 200))[100:]
    others = [list(stream(content, size, 100))[-1] for size in range(11, 31)]
    assert assembled([*most, *others, last])[1] == content


def test_a_wrong_repair_packet_fails_the_digest():
    packets = list(stream(data(100), 10, 25))[10:]
    packets[0] = packets[0][:21] + bytes(10)
    file, _, _ = assembled(packets)
    assert file.complete and not file.matches_digest()


@settings(deadline=None, derandomize=True)
@given(
    st.sampled_from([0, 1, 9, 70, 56_404, 2**32, 2**40 - 1]),
    st.sampled_from([0, 1, 9, 64]),
    st.lists(st.integers(0, 20) | st.integers(2**24 - 9, 2**24 + 1) | st.integers(0, 2**40 - 1)),
)
def test_no_packet_upsets_the_library_or_takes_the_room_that_it_claims(size, length, numbers):
    prefix = b"pf\x02" + bytes(8) + size.to_bytes(5, "big")
    packets = [prefix + number.to_bytes(5, "big") + data(length) for number in numbers]
    with tempfile.TemporaryDirectory() as folder:
        tracemalloc.start()
        arrivals = run(packets, f"{folder}/out")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 1e6 and sum(each.stat().st_blocks for each in Path(folder).iterdir()) < 2000
    for file in arrivals:
        assert file.n_failures or file.n_bytes + sum(map(len, file.missing)) == size


def test_without_the_library_the_own_packets_still_make_the_file(monkeypatch):
    content = data(95)
    packets = list(stream(content, 10, 30))
    monkeypatch.setitem(sys.modules, "raptorq", None)
    assert assembled(packets[::-1])[1] == content
    file, written, _ = assembled(packets[1:])
    assert written == bytes(10) + content[10:] and "pip install" in file.fountain.obstacle


def test_the_stored_packets_open_and_are_still_what_is_sent():
    stored = SAMPLE.read_bytes()  # 24 packets with 32 bytes each, of which 9 are the file's own
    packets = [stored[first : first + 53] for first in range(0, len(stored), 53)]
    assert assembled(packets[9:])[1] == assembled(packets[:9])[1] == SAMPLE_CONTENT
    assert list(stream(SAMPLE_CONTENT, 32, 24)) == packets
