# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst examples: compiled by grcc, and run. The radios are a mock and a stand-in."""

import os
import shutil
import subprocess
import sys

import pytest

from places import ROOT
from radios import HACKRF, hackrf_environment, mock_environment

pytest.importorskip("gnuradio.qtgui")

NAMES = ("burst_loopback", "burst_radio_tx", "burst_radio_rx")

WINDOW = """
from PyQt5 import Qt
app = Qt.QApplication([])
def wait_until(condition):
    while not condition():
        app.processEvents()
        Qt.QThread.msleep(20)
"""

LOOPBACK = """
from burst_loopback import burst_loopback
window = burst_loopback()
if hasattr(window, "flowgraph_started"):  # the probes of later GNU Radio versions wait for it
    window.flowgraph_started.set()
window.start()
window.show()
rx = window.receiver
wait_until(lambda: rx.packets() >= 3 and "packets" in window.status)
assert rx.payloads_failed() == 0 and abs(rx.esn0_db() - 18) < 1.5, rx.status()
window.set_cfo(-8)
window.set_gain_db(-60)
wait_until(lambda: abs(rx.cfo() + 0.08) < 1e-3)
window.set_esn0_db(3)
wait_until(lambda: rx.payloads_failed() >= 3)
window.close()
"""

RADIOS = """
from pathlib import Path
import numpy as np
import pmt
import burst_radio_rx, burst_radio_tx

def transmit(driver, air, part):
    sender = burst_radio_tx.burst_radio_tx(driver=driver, freq=434e6)
    # One burst alone, so that no later one can push it out.
    sender.msg_disconnect((sender.greeting, "strobe"), (sender.transmitter, "pdus"))
    sender.start()
    sender.transmitter.to_basic_block()._post(pmt.intern("pdus"), sender.greeting.msg())
    modem = burst_radio_tx.polarcm.BurstModem(sender.code)
    def on_air():
        values = np.fromfile(air, part) if Path(air).exists() else np.empty(0)
        return modem.receive(values[: values.size // 2 * 2].astype("f4").view("c8"))
    wait_until(on_air)
    sender.stop()
    sender.wait()

def receive(driver):
    window = burst_radio_rx.burst_radio_rx(driver=driver, freq=434e6)
    window.start()
    wait_until(window.receiver.packets)
    window.close()
"""

ON_THE_MOCK = """
for like in ("plutosdr", "uhd"):
    transmit(f"mock,like={like},air=sent,drains=1", "sent", "f4")
    assert "bandwidth 2000000" in Path("sent.log").read_text()
for like in ("plutosdr", "uhd", "rtlsdr"):
    receive(f"mock,like={like},air=sent,hurry=1")
    assert {"bandwidth 2000000", "gain 20"} <= set(Path("sent.log").read_text().splitlines())
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    settings = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"), str(home))
    settings |= {"GRC_BLOCKS_PATH": str(ROOT / "grc"), "QT_QPA_PLATFORM": "offscreen"}

    def run(*arguments, environment=os.environ):
        options = {"cwd": home, "env": {**environment, **settings}, "timeout": 300}
        done = subprocess.run([sys.executable, *arguments], capture_output=True, **options)
        assert done.returncode == 0, (done.stdout + done.stderr).decode()

    run(shutil.which("grcc"), "-o", ".", *(ROOT / "examples" / f"{name}.grc" for name in NAMES))
    return run


def test_the_loopback_follows_its_sliders(python):
    python("-c", WINDOW + LOOPBACK)


def test_the_radio_examples_suit_pluto_usrp_and_rtl_sdr(python, tmp_path_factory):
    python("-c", WINDOW + RADIOS + ON_THE_MOCK, environment=mock_environment(tmp_path_factory))


def test_a_lone_burst_leaves_the_real_hackrf_driver_and_is_received(python, tmp_path_factory):
    environment = hackrf_environment(tmp_path_factory, "hackrf")
    for call in (f"transmit({HACKRF!r}, 'hackrf', 'i1')", f"receive({HACKRF!r})"):
        python("-c", WINDOW + RADIOS + call, environment=environment)
