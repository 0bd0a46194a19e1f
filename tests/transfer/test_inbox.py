# SPDX-License-Identifier: GPL-3.0-or-later
"""Several files at once, and runs that go on from earlier ones."""

import contextlib
import inspect
import itertools
import os
import random
import sys
import tracemalloc
from pathlib import Path

import pytest
from gnuradio.polarcm.transfer import inbox as inbox_module
from gnuradio.polarcm.transfer import raptor

from air import data
from packet_runs import empty_folder, files, hidden, opened, plain, run, stream  # noqa: F401

pytest.importorskip("raptorq")

A, B = data(1000, seed=1), data(700, seed=2)


def spoilt(packet):
    return packet[:-1] + bytes([packet[-1] ^ 1])


def test_the_first_and_the_last_60_percent_make_the_file():
    packets = plain(A, 100)
    (first,) = run(packets[:6])
    assert (first.missing, files()) == ([range(600, 1000)], {"out": A[:600] + bytes(400)})
    assert hidden() == [first.state]
    (second,) = run(packets[4:])
    assert second.is_whole and second.is_resumed and files() == {"out": A} and not hidden()


def test_runs_of_too_few_repair_packets_add_up():
    packets = list(stream(A, 100, 30))
    assert [run(packets[first : first + 3])[0].n_short for first in (10, 12, 20)] == [7, 5, 2]
    assert run(packets[27:])[0].n_rebuilt == 10 and files() == {"out": A} and not hidden()


def test_repair_packets_are_kept_until_the_library_is_there(monkeypatch):
    packets = list(stream(A, 100, 22))[10:]
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "raptorq", None)
        assert "pip install" in run(packets)[0].obstacle
    assert run(packets[:1])[0].is_whole and files() == {"out": A}


def test_hearing_the_same_again_takes_no_more_room():
    packets = [*plain(A, 70)[:5], *list(stream(A, 100, 13))[8:]]
    size = run(packets)[0].state.stat().st_size
    assert run(packets * 2)[0].state.stat().st_size == size


def test_one_packet_of_another_file_or_of_none_does_not_stand_in_the_way():
    strays = [plain(A, 100)[0], b"", b"pf\1", plain(B, 700)[0] + b"past the end", b"pc\1" + A[:70]]
    with opened() as inbox:
        for packet in strays + plain(B, 100) * 3:
            inbox.add(packet)
        inbox.finish()
    assert (inbox.n_packets, inbox.n_of_no_file, inbox.news[0].n_packets) == (22, 4, 21)
    assert files() == {"out": B} and not hidden()


@pytest.mark.parametrize(("earlier", "now"), [(2, 1), (0, 9)])
def test_a_stored_file_or_most_of_one_outlasts_another_that_takes_the_output(earlier, now):
    packets, notices = plain(A, 100), []
    run(packets[:earlier])
    run(packets[:now] + plain(B, 100), notify=notices.append)
    assert files() == {"out": B} and str(hidden()[0]) in notices[0]
    run(packets[max(earlier, now) :])
    assert files() == {"out": A} and not hidden()


def test_of_two_incomplete_files_the_larger_part_is_written_and_both_can_go_on():
    notices = []
    run(plain(A, 100)[:2] + plain(B, 100)[:3], notify=notices.append)
    assert files() == {"out": B[:300] + bytes(400)} and "200 of 1,000 bytes" in notices[0]
    assert run(plain(A, 100)[2:])[0].is_whole


@pytest.mark.parametrize("output", ["out", "inbox/"])
def test_a_flood_of_files_takes_few_descriptors_and_bounded_memory(output, monkeypatch):
    monkeypatch.setattr(inbox_module, "MAX_OPEN_FILES", 4)
    monkeypatch.setattr(inbox_module, "MAX_KNOWN_FILES", 20)
    n_open, rng, sizes = len(os.listdir("/proc/self/fd")), random.Random(0), []
    with opened(output, notify=lambda text: None) as inbox:
        tracemalloc.start()
        for packet in plain(B, 100):
            for _ in range(20):
                inbox.add(b"pf\1" + rng.randbytes(8) + b"\xff" * 5 + b"\x7f" * 5 + b"stray")
                inbox.news.clear()
            assert len(os.listdir("/proc/self/fd")) <= n_open + 4
            sizes.append(tracemalloc.get_traced_memory()[0])
            inbox.add(packet)
        tracemalloc.stop()
    assert list(files(Path(output).parent if output == "out" else output).values()) == [B]
    assert sizes[-1] - sizes[1] < 25_000
    assert sum(path.stat().st_blocks for path in Path().rglob("*")) < 140 * 16


@pytest.mark.parametrize("wrong", [2, 7, 13])
@pytest.mark.parametrize("order", [1, -1])
def test_a_wrong_stored_packet_does_not_spoil_a_good_reception(wrong, order):
    packets = list(stream(A, 100, 25))
    run([*packets[4:7], *packets[20:23], spoilt(packets[wrong])])
    Path("out").write_bytes(b"mine")
    assert run(packets[:10][::order], notify=lambda text: None)[0].is_whole
    assert files() == {"out": A} and not hidden()


def test_after_a_wrong_state_the_good_packets_of_two_runs_make_the_file():
    packets, notices = plain(A, 100), []
    run([spoilt(packets[0]), *packets[1:6]])
    (failed,) = run(packets[4:], notify=notices.append)
    assert failed.n_failures == 1 and not failed.is_whole and "checksum" in notices[0]
    assert run(packets[:6])[0].is_whole and files() == {"out": A} and not hidden()


def test_a_repeat_mends_a_failed_checksum_but_a_sender_that_stays_wrong_is_left():
    packets = plain(A, 100)
    wrong = [spoilt(packets[0]), *packets[1:]]
    assert run(wrong + packets)[0].is_whole and files() == {"out": A}
    (failed,) = run(wrong * 5)
    assert failed.n_failures == 3 and files()["out"] == A and len(files()) == 2


def test_repair_packets_count_when_the_larger_part_is_chosen():
    packets = [plain(B, 100)[0], *list(stream(A, 100, 18))[10:]]
    assert run(packets, notify=lambda text: None)[0].identity.size == len(A)


# Ctrl-C can fall between the opening of a file and the line that keeps it.
@pytest.mark.filterwarnings("ignore:unclosed file:ResourceWarning")
@pytest.mark.parametrize("output", ["out", "./"])
def test_ctrl_c_at_any_call_loses_no_earlier_packet_and_the_file_is_told_once(output):
    def trace(frame, event, argument):
        nonlocal n_left
        code = frame.f_code  # A generator that is being collected would swallow it.
        n_left -= "polarcm/" in code.co_filename and not code.co_flags & inspect.CO_GENERATOR
        if n_left == 0:
            raise KeyboardInterrupt

    first, *_, last = stream(B, 350, 3)
    for n_calls in itertools.count(1):
        n_left, tracer = n_calls, sys.gettrace()
        with opened(output) as inbox:
            inbox.add(first)
            with contextlib.suppress(KeyboardInterrupt):
                sys.settrace(trace)
                inbox.add(last)
            sys.settrace(tracer)
            inbox.finish(was_interrupted=True)
        (arrival,) = inbox.news
        assert arrival.is_whole or run([last], output)[0].is_whole
        assert list(files().values()) == [B] and not hidden(), n_calls
        Path(*files()).unlink()
        if n_left > 0:
            break
    assert n_calls > 50


def transmission(rng, content):
    size = rng.choice([7, 20, 33])
    n_own = -(-len(content) // size)
    return (
        plain(content, size) if rng.random() < 0.5 else list(stream(content, size, 2 * n_own + 4))
    )


def is_enough(packets, content):
    """Whether the bytes are all there, or for one size five more symbols than each block needs.

    Such a block fails once in 1e12.
    """
    arrived, repair = set(), {}
    for packet in packets:
        place, size = int.from_bytes(packet[16:21], "big"), len(packet) - 21
        start = place * size if packet[2] == 2 else place
        arrived.update(range(start, min(start + size, len(content))))
        if packet[2] == 2 and start >= len(content):
            repair.setdefault(size, set()).add(place)
    for size, numbers in repair.items():
        spans = [range(len(content))[at : at + size] for at in range(0, len(content), size)]
        n_blocks = -(-len(spans) // raptor.MAX_BLOCK_SYMBOLS)
        lost = [number % n_blocks for number, run in enumerate(spans) if set(run) - arrived]
        spare = [number % n_blocks for number in numbers]
        if all(spare.count(block) >= lost.count(block) + 5 for block in lost):
            return True
    return len(arrived) == len(content)


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_of_files_losses_orders_and_cuts_gives_each_file_that_it_can(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(inbox_module, "MAX_OPEN_FILES", rng.choice([1, 32]))
    monkeypatch.setattr(raptor, "MAX_BLOCK_SYMBOLS", rng.choice([15, 1000]))
    contents = [rng.randbytes(rng.randrange(40, 400)) for _ in range(rng.randint(1, 4))]
    heard = {content: [] for content in contents}
    for content in contents * rng.randint(1, 3):
        share = rng.uniform(0.2, 0.9)
        heard[content] += [each for each in transmission(rng, content) if rng.random() < share]
    packets = sum(heard.values(), [])
    if rng.random() < 0.7:
        rng.shuffle(packets)
    cuts = sorted(rng.choices(range(len(packets)), k=rng.randint(0, 5)))
    for start, stop in zip([0, *cuts], [*cuts, None]):
        with opened("inbox/") as inbox:
            for packet in packets[start:stop]:
                inbox.add(packet)
            if stop is None or rng.random() < 0.5:  # else it is killed
                inbox.finish(was_interrupted=stop is not None and rng.random() < 0.5)
    stored = list(files("inbox").values())
    assert len(set(stored)) == len(stored) and set(stored) <= set(contents)
    assert {each for each in contents if is_enough(heard[each], each)} <= set(stored)
    assert len(hidden("inbox")) == sum(bool(heard[each]) for each in contents) - len(stored)
