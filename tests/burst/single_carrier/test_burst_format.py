# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples on the air are those that docs/formats/single-carrier-burst.md describes."""

import hashlib
import json
import re
import zlib

import numpy as np
import pytest
import scipy.signal
from gnuradio import polarcm
from gnuradio.polarcm.burst import header
from hypothesis import given
from hypothesis import strategies as st

from air import data, design, noise, small_code
from places import ROOT, SAMPLES

PAGE = ROOT / "docs" / "formats" / "single-carrier-burst.md"
PILOT = (1 + 1j) / np.sqrt(2)


def bits_of(octets):
    return np.unpackbits(np.frombuffer(octets, np.uint8))


def sequence(name, count):
    return bits_of(hashlib.shake_128(b"polarcm " + name).digest(count // 8 + 1))[:count]


def turned(symbols, name):
    pairs = sequence(name, 2 * len(symbols)).reshape(-1, 2)
    return np.array(symbols) * 1j ** (2 * pairs[:, 0] + pairs[:, 1])


def plain_header_symbols(fields):
    bits, register = list(bits_of(fields)), 0xFFFF
    for bit in bits:
        register = (register << 1 & 0xFFFF) ^ (0x1021 if register >> 15 != bit else 0)
    places = re.search(r"```text\n(111 [\d\s]+)```", PAGE.read_text())[1].split()
    u = np.zeros(256, int)
    u[list(map(int, places))] = bits + list(bits_of(register.to_bytes(2, "big")))
    reversal = [int(f"{i:08b}"[::-1], 2) for i in range(256)]
    generator = np.array([[i & j == j for j in range(256)] for i in reversal])
    signs = 2 * (u @ generator % 2) - 1
    return (signs[0::2] + 1j * signs[1::2]) / np.sqrt(2)


def plain_head(fields, repeats):
    n = 96 * repeats
    pairs = np.tile(plain_header_symbols(fields), repeats).reshape(-1, 2)
    rest = [symbol for pair in pairs for symbol in (*pair, PILOT)]
    return [*np.exp(1j * np.pi * (np.arange(n) - n / 2) ** 2 / n), *turned(rest, b"head")]


def plain_pulse(t):
    t = t + 1e-7  # steps past the points where the textbook's formula is 0/0
    top = np.sin(np.pi * t * 0.65) + 1.4 * t * np.cos(np.pi * t * 1.35)
    return top / (np.pi * t * (1 - (1.4 * t) ** 2))


def interleaved(frames):
    n = frames.shape[1]
    stream = hashlib.shake_128(b"polarcm order").digest(8 * frames.size)
    words = [int.from_bytes(stream[i : i + 4], "big") for i in range(0, len(stream), 4)]
    a, b, timed = words[0::2], words[1::2], []
    for first in range(0, frames.size, n):
        for rank, i in enumerate(sorted(range(first, first + n), key=lambda i: (a[i], i))):
            timed.append(((2**32 * rank + b[i]) // n, i))
    return frames.ravel()[[i for _, i in sorted(timed)]]


def plain_burst(code, payload, sps, version):
    exponent = next((e for e in range(4) if code.k * 2**e / code.n_symbols >= 7 / 8), 4)
    word = f"{version:03b}{exponent:03b}{len(payload):018b}{int(code.fingerprint[:4], 16):016b}"
    fields = int(word, 2).to_bytes(5, "big")
    bits = bits_of(payload + zlib.crc32(fields + payload).to_bytes(4, "big"))
    bits = np.pad(bits, (0, -bits.size % code.k))
    frames = (bits ^ sequence(b"bits", bits.size)).reshape(-1, code.k)
    frames = code.modulate(code.encode(frames))
    symbols = list(interleaved(frames) if version == 2 else frames.ravel())
    symbols += [PILOT] * (31 - len(symbols) % 31)
    body = np.insert(np.reshape(symbols, (-1, 31)), 16, PILOT, axis=1).ravel()
    heads = plain_head(fields, 1) + (plain_head(fields, 2**exponent) if exponent else [])
    pulse = plain_pulse(np.arange(-8 * sps, 8 * sps + 1) / sps)
    x = scipy.signal.upfirdn(pulse, [*heads, *turned(body, b"body")], sps)
    return np.pad(x, (8 * sps, 9 * sps - 1))


@pytest.mark.parametrize(
    ("arguments", "length", "sps"),
    [
        (("16qam", 256, 512, 7.5), 200, 4),
        (("bpsk", 62, 16, 0.0), 0, 3),
        (("qpsk", 64, 1, 0.0), 2, 2),
    ],
)
@pytest.mark.parametrize("version", [1, 2])
def test_a_transmitter_written_from_the_page_sends_the_same(arguments, length, sps, version):
    modem = polarcm.BurstModem(design(*arguments), sps, version=version)
    expected = modem.rms * plain_burst(modem.code, data(length), sps, version)
    np.testing.assert_allclose(modem.transmit(data(length)), expected, atol=1e-5)


@pytest.mark.parametrize("version", [1, 2])
def test_stored_bursts_are_received_and_are_still_what_is_sent(version):
    path = SAMPLES / f"burst-v{version}.sigmf-meta"
    fields = json.loads(path.read_text())["global"]
    code, sps = polarcm.Code.from_dict(fields["polarcm:code"]), fields["polarcm:sps"]
    stored = np.fromfile(path.with_suffix(".sigmf-data"), np.int8).astype("f4").view("c8")
    packets = polarcm.BurstModem(code, sps).receive(stored)
    assert packets
    for packet in packets:
        x = polarcm.BurstModem(code, sps, version=version).transmit(packet.payload)
        y = stored[packet.sample_offset :][: x.size]
        assert abs(np.vdot(x, y)) > 0.999 * np.linalg.norm(x) * np.linalg.norm(y)


def test_overhead_is_within_12_percent_even_with_tails_and_guards():
    modem = polarcm.BurstModem(design("qpsk", 1024, 1024, 2.0))
    assert modem.transmit(bytes(4 * 128 - 4)).size / modem.sps == 4096 + 480 <= 1.12 * 4096


def frozen_but(constellation, m, places):
    frozen = np.ones(m * 256, bool)
    frozen[places] = False
    return polarcm.Code(constellation, 256, frozen)


@pytest.mark.parametrize(
    "make",
    [
        small_code,
        lambda: design("64qam", 256, 768, 10.0, shaping=True),
        lambda: design("bpsk", 256, 224, 5.0),
        lambda: frozen_but("16qam", 4, slice(768, None)),  # one level: its points have a mean
    ],
)
def test_zeros_have_the_power_and_spectrum_of_any_payload(make):
    modem = polarcm.BurstModem(make())
    bursts = [modem.transmit(payload) for payload in (bytes(10_000), data(10_000))]
    zeros, other = (
        scipy.signal.welch(x, nperseg=256, detrend=False, return_onesided=False)[1] for x in bursts
    )
    frequency = abs(np.fft.fftfreq(256, 1 / 4))
    assert zeros.sum() == pytest.approx(other.sum(), rel=0.03)
    # A bin averages over 800 segments, so 20 % is five standard deviations.
    for spectrum in (zeros, other):
        flat = spectrum[frequency < 0.3]
        assert abs(flat / flat.mean() - 1).max() < 0.2
        assert spectrum[frequency > 0.75].max() < 1e-4 * flat.mean()
    assert max(abs(x).max() for x in bursts) <= 1


@given(st.binary(min_size=5, max_size=5))
def test_any_five_bytes_are_a_header_that_survives_noise(octets):
    fields = header.Header.from_bytes(octets)
    assert fields.to_bytes() == octets
    assert header.decode_header(header.encode_header(fields) + noise(128, 0.8), 2.0) == fields


@given(st.binary(max_size=12).filter(lambda octets: len(octets) != 5))
def test_other_lengths_are_no_header(octets):
    with pytest.raises(ValueError, match="5 bytes"):
        header.Header.from_bytes(octets)


@given(st.dictionaries(st.integers(0, 255), st.floats(width=32), max_size=200))
def test_a_damaged_header_is_right_or_lost(damage):
    fields = header.Header(1234, 0xBEEF)
    y = header.encode_header(fields).copy()
    y.view(np.float32)[list(damage)] = list(damage.values())
    with np.errstate(over="ignore", invalid="ignore"):
        assert header.decode_header(y, 5.0) in (fields, None)
