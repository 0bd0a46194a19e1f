# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as people type them, and flags in place of Python's arguments."""

import argparse
import json
import math
import re
from pathlib import Path

import pytest
from gnuradio import polarcm as package
from gnuradio.polarcm.cli import _command_parser, _numbers
from gnuradio.polarcm.cli._flags import with_flags

from transfers import assert_one_line, folder, polarcm, send  # noqa: F401


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        *(
            (_numbers.hertz, text, 434e6)
            for text in ("434e6", "434M", "434MHz", "434 mhz", ".434G")
        ),
        (_numbers.hertz, "433.92M", 433_920_000),
        (_numbers.hertz, "\N{MINUS SIGN}750kHz", -750e3),
        (_numbers.hertz, "1_500Hz", 1500),
        *((_numbers.rate, text, 2.4e6) for text in ("2.4M", "2.4MS/s", "2400ksps", "2.4e3k")),
        (_numbers.rate, "500kBd", 5e5),
        (_numbers.slow_hertz, "15kHz", 15e3),
        (_numbers.seconds, "300ms", 0.3),
        (_numbers.seconds, "2min", 120),
        (_numbers.decibels, "-3 dB", -3),
        (_numbers.share, "35%", 0.35),
        (_numbers.share, "7 %", 0.07),
        (_numbers.share, "inf", math.inf),
    ],
)
def test_the_value_is_exact(kind, text, value):
    assert kind(text) == value


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        *(
            (_numbers.hertz, text)
            for text in ("", "M", "433,92M", "2MM", "2MS/s", "35%", "1e9999M")
        ),
        (_numbers.slow_hertz, "500mHz"),
        (_numbers.seconds, "2m"),
        (_numbers.decibels, "10dBm"),
        (_numbers.share, "1k"),
    ],
)
def test_what_is_unclear_is_refused_with_an_example(kind, text):
    with pytest.raises(argparse.ArgumentTypeError, match="Write it as"):
        kind(text)


def test_the_commands_take_them():
    send("a.sigmf-meta --rate 2.4M --freq 434MHz --symbol-rate 500k --offset -600kHz")
    document = json.loads(Path("a.sigmf-meta").read_text())
    names = ("core:sample_rate", "polarcm:symbol_rate", "polarcm:offset")
    assert [document["global"][name] for name in names] == [2.4e6, 5e5, -6e5]
    assert document["captures"][0]["core:frequency"] == 434e6
    assert_one_line("rx a.sigmf-meta output --rate 2,4M", "--rate: '2,4M' is not understood")


def test_a_redundancy_that_was_probably_meant_in_percent_is_obeyed_with_a_warning():
    pytest.importorskip("raptorq")
    Path("input").write_bytes(b"short")
    line = "tx input {}.cs8 --mode 64qam-3.5 --redundancy {}"
    words = r"35 means 3,500 % more packets. For 35 % more, write 35% or 0\.35"
    assert_one_line(line.format("bare", "35"), words, status=0)
    assert polarcm(line.format("signed", "3500%")) == polarcm(line.format("few", "35%")) == (0, "")
    sizes = [Path(f"{name}.cs8").stat().st_size for name in ("bare", "signed", "few")]
    assert sizes[0] == sizes[1] == 18 * sizes[2]


def test_a_command_shows_flags_but_leaves_names_of_files_alone():
    message = "rate=0 in 'rate=1 `gain`.wav' isn't `format='cu8'` or `version`. Run `polarcm tx`."
    assert with_flags(message, _command_parser("tx"), values_too=True) == (
        "--rate=0 in 'rate=1 `gain`.wav' isn't --format cu8 or --burst-format. Run `polarcm tx`."
    )


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda p: p.radio.Target("a.cf32", gain=3), "gain"),
        (lambda p: p.radio.Target("a.cf32", rate=0), "rate"),
        (lambda p: p.radio.Source("input"), "format"),
        (lambda p: p.radio.Source("input", format="cu8", audio_channel=1), "audio_channel"),
        (lambda p: p.send_file("input", "a.cf32", p.BurstModem(), packet_size=0), "packet_size"),
        (lambda p: p.send_file("input", "a.cf32", p.BurstModem(), symbol_rate=0), "symbol_rate"),
        (lambda p: p.send_file("input", "a.cf32", p.OfdmModem(), symbol_rate=9), "bandwidth"),
        (lambda p: p.transfer.make_modem(waveform="ofdm", sps=2), "sps"),
        (lambda p: p.linktest.send("a.cf32", rounds=math.inf), "rounds"),
    ],
)
def test_pythons_errors_name_pythons_arguments(call, name):
    with pytest.raises(ValueError, match=name) as error:
        call(package)
    assert not re.search(r"--\w", str(error.value))
