# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending and receiving on mock radios that keep to the wall clock.

A busy machine may leave true gaps. So what the product says is compared with what the mock saw.
"""

import itertools
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm.radio import Target, soapy, soapy_streams
from gnuradio.polarcm.radio.conversion import Band
from gnuradio.polarcm.radio.endpoint import Settings

from air import data
from radios import gaps_of, load_mock, settings_of
from transfers import folder, polarcm  # noqa: F401

MOCK = "driver=mock,air=air.cf32,like="
BAND = Band(None, 0.3)


@pytest.fixture(autouse=True)
def mock(tmp_path_factory):
    """Each test must also leave the radio closed, and the interpreter as it was."""
    load_mock(tmp_path_factory)
    interval = sys.getswitchinterval()
    yield
    assert "closed" in settings_of("air.cf32") and sys.getswitchinterval() == interval


def transmit(like, bursts, rate, band=BAND, **options):
    """The damage and the notices."""
    notices = []
    target = Target(
        f"soapy:{MOCK}{like}", freq=434e6, rate=rate, on_notice=notices.append, **options
    )
    target.write(bursts, band)
    return target.damage, " ".join(notices)


def burst(size):
    return np.full(size, 0.5, np.complex64)


def runs_on_air():
    """The lengths of the stretches of signal."""
    is_on = abs(np.fromfile("air.cf32", np.complex64)) > 0.25
    edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    return edges[1::2] - edges[::2]


def test_ofdm_on_a_pluto_loses_nothing_or_says_so():
    Path("input").write_bytes(data(400_000))
    flags = "--freq 434e6 --rate 2e6 --waveform ofdm --mode 16qam-2.5"
    status, errors = polarcm(f"tx input soapy:{MOCK}plutosdr {flags}")
    if status:
        assert status == 1 and "ran out of samples" in errors and gaps_of("air.cf32")
    else:
        on_air, n_added = np.fromfile("air.cf32", np.complex64), 0
        for place, length in gaps_of("air.cf32"):
            assert length < 400 or not on_air[place + n_added :][: length + 1].any()
            n_added += length
        assert polarcm("tx input expected.cf32 --waveform ofdm --mode 16qam-2.5")[0] == 0
        expected = np.fromfile("expected.cf32", np.complex64)
        assert np.array_equal(on_air[on_air != 0], expected[expected != 0])


def test_python_code_in_the_modem_cannot_hold_up_a_pluto_for_a_buffer():
    def bursts():
        yield from [burst(10_000)] * 50  # more than the backlog holds, so the stream runs
        assert sys.getswitchinterval() < 4096 / 20e6
        raise EOFError

    with pytest.raises(EOFError):
        transmit("plutosdr,hurry=1", bursts(), 70_000)


@pytest.mark.parametrize("modem_rate", [70_000, 28_000])
def test_a_slow_modem_gets_its_silence_between_bursts(modem_rate, monkeypatch):
    monkeypatch.setattr(soapy_streams, "_HEAD_START_SECONDS", 0.0)
    monkeypatch.setattr(soapy_streams, "_PAUSE_SECONDS", 0.1)

    def bursts():
        for _ in range(5):
            yield burst(modem_rate // 10)
            time.sleep(0.3)

    damage, notices = transmit("plutosdr", bursts(), 70_000, Band(modem_rate, 0.3))
    runs = runs_on_air()
    assert "pauses between bursts" in notices and runs.size > 1
    if not gaps_of("air.cf32"):  # its queue lasts 0.23 s at this rate
        assert not damage and runs.sum() == pytest.approx(35_000, abs=10)
        assert np.allclose(runs / 7000, np.round(runs / 7000), atol=3e-4)


def test_a_slow_modem_gets_a_head_start_and_so_needs_no_pause():
    def bursts():
        for _ in range(4):
            time.sleep(0.2)
            yield burst(200_000)

    assert transmit("hackrf,hurry=1", bursts(), 2e6) == ("", "")
    assert list(runs_on_air()) == [800_000]


def test_a_burst_that_is_longer_than_the_backlog_leaves_whole(monkeypatch):
    monkeypatch.setattr(soapy_streams, "_BACKLOG_SECONDS", 0.0)
    sent = np.linspace(0.3, 0.9, 1_000_003).astype(np.complex64)
    assert transmit("b200,hurry=1", [sent[:1000], sent[1000:]], 2e6)[0] == ""
    on_air = np.fromfile("air.cf32", np.complex64)
    assert np.array_equal(on_air[on_air != 0], sent) and runs_on_air()[-1] >= sent.size - 1000


def test_a_gap_that_the_driver_keeps_quiet_about_fails_the_command():
    Path("input").write_bytes(data(1000))
    device = f"soapy:{MOCK}plutosdr,lapse=60000,lapse_ms=100,ppm=-100 --freq 434e6 --rate 4e5"
    status, errors = polarcm(f"tx input {device} --mode qpsk-0.18")
    assert status == 1 and "ran out of samples" in errors


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("n_bursts", [0, 100])
def test_an_exception_in_the_modem_ends_the_stream(error, n_bursts):
    def bursts():
        yield from [burst(3000)] * n_bursts
        raise error

    with pytest.raises(error):
        transmit("plutosdr", bursts(), 70_000)
    assert Path("air.cf32").stat().st_size < 8 * 300_000  # what waited is not sent


def test_ctrl_c_in_an_endless_transmission_tells_of_its_gaps():
    notices = []

    def bursts():
        yield from [burst(100_000)] * 110  # more than the backlog holds
        raise KeyboardInterrupt

    name = f"soapy:{MOCK}uhd,hurry=1,hiccup=300000"
    with pytest.raises(KeyboardInterrupt):
        Target(name, freq=434e6, on_notice=notices.append).write(bursts(), BAND)
    assert "ran out of samples 1 time" in notices[-1]


def test_a_driver_that_hangs_is_given_up_and_closed_once_it_returns(monkeypatch):
    monkeypatch.setattr(soapy, "_CLOSING_SECONDS", 0.01)
    before = set(threading.enumerate())
    with pytest.raises(OSError, match=r"took no samples for 0\.05 s"):
        transmit("plutosdr,lapse=0,lapse_ms=1500", itertools.repeat(burst(9000)), 1e5, timeout=0.05)
    for thread in set(threading.enumerate()) - before:
        thread.join()


def receiver(like, rate):
    Path("air.cf32").touch()
    return soapy.Radio(MOCK + like, "rx", Settings(rate, 434e6), BAND, lambda text: None)


@pytest.mark.parametrize(("like", "rate"), [("rtlsdr", 25e4), ("b200", 1e5), ("plutosdr", 7e4)])
def test_blocks_are_short_at_low_rates(like, rate):
    with receiver(like, rate) as radio:
        blocks = itertools.islice((block for block in radio.receive() if block.size), 3)
        assert max(block.size for block in blocks) <= 0.2 * rate


@pytest.mark.parametrize("like", ["b200", "plutosdr"])  # of which only the first tells
def test_dropped_samples_are_counted(like):
    with receiver(f"{like},lapse=100000,lapse_ms=300", 1e6) as radio:
        n_samples = itertools.accumulate(block.size for block in radio.receive())
        next(total for total in n_samples if total > 600_000)
        assert radio.n_dropped


def test_a_queue_that_is_not_read_fills_and_drops(monkeypatch):
    monkeypatch.setattr(soapy_streams, "_QUEUED_SAMPLES", 1 << 19)
    with receiver("hackrf", 8e6) as radio:
        assert radio.n_dropped == 0
        next(radio.receive())
        while not (radio._stream.blocks.full() and radio.n_dropped):
            time.sleep(0.01)
