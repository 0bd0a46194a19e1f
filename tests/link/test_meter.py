# SPDX-License-Identifier: GPL-3.0-or-later
"""The live meter: what it shows of known input, and that the commands show it."""

import os
import re
import select
import time

import numpy as np
import pytest
from gnuradio.polarcm.burst.packets import ArrivingBurst
from gnuradio.polarcm.channels import faults
from gnuradio.polarcm.channels.stream import through
from gnuradio.polarcm.link.burst_log import BurstRecord
from gnuradio.polarcm.link.meter import ASCII_BARS, BARS, Meter
from gnuradio.polarcm.radio import Band, Source, raw_file

from air import noise
from processes import process


class Bench:
    """A meter that is given half a second at a time."""

    def __init__(self, band=None, **settings):
        self.source = Source("/dev/null", **{"format": "cf32", "rate": 2e6} | settings)
        self.readings, self.now = [], 0.0
        self.meter = Meter(self.source, band or Band(None, 0.25), self.readings.append, self.now)

    def hear(self, samples, waited=0.4, arriving=None):
        self.now += 0.5
        self.meter.hear(samples.astype(np.complex64), self.now, waited, arriving)
        return self.readings[-1]


def converted(deviation):
    return through(noise(50_000, deviation * 2**0.5), faults.quantiser(1, 8))


def test_the_gain_can_be_set_by_it():
    bench = Bench()
    assert re.search(
        "5[345]% clipped, 256 .*lower the gain", str(bench.hear(converted(1.63))), re.S
    )
    for _ in range(7):
        good = bench.hear(converted(0.1))
    assert "level -17 dBFS" in str(good) and " 0% clipped" in str(good) and not good.advice
    assert re.search(r"only \d of the .*raise the gain", bench.hear(converted(0.006)).advice)


def test_the_advice_suits_a_radio_whose_gain_is_a_reduction():
    bench = Bench()
    bench.source.gain_is_reduction = True
    assert "lower `gain`, which is a reduction" in bench.hear(converted(0.006)).advice
    assert "raise `gain`, which is a reduction" in bench.hear(converted(1.63)).advice


def test_the_clipping_of_a_short_burst_stays_long_enough_to_be_read():
    bench = Bench()
    bench.hear(converted(1.63))
    assert [bench.hear(converted(0.1)).levels.clipped > 0.5 for _ in range(8)].count(True) == 6


@pytest.mark.parametrize("offset", [-600e3, 0, 350e3])
@pytest.mark.parametrize("width", [40, 80, 200])
def test_the_frequency_can_be_set_by_it(offset, width):
    y = through(noise(50_000, 0.01), faults.band_noise(0.1, offset / 2e6, 0.1, seed=2))
    reading = Bench(Band(8e5, 0.25), offset=offset).hear(y)
    _, spectrum, scale, words, *_ = reading.lines(width)
    assert len(spectrum) < width and re.fullmatch(f"-1 MHz [{BARS}]+ \\+1 MHz", spectrum)
    high = [index for index, bar in enumerate(spectrum) if bar in BARS[-3:]]
    assert abs(high[0] - scale.index("[")) <= 1 and abs(high[-1] - scale.index("]")) <= 1
    found, unit = re.match(r"energy at (\S+) (k?)Hz, \d+ kHz wide", words).groups()
    assert float(found) * (1e3 if unit else 1) == pytest.approx(offset, abs=8e3)
    assert "\n".join(reading.lines(width, ASCII_BARS)).isascii()


def test_audio_is_shown_about_its_signal():
    bench = Bench(Band(8000, 0.28), format="s16", rate=48e3, audio=1500)
    reading = bench.hear(np.cos(2 * np.pi * 1500 / 48e3 * np.arange(24_000)) + noise(24_000).real)
    spectrum, scale = reading.lines()[1:3]
    assert spectrum.startswith("+0 Hz") and abs(spectrum.index(BARS[-1]) - scale.index("^")) <= 1


def test_bursts_and_the_processor():
    bench = Bench()
    assert "no burst yet\nprocessor 20% busy" in str(bench.hear(converted(0.1)))
    bench.meter.note(BurstRecord(0, "decoded", "qpsk-1.0", 1021, 12.34, 1e-3), now=-2)
    text = str(bench.hear(converted(0.1), 0.0, ArrivingBurst(500, "16qam-2.0", 0.4)))
    assert "burst 3 s ago: decoded, qpsk-1.0, 1,021 B, Es/N0 12.3 dB, carrier +2 kHz" in text
    assert "arriving: 16qam-2.0, 500 B, 40% here" in text and "no time to spare" in text


@pytest.mark.parametrize(
    ("samples", "words"),
    [(np.zeros(0), "No samples"), (np.zeros(9000), "silence"), (np.full(9000, np.nan), "NaN")],
)
def test_nothing_to_measure(samples, words):
    bench = Bench()
    bench.now = 5
    assert words in str(bench.hear(samples))


@pytest.mark.parametrize(
    ("line", "on_terminal"), [("rx - {}", True), ("rx - {}", False), ("linktest receive -", True)]
)
def test_the_commands_show_it_while_they_run(line, on_terminal, tmp_path):
    screen, errors = os.openpty() if on_terminal else os.pipe()
    line = f"{line.format(tmp_path / 'a')} --format cu8 --rate 2M"
    env = os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "utf-8"}
    block, shown = raw_file.to_bytes(converted(1.63)[:20_000], np.dtype("u1")), b""
    with process(line, "stdin", stderr=errors, bufsize=0, env=env) as receiver:
        deadline = time.monotonic() + 120
        while b"lower the gain" not in shown and time.monotonic() < deadline:
            receiver.stdin.write(block)
            if select.select([screen], [], [], 0.1)[0]:
                shown += os.read(screen, 1 << 16)
    os.close(screen)
    os.close(errors)
    assert re.search(
        f"5\\d% clipped, 256 conv.*[{BARS}]{{20}}.*busy", shown.decode("utf-8", "replace"), re.S
    )
