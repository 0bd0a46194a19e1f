# SPDX-License-Identifier: GPL-3.0-or-later
"""BurstModem: every length and every kind of code, what it measures, and what it refuses."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import polarcm

from air import data, design, payloads, small_code, through, train

APSK = np.r_[np.exp(2j * np.pi * np.arange(4) / 4), 2.7 * np.exp(2j * np.pi * np.arange(12) / 12)]


@pytest.fixture
def modem():
    return polarcm.BurstModem(small_code())


def test_every_length_arrives(modem):
    sent = [data(length) for length in [*range(135), 1979, 1980, 1981, 65535, 65536]]
    assert payloads(modem.receive(through(modem, train(modem, sent), 12))) == sent
    assert modem.counters == polarcm.burst.BurstCounters(len(sent), packets=len(sent))


def test_the_longest_payload_arrives_and_a_longer_one_is_refused():
    modem = polarcm.BurstModem(design("256qam", 1024, 7000, 26.0), sps=2)
    longest = data(modem.max_payload)
    assert len(longest) == 262_143
    assert payloads(modem.receive(modem.transmit(longest))) == [longest]
    with pytest.raises(ValueError, match="262,144 bytes.*Split it"):
        modem.transmit(longest + b"!")


@pytest.mark.parametrize(
    ("make", "esn0_db"),
    [
        (lambda: design("bpsk", 1024, 64, -10.0, crc=11), -8),
        (lambda: design("bpsk", 512, 256, -1.0), 1),
        (lambda: design("qpsk", 64, 1, -5.0), -5),
        (lambda: design("qpsk", 1, 2, 15.0), 16),
        (lambda: design("4ask", 300, 333, 6.0, crc=8), 8),
        (lambda: design("8psk", 100, 150, 7.0, scheme="bicm_opt"), 9),
        (lambda: design("16qam", 31, 61, 9.0, scheme="bicm", bit_order="natural"), 12),
        (lambda: design("256qam", 256, 1024, 13.0, crc=16, shaping=True), 16),
        (lambda: design("256qam", 64, 5, 0.0), 6),
        (lambda: design("4096qam", 256, 2700, 35.0), 38),
        (lambda: polarcm.design_code(APSK, 128, 256, 8.0, labeling="sp"), 10),
        (lambda: polarcm.design_code([0, 1], 128, 64, 4.0), 7),
    ],
)
def test_any_code_works_a_little_above_its_threshold(make, esn0_db):
    modem = polarcm.BurstModem(make())
    sent = [b"", data(1), data(40)]
    x = train(modem, sent)
    assert abs(x).max() <= 1
    assert payloads(modem.receive(through(modem, x, esn0_db, cfo=-0.05))) == sent


@pytest.mark.parametrize("sps", [2, 3, 5, 8, 64])
def test_any_whole_number_of_samples_per_symbol(sps):
    modem = polarcm.BurstModem(small_code(), sps)
    sent = [data(3), data(150)]
    assert payloads(modem.receive(through(modem, train(modem, sent), 10, cfo=0.05))) == sent


@pytest.mark.parametrize(("esn0_db", "cfo"), [(9, 0.0), (15, -0.1), (25, 0.1), (35, 0.013)])
def test_a_packet_carries_what_was_measured(modem, esn0_db, cfo):
    x = np.pad(modem.transmit(data(2000)), (1234, 0))
    (packet,) = modem.receive(through(modem, x, esn0_db, cfo))
    assert packet.esn0_db == pytest.approx(esn0_db, abs=0.75)  # 4 sigma, from 550 known symbols
    assert packet.cfo == pytest.approx(cfo, abs=1e-5)
    assert packet.sample_offset == 1234
    assert abs(packet.clock_ppm) < 5
    errors = abs(packet.symbols[:, None] - modem.code.points).min(axis=1)
    assert packet.symbols.size == 32 * 256
    assert np.mean(errors**2) < 1.15 * 10 ** (-esn0_db / 10)


def test_each_call_stands_alone(modem):
    x = modem.transmit(b"again")
    assert modem.receive(x[: x.size // 2]) == modem.receive(x[x.size // 2 :]) == []
    assert modem.receive(x) == modem.receive(x) != []


def test_payloads_and_samples_come_in_many_types(modem):
    x = modem.transmit(b"abc")
    for payload in (bytearray(b"abc"), memoryview(b"abc"), np.array([97, 98, 99], np.uint8)):
        assert np.array_equal(modem.transmit(payload), x)
    for samples in (x.tolist(), x.astype(">c16"), np.repeat(x, 2)[::2]):
        assert payloads(modem.receive(samples)) == [b"abc"]
    assert modem.receive([]) == []
    assert payloads(pickle.loads(pickle.dumps(modem)).receive(x)) == [b"abc"]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda m: polarcm.BurstModem("code.json"), TypeError, "Code.load"),
        (lambda m: polarcm.BurstModem(m.code, 1), ValueError, "sps=1"),
        (lambda m: polarcm.BurstModem(m.code, 2.5), TypeError, "sps=2.5"),
        (lambda m: polarcm.BurstModem(m.code, list_size=0), ValueError, "list_size=0"),
        (lambda m: polarcm.BurstModem(m.code, version=3), ValueError, "version=3"),
        (lambda m: m.transmit("text"), TypeError, "encode"),
        (lambda m: m.transmit(5), TypeError, "Pass bytes"),
        (lambda m: m.transmit(np.arange(3)), TypeError, "uint8"),
        (lambda m: m.receive(np.zeros(9, np.int16)), TypeError, "I and Q"),
        (lambda m: m.receive(np.zeros((2, 9), complex)), ValueError, "one axis"),
        (lambda m: m.receive(None), TypeError, "not complex"),
        (lambda m: m.receiver(on_symbols=3), TypeError, "on_symbols"),
    ],
)
def test_bad_arguments_are_named(modem, call, error, words):
    with pytest.raises(error, match=words):
        call(modem)


def test_a_burst_past_the_memory_limit_is_refused_at_once():
    with pytest.warns(RuntimeWarning, match="short trial"):
        modem = polarcm.BurstModem(design("bpsk", 1024, 1, -20.0))
    with pytest.raises(ValueError, match=f"{modem.max_payload:,} at most"):
        modem.transmit(bytes(65535))


def test_the_modem_and_its_files_need_no_gnu_radio(tmp_path):
    small_code().save(tmp_path / "code.json")
    program = """
import sys
sys.modules.update(dict.fromkeys(["gnuradio.gr", "gnuradio.blocks", "pmt", "zmq"]))
from gnuradio.polarcm.cli import main
assert main("tx --code code.json code.json a.sigmf".split()) == 0
assert main("rx a.sigmf copy".split()) == 0
assert main("rx --code code.json soapy:driver=absent --freq 1e6 copy".split()) == 2
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"Cannot open the SoapySDR device" in done.stderr
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "code.json").read_bytes()
