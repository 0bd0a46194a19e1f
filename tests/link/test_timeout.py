# SPDX-License-Identifier: GPL-3.0-or-later
"""The time-out runs only while no burst is arriving, and is named when it fires."""

import contextlib
import os
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polarcm as package
from gnuradio.polarcm.burst import BurstCounters
from gnuradio.polarcm.link import listener
from gnuradio.polarcm.link.timeout import Timeout
from gnuradio.polarcm.radio import stream

from air import data, noise
from transfers import folder, polarcm  # noqa: F401


@pytest.fixture
def on_air(monkeypatch):
    """Makes a recording a live source, on a clock that its samples drive. Gives that clock."""

    class Clock:
        now = 0.0
        monotonic = time = staticmethod(lambda: Clock.now)

    def play(n_bytes_per_s):
        def blocks(path):
            content, step = path.read_bytes(), n_bytes_per_s // 4
            for first in range(0, len(content), step):
                Clock.now += 0.25
                yield content[first : first + step]
            while True:  # The pipe stays open.
                Clock.now += 0.1
                yield b""

        inspect = stream.RawInput._inspect
        monkeypatch.setattr(
            stream.RawInput,
            "_inspect",
            lambda self: (inspect(self), setattr(self, "is_live", True)),
        )
        monkeypatch.setattr(stream, "_blocks", blocks)
        monkeypatch.setattr(listener, "time", Clock)
        return Clock

    return play


@pytest.mark.parametrize("flags", ["--profile hf", ""])
@pytest.mark.parametrize("timeout", ["", "--timeout 0.5"])
def test_a_perfect_link_works_in_a_slow_mode(flags, timeout, on_air):
    Path("input").write_bytes(data(3000))
    flags += " --audio 1500 --rate 8k"
    assert polarcm(f"tx input a.s16 --mode qpsk-0.33 {flags}")[0] == 0
    clock = on_air(16_000)
    assert polarcm(f"rx a.s16 output --quiet {flags} {timeout}") == (0, "")
    assert Path("output").read_bytes() == data(3000) and clock.now > 40


def test_a_head_is_waited_for_also_if_nothing_states_the_rate(on_air):
    Path("input").write_bytes(data(100))
    assert polarcm("tx input a.cf32 --packet-size 40")[0] == 0
    on_air(9600)
    assert polarcm("rx a.cf32 output --quiet --timeout 0.5") == (0, "")


def test_the_default_outlasts_slow_bursts_that_are_missed_altogether(on_air):
    Path("input").write_bytes(data(1200))
    flags = "--profile hf --rate 8k"
    assert polarcm(f"tx input a.cf32 --mode qpsk-0.33 --packet-size 400 --repeat 2 {flags}")[0] == 0
    bursts = np.fromfile("a.cf32", np.complex64).reshape(6, -1)
    bursts[1:4] = 0
    assert bursts[1:4].size > 15 * 8000
    bursts.tofile("a.cf32")
    on_air(64_000)
    assert polarcm(f"rx a.cf32 output --quiet {flags}") == (0, "")


@pytest.mark.parametrize(
    ("line", "n_noise", "words", "seconds"),
    [
        ("rx a.cf32 output", 0, "after 10 s with no samples; --timeout", 10),
        ("rx a.cf32 output --timeout 3", 80_000, "after 3 s with no burst; --timeout", 3),
        ("rx a.cf32 inbox/ --timeout 3", 80_000, "after 3 s with no burst; --timeout", 3),
    ],
)
def test_one_that_fires_is_named(line, n_noise, words, seconds, on_air):
    assert polarcm("tx input a.cf32 --profile hf --mode 16qam-2.5")[0] == 0
    first = np.fromfile("a.cf32", np.complex64).reshape(5, -1)[0]
    np.concatenate([first, noise(n_noise, 0.01)]).tofile("a.cf32")
    clock = on_air(64_000)
    status, errors = polarcm(f"{line} --profile hf --quiet")
    assert status == 1 and words in errors and "lacks 4,000" in errors
    head = (modem := package.OfdmModem(profile="hf")).burst_samples(0, mode=modem.modes[0]) / 8000
    assert 0 <= clock.now - first.size / 8000 - seconds < 2 * head + 1


def test_the_link_test_names_it_too(capsys):
    reader, writer = os.pipe()
    assert polarcm(f"linktest receive /dev/fd/{reader} --format cs8 --timeout 0.1")[0] == 1
    assert "after 0.1 s with no samples; --timeout" in capsys.readouterr().out
    os.close(reader)
    os.close(writer)


def test_a_burst_with_a_lost_header_holds_it_but_false_alarms_without_end_do_not():
    timeout, counters = Timeout(1.0, 10, head=0, now=0), BurstCounters(bursts_seen=1)
    for now in range(6):
        timeout.hear(now, 0, counters, is_arriving=True)
    fired = []
    for now in np.arange(5.5, 60, 0.5):
        if now % 5 == 0.5:
            counters.bursts_seen += 1
            counters.headers_lost += 1
        timeout.hear(now, 0, counters, is_arriving=False)
        fired += [now] * bool(timeout.fired(now))
    assert fired[0] == 5.5 + 3 * 5 + 1.5


def test_time_that_the_caller_takes_does_not_count():
    timeout = Timeout(1.0, 10, head=0, now=0)
    timeout.postpone(30)
    assert not timeout.fired(30.9) and timeout.fired(31.1)


def test_two_files_in_a_slow_mode_reach_a_folder_through_a_pipe_in_real_time():
    flags, rate = "--profile hf --audio 1500 --rate 8k --format s16", 8000
    contents, sounds = [data(40), b"The second file."], []
    for content in contents:
        Path("input").write_bytes(content)
        assert polarcm(f"tx input a.s16 --mode qpsk-0.33 {flags}")[0] == 0
        sounds.append(np.fromfile("a.s16", "<i2")[int(0.15 * rate) :])
    reader, writer = os.pipe()

    def play():
        with open(writer, "wb", buffering=0) as pipe, contextlib.suppress(BrokenPipeError):
            for piece in np.array_split(x := np.concatenate(sounds), x.size // 400):
                pipe.write(piece.tobytes())
                threading.Event().wait(piece.size / rate)

    player = threading.Thread(target=play)
    player.start()
    status, errors = polarcm(f"rx /dev/fd/{reader} inbox/ {flags}")
    os.close(reader)
    player.join()
    assert status == 0, errors
    assert {file.read_bytes() for file in Path("inbox").iterdir()} == set(contents)
