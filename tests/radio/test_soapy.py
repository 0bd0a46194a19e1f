# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm tx` and `polarcm rx` on the mock driver, in the habits of each radio."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio.polarcm.radio import soapy, soapy_drivers, soapy_streams
from gnuradio.polarcm.radio.conversion import Band
from gnuradio.polarcm.radio.endpoint import Settings

from radios import load_mock, settings_of
from transfers import CONTENT, assert_one_line, folder, polarcm, received, send  # noqa: F401

TX, RX = "tx --code code.json input", "rx --code code.json"


@pytest.fixture(autouse=True, scope="module")
def mock(tmp_path_factory):
    load_mock(tmp_path_factory)


def radio(like, flags=""):
    """One with no clock, so that a busy machine leaves no gaps."""
    return f"soapy:driver=mock,air=air.cf32,hurry=1,like={like} --freq 434e6 {flags}"


@pytest.mark.parametrize(
    ("like", "rate"),
    [("hackrf", 2e6), ("hackrf", 2.4e6), ("plutosdr", 3e5), ("uhd", 1e6), ("b200", 2.4e6)],
)
def test_every_sample_leaves_before_the_stream_stops(like, rate):
    send(radio(like, f"--rate {rate} --gain 12"))
    send("expected.cf32")
    on_air, expected = (np.fromfile(name, np.complex64) for name in ("air.cf32", "expected.cf32"))
    assert np.array_equal(on_air[abs(on_air) > 0], expected[abs(expected) > 0])
    assert np.ptp(np.flatnonzero(on_air)) == np.ptp(np.flatnonzero(expected))
    assert np.flatnonzero(on_air)[0] >= 0.1 * rate
    settings = settings_of("air.cf32")
    assert [float(settings[key]) for key in ("rate", "frequency", "gain")] == [rate, 434e6, 12]
    assert 0.4 * rate < float(settings["filter"]) <= 1.05 * rate or like == "uhd"  # which has one
    assert ("end" in settings) == (like != "hackrf")


@pytest.mark.parametrize(
    ("like", "flags", "words"),
    [
        ("hackrf", "--freq 434", r"434 Hz\. It offers .* to 7\.25 GHz\. For 434 MHz, write 434e6"),
        ("hackrf", "--freq 434e8", r"43\.4 GHz\. It offers .* to 7\.25 GHz\.$"),
        ("hackrf", "--rate 24e6", "--rate 24000000. It offers 1 MS/s to 20 MS/s"),
        ("hackrf", "--rate 2.4e5", "--rate 240000. It offers 1 MS/s to 20 MS/s"),
        ("b200", "--rate 70e6", "refuses --rate 70000000"),
        ("uhd", "--rate 48e3", "--rate 48000. It offers 195.3125 kS/s, "),
        ("plutosdr", "--rate 48e3", "--rate 48000. It offers 65.1.* to 61.44 MS/s"),
        ("hackrf", "--gain 99", "outside 0 to 61 dB"),
        ("hackrf", "--antenna TX", "no --antenna 'TX'. It offers TX/RX"),
        ("hackrf", "--rate 1e6 --symbol-rate 1e6", "does not fit 1 MS/s"),
        ("plutosdr", "--freq 5.8e9", "is at 2.4 GHz after tuning to 5.8 GHz"),
        ("uhd,stuck=gain", "--gain 20", "keeps 0 dB after --gain 20"),
    ],
)
def test_a_refusal_lists_what_the_device_offers_and_nothing_is_sent(like, flags, words):
    assert_one_line(f"{TX} {radio(like, flags)}", words)
    assert not Path("air.cf32").exists() or not Path("air.cf32").read_bytes()
    assert_one_line(f"{RX} {radio(like, flags)} output", words)


@pytest.mark.parametrize(
    ("like", "rate", "words"),
    [
        ("airspy", 3e6, "2.5 MS/s, 10 MS/s"),  # which reads back any
        ("rtlsdr", 5e5, "225.001 kS/s to 300 kS/s, 900.001 kS/s to 3.2 MS/s"),
        ("sdrplay", 1.8e6, "1 MS/s, 2 MS/s to 10.66 MS/s"),
    ],
)
def test_the_list_of_a_mere_receiver_is_binding(like, rate, words):
    assert_one_line(f"{RX} {radio(like, f'--rate {rate}')} output", f"cannot take --rate.*{words}")


def tuned(like, band=None, **settings):
    """The tuning of a receiver, and its notices."""
    arguments, notices = f"driver=mock,air=air.cf32,like={like}", []
    settings = Settings(freq=434e6, **settings)
    with soapy.Radio(
        arguments, "rx", settings, band or Band(None, 1 / 3), notices.append
    ) as device:
        return device.tuning, " ".join(notices)


@pytest.mark.parametrize("rate", [2.4e6, 10e6, 20e6, 56e6, 1e5])
def test_a_b200_takes_rates_that_it_does_not_list(rate):
    tuning, notices = tuned("b200", rate=rate)
    assert (tuning.rate, notices) == (rate, "")


@pytest.mark.parametrize(
    ("like", "rate", "width", "expected", "is_cut"),
    [
        ("sdrplay", 2e6, 675e3, 1.536e6, False),
        ("sdrplay", 2e6, 1.5e6, 1.536e6, False),
        ("sdrplay", 2e6, 1.7e6, 1.536e6, True),
        ("sdrplay", 1e6, 340e3, 6e5, False),
        ("sdrplay", 1e6, 750e3, 1.536e6, False),
        ("sdrplay", 2.4e6, 1.9e6, 5e6, False),
        ("plutosdr,filter=18e6", 2e6, 675e3, 2e6, False),
        ("plutosdr,filter=2e5", 2e6, 675e3, 2e6, False),
        ("plutosdr,filter=1e6", 2e6, 675e3, 1e6, False),
        ("plutosdr,filter=1e6", 20e6, 13.5e6, 15e6, False),
        ("hackrf", 1e6, 340e3, 1.75e6, False),
        ("b200", 2e6, 675e3, 1.6e6, False),
    ],
)
def test_the_filter_holds_the_signal_and_suits_the_rate(like, rate, width, expected, is_cut):
    notices = tuned(like, Band(rate, width / rate), rate=rate)[1]
    assert float(settings_of("air.cf32")["filter"]) == expected
    assert ("weakens the edges" in notices) == is_cut


def test_an_sdrplay_receives_at_its_default_rate_and_its_gain_is_a_reduction(capsys):
    send("air.cf32")
    assert received(radio("sdrplay", "--gain 30 --code code.json --timeout 30")) == CONTENT
    assert "2 MS/s, gain reduction 30 dB" in capsys.readouterr().out
    assert tuned("sdrplay")[0].gain_is_reduction and not tuned("rtlsdr")[0].gain_is_reduction


def test_a_missing_direction_and_an_ignored_antenna_are_refused():
    assert_one_line(f"{TX} {radio('rtlsdr')}", "cannot transmit")
    stuck = radio("uhd,stuck=antenna", "--antenna tx/rx")
    assert_one_line(f"{RX} {stuck} output", "keeps the antenna RX2.*TX/RX, RX2")


def test_the_gain_applies_although_the_agc_was_on_and_settings_reach_the_driver(capsys):
    send("air.cf32")
    assert received(radio("plutosdr,biastee=true", "--gain 30.5 --code code.json")) == CONTENT
    assert settings_of("air.cf32")["gain"] == "30" and settings_of("air.cf32")["biastee"] == "true"
    assert "434 MHz, 2 MS/s, gain 30 dB, antenna A_BALANCED" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("like", "asked", "rate", "offset", "words"),
    [
        ("stubborn", 2e6, 4e6, -1e4, "runs at 4 MS/s, not at 2 MS/s"),
        ("uhd", 2.4e6, 1e8 / 42, 0, "runs at 2.38095238 MS/s, not at 2.4 MS/s"),
    ],
)
def test_the_real_rate_and_frequency_are_used_and_named(like, asked, rate, offset, words, capsys):
    device = radio(like, f"--rate {asked}")
    truth = f"air.cf32 --rate {rate} --symbol-rate {asked / 4} --offset {offset}"
    assert_one_line(f"{TX} {device}", words, status=0)
    assert received(f"{truth} --code code.json") == CONTENT
    send(truth)
    assert_one_line(f"{RX} {device} copy", words, status=0)
    assert Path("copy").read_bytes() == CONTENT
    assert capsys.readouterr().out.replace("-0.00%", "+0.00%").count("offset +0.00%") == 2


def test_direct_sampling_reaches_below_the_range_of_the_tuner():
    send("air.cf32")
    assert_one_line(f"{RX} {radio('rtlsdr', '--freq 7.1e6')} output", "offers 24 MHz to 1.764 GHz")
    assert received(radio("rtlsdr,direct_samp=2", "--freq 7.1e6 --code code.json")) == CONTENT


def test_without_a_rate_the_next_one_on_offer_is_taken():
    send("air.cf32 --rate 2.5e6 --symbol-rate 5e5 --offset 6e5")
    assert received(radio("airspy", "--offset 6e5 --code code.json")) == CONTENT


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("unplug=0", "took no samples for 0.05 s.*Not all was sent"),
        ("unplug=2500000", "took no samples for 0.05 s.*Not all was sent"),
        ("fail=2500000", "STREAM_ERROR.*Not all was sent"),
    ],
)
def test_a_radio_that_goes_away_before_its_queue_is_empty_is_one_line(fault, words):
    assert_one_line(f"{TX} {radio(f'hackrf,{fault}', '--timeout 0.05')}", words)


def test_an_underflow_within_the_bursts_fails_and_one_before_them_does_not():
    assert_one_line(f"{TX} {radio('uhd,hiccup=300000')}", "ran out of samples 1 time,", 1)
    send(radio("uhd,hiccup=0"))


@pytest.mark.parametrize(("fault", "words"), [("unplug", "no samples"), ("fail", "STREAM_ERROR")])
def test_a_receiver_that_goes_away_keeps_what_arrived(fault, words, monkeypatch):
    monkeypatch.setattr(soapy_streams, "_RX_STALL_SECONDS", 0.05)
    send("air.cf32")
    half = Path("air.cf32").stat().st_size // 16
    assert_one_line(f"{RX} {radio(f'uhd,{fault}={half}')} output", f"{words}.*lacks", status=1)
    assert Path("output").read_bytes()[:1000] == CONTENT[:1000]


def test_an_overflow_is_told_once():
    send("air.cf32")
    assert_one_line(f"{RX} {radio('uhd,hiccup=0')} output", "being dropped", status=0)


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("soapy: --freq 434e6", "names no device"),
        ("soapy:serial=7 --freq 434e6", "names no device"),
        ("soapy:driver= --freq 434e6", "names no device"),
        ("soapy:driver=absent", "needs a frequency"),
        ("soapy:driver=absent --freq 0", "--freq=0"),
    ],
)
def test_nothing_is_opened_unless_device_and_frequency_are_named(target, words, monkeypatch):
    monkeypatch.setattr(soapy, "Channel", lambda *_: pytest.fail("a device was opened"))
    assert_one_line(f"{TX} {target}", words)


def test_a_missing_driver_is_one_line():
    words = "Cannot open the SoapySDR device 'driver=absent'.*not installed.*soapysdr-module"
    assert_one_line(f"{TX} soapy:driver=absent --freq 434e6", words)
    assert_one_line(f"{RX} soapy:absent output --freq 434e6", words)


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        ("rtlsdr", "(found: airspy, hackrf, lime): sudo apt install soapysdr-module-rtlsdr"),
        ("miri", "soapysdr-module-mirisdr"),
        ("lime", "is installed"),
        ("airspy", "is installed"),
        ("airspyhf", "build SoapyAirspyHF"),
        ("hack", "not installed"),
        ("lms7", "not installed"),
        ("plutosdr", "SoapyPlutoSDR"),
        ("HackRF", "driver=hackrf"),
        ("hackrf", "from the package soapysdr-tools"),
    ],
)
def test_the_remedy_names_the_package(driver, words, monkeypatch):
    files = ["libHackRFSupport.so", "libairspySupport.so", "libLMS7Support.so"]
    monkeypatch.setattr(soapy_drivers.soapy_library, "module_files", lambda: files)
    assert words in soapy_drivers.remedy(driver)


def test_a_module_that_was_loaded_names_its_own_driver(tmp_path_factory, monkeypatch):
    files = [str(load_mock(tmp_path_factory))]  # libmock_soapy.so
    monkeypatch.setattr(soapy_drivers.soapy_library, "module_files", lambda: files)
    assert soapy_drivers.installed() == ["mock"]


def test_ofdm_fills_a_radios_rate_and_does_not_shrink_to_one_unasked():
    send(radio("hackrf", "--waveform ofdm --rate 2e6"))
    assert received(radio("rtlsdr", "--code code.json --waveform ofdm --rate 2e6")) == CONTENT
    assert_one_line(f"{RX} {radio('rtlsdr', '--waveform ofdm')} output", "not fit.*--bandwidth")
