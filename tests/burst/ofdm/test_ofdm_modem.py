# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM modem as its users call it, and its receiver on a stream."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
from gnuradio import polarcm
from gnuradio.polarcm.channels.faults import carrier, clock, noise
from gnuradio.polarcm.channels.stream import through

from air import data, design, in_chunks, payloads, small_code, train
from no_burst import CHUNK, KINDS, listen
from ofdm_trials import OFFSETS, Trial, code_for

both_profiles = pytest.mark.parametrize("profile", ["wide", "hf"])


def weak_code():
    return design("qpsk", 512, 112, -6.0, crc=16)


def noisy(modem, x, esn0_db, *faults):
    return through(x, *faults, noise(modem.noise_rms(esn0_db), 0))


def counts(counters):
    return dataclasses.astuple(counters)


@both_profiles
def test_bursts_arrive_back_to_back_and_each_by_its_last_sample(profile):
    modem = polarcm.OfdmModem(small_code(), profile)
    receiver = modem.receiver()
    for length in (0, 1, 60, 61, 700):
        assert payloads(receiver.push(modem.transmit(data(length)))) == [data(length)]
    assert counts(receiver.counters) == (5, 0, 0, 0, 5)


@both_profiles
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_packet_tells_what_was_measured(profile, sign):
    modem = polarcm.OfdmModem(small_code(), profile)
    cfo, clock_ppm = sign * OFFSETS[profile][0] / modem.sample_rate, sign * OFFSETS[profile][1]
    y = noisy(modem, modem.transmit(data(1500)), 20, clock(clock_ppm, delay=777), carrier(cfo))
    (packet,) = modem.receiver().push(y)
    assert packet.esn0_db == pytest.approx(20, abs=0.7)
    assert packet.cfo == pytest.approx(cfo, abs=0.01 / modem.fft_size)
    assert packet.clock_ppm == pytest.approx(clock_ppm, rel=0.1)
    assert packet.sample_offset == pytest.approx(777, abs=2)
    assert abs(packet.symbols[:, None] - modem.code.points).min(axis=1).mean() < 0.11


@both_profiles
def test_results_do_not_depend_on_how_the_stream_is_cut(profile):
    modem = polarcm.OfdmModem(weak_code(), profile)
    sent = [data(length) for length in (5, 30, 0, 20, 8)]
    bursts = [modem.transmit(payload) for payload in sent]
    bursts[1] = bursts[1][: bursts[1].size * 2 // 3]
    bursts[3][modem.fft_size * (4 if profile == "hf" else 1) + 200 :] = 0  # its header is lost
    x = np.concatenate([np.zeros(999, np.complex64), *bursts, np.zeros(99, np.complex64)])
    y = noisy(modem, x, -1, clock(30), carrier(0.003))
    results = []
    for sizes in ([y.size], [4096], [1, 130, 17, 2500], [333]):
        receiver = modem.receiver()
        results.append((in_chunks(receiver, y, sizes) + receiver.flush(), receiver.counters))
    assert {sent[0], sent[2], sent[4]} <= set(payloads(results[0][0]))
    for result in results[1:]:
        assert result == results[0]


@both_profiles
@pytest.mark.parametrize("kind", KINDS)
def test_no_packet_comes_from_nothing(profile, kind):
    trial = Trial(polarcm.OfdmModem(small_code(), profile), 100, "awgn", 0)
    seen, packets, after, megabytes = listen(trial.modem, kind, 8 * CHUNK, trial.received(15))
    assert (seen, packets, after) == (0, 0, [trial.payload])
    assert megabytes < 7  # and 8.4 went through


def test_memory_does_not_grow_with_the_bursts():
    modem = polarcm.OfdmModem(small_code())
    x, receiver, held = train(modem, [data(3000)] * 8), modem.receiver(), []
    tracemalloc.start()
    for _ in range(4):
        assert len(receiver.push(x)) == 8
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < held[1] + x.nbytes / 4


@both_profiles
@pytest.mark.parametrize("gain", [1e-8, 1e8])
def test_the_level_does_not_matter(profile, gain):
    modem = polarcm.OfdmModem(small_code(), profile)
    y = Trial(modem, 600, "awgn", 1).received(25)
    (usual,), (scaled,) = modem.receive(y), modem.receive(y * np.float32(gain))
    assert scaled.esn0_db == pytest.approx(usual.esn0_db, abs=0.05)


@both_profiles
@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38, 1e11, 1])
def test_a_ruined_burst_fails_and_the_next_arrives(profile, value):
    modem = polarcm.OfdmModem(small_code(), profile)
    x = modem.transmit(data(8000 if profile == "wide" else 2500))
    x[x.size // 8 :] = value
    seen = []
    receiver = modem.receiver(on_symbols=seen.append)
    assert payloads(receiver.push(np.r_[x, modem.transmit(b"next")])) == [b"next"]
    assert counts(receiver.counters) == (2, 0, 0, 1, 1)
    assert len(seen) == 2


@both_profiles
def test_a_burst_that_is_cut_short_is_decoded_or_counted(profile):
    modem = polarcm.OfdmModem(code_for("16qam"), profile)
    x = modem.transmit(data(1500))
    assert payloads(modem.receive(x[: x.size * 9 // 10])) == [data(1500)]
    assert modem.receive(x[: x.size // 3]) == []
    assert counts(modem.counters) == (2, 0, 0, 1, 1)
    assert modem.receiver().push(x[:-100]) == []
    assert payloads(modem.receiver().push(x[:-100], eager=True)) == [data(1500)]


@both_profiles
def test_a_burst_of_another_code_is_named(profile):
    modems = [polarcm.OfdmModem(code, profile) for code in (small_code(), weak_code())]
    for sender, receiver in (modems, modems[::-1]):
        with pytest.warns(RuntimeWarning, match="another code"):
            assert receiver.receive(noisy(sender, sender.transmit(b"x"), 15)) == []
        assert counts(receiver.counters) == (1, 0, 1, 0, 0)


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ("wide", {"carriers": 48, "prefix": 16}),
        ("wide", {"carriers": 448, "prefix": 64, "pilot_spacing": 3}),
        ("wide", {"carriers": 4096, "prefix": 8, "pilot_spacing": 32}),
        ("wide", {"prefix": 384}),
        ("HF", {"carriers": 48}),
        ("hf", {"prefix": 8, "pilot_spacing": 18}),
        ("hf", {"carriers": 432, "prefix": 576}),
    ],
)
def test_sizes_of_ones_own_work(profile, options):
    modem = polarcm.OfdmModem(small_code(), profile, **options)
    assert all(getattr(modem, name) == value for name, value in options.items())
    assert all(f"{name}={value}" in repr(modem) for name, value in options.items())
    assert Trial(modem, 300, "awgn", 1).arrives(10)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"profile": "vhf"}, ValueError, "'wide', 'hf'"),
        ({"carriers": 902}, ValueError, "Take 900"),
        ({"carriers": 0}, ValueError, "carriers=0"),
        ({"carriers": 64}, ValueError, "prefix=30 or less"),
        ({"prefix": 5e-6}, TypeError, "prefix=5e-06"),
        ({"prefix": 300, "pilot_spacing": 14}, ValueError, "Pass 6 or less"),
        ({"pilot_spacing": 1}, ValueError, "pilot_spacing=1"),
        ({"list_size": 0}, ValueError, "list_size=0"),
    ],
)
def test_bad_arguments_are_named(options, error, words):
    with pytest.raises(error, match=words):
        polarcm.OfdmModem(small_code(), **options)
