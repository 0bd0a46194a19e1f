# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio examples: compiled by grcc, and run. The radios are a mock and a stand-in."""

import os
import shutil
import subprocess
import sys

import pytest

from places import ROOT
from radios import HACKRF, hackrf_environment, mock_environment

pytest.importorskip("gnuradio.qtgui")

NAMES = ("burst_radio_tx", "burst_radio_rx")

WINDOW = """
from PyQt5 import Qt
app = Qt.QApplication([])
def wait_until(condition):
    while not condition():
        app.processEvents()
        Qt.QThread.msleep(20)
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
        assert b"Traceback" not in done.stderr, done.stderr.decode()

    run(shutil.which("grcc"), "-o", ".", *(ROOT / "examples" / f"{name}.grc" for name in NAMES))
    return run


def test_the_radio_examples_suit_pluto_usrp_and_rtl_sdr(python, tmp_path_factory):
    environment = mock_environment(tmp_path_factory)
    python("-c", WINDOW + RADIOS + ON_THE_MOCK, environment=environment)
    python(
        ROOT / "tests" / "support" / "example_window.py",
        "close",
        "wait_until(lambda: 'packets' in texts() and ' 0 packets' not in texts())",
        *("burst_radio_rx.py", "--driver", "mock,like=rtlsdr,air=sent", "--freq", "434M"),
        environment=environment,
    )


def test_a_lone_burst_leaves_the_real_hackrf_driver_and_is_received(python, tmp_path_factory):
    environment = hackrf_environment(tmp_path_factory, "hackrf")
    for call in (f"transmit({HACKRF!r}, 'hackrf', 'i1')", f"receive({HACKRF!r})"):
        python("-c", WINDOW + RADIOS + call, environment=environment)
