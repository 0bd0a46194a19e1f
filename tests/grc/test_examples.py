# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples that need no radio: compiled by grcc, and run."""

import contextlib
import itertools
import os
import re
import shutil
import socket
import subprocess
import sys

import pytest

from places import ROOT

pytest.importorskip("gnuradio.gr")

WINDOW = ROOT / "tests" / "support" / "example_window.py"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python in an empty home folder, and returns what it printed."""
    home = tmp_path_factory.mktemp("dossier d'été")
    environment = os.environ | {
        "HOME": str(home),
        "XDG_CONFIG_HOME": str(home),
        "XDG_CACHE_HOME": str(home),
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "QT_QPA_PLATFORM": "offscreen",
    }

    def run(*arguments):
        command = [sys.executable, *arguments]
        result = subprocess.run(
            command, cwd=home, env=environment, capture_output=True, text=True, timeout=600
        )
        assert result.returncode == 0, result.stdout + result.stderr
        assert "Traceback" not in result.stderr, result.stderr
        return result.stdout

    return run


def compile_example(python, name):
    python(shutil.which("grcc"), "-o", ".", ROOT / "examples" / f"{name}.grc")


def assert_reports_the_design_error_rate(out):
    frames, errors = map(int, re.search(r"(\d+) frames, (\d+) wrong", out).groups())
    assert frames == 10_000 and "warning" not in out
    # The design predicts 166. This allows 4 sigma (52) and a tenth for the approximation.
    assert 97 <= errors <= 235


def test_the_script(python):
    assert_reports_the_design_error_rate(python(ROOT / "examples" / "loopback.py"))


def test_the_headless_flowgraph(python):
    compile_example(python, "loopback_headless")
    assert_reports_the_design_error_rate(python("loopback_headless.py"))


WER_OF = """
def wer_of(n_frames):
    for _ in range(2):  # the frames in flight still have the channel of before
        window.counter.reset()
        wait_until(lambda: window.counter.frames() >= n_frames)
    return window.counter.wer()
"""

CHECKS = {
    "loopback_qt": """
window.findChild(Qt.QDoubleSpinBox).setValue(3)
assert wer_of(1000) > 0.99 and window.channel.esn0_db() == window.decoder.esn0_db() == 3
window.findChild(Qt.QDoubleSpinBox).setValue(20)
assert wer_of(1000) == 0 and window.channel.esn0_db() == window.decoder.esn0_db() == 20
""",
    "burst_loopback": """
rx = window.receiver
wait_until(lambda: rx.packets() >= 3 and "packets" in texts())
assert rx.payloads_failed() == 0 and abs(rx.esn0_db() - 18) < 1.5, rx.status()
window.set_cfo(-8)
window.set_gain_db(-60)
wait_until(lambda: abs(rx.cfo() + 0.08) < 1e-3)
window.set_esn0_db(3)
wait_until(lambda: rx.payloads_failed() >= 3 and ("Es/N0 2." in texts() or "Es/N0 3." in texts()))
""",
    "ofdm_loopback": """
rx = window.receiver
wait_until(lambda: rx.packets() > 2 and window.response.nitems_read(0) > 2)
window.set_profile("awgn")
window.set_esn0_db(12)
window.set_cfo_khz(-90)
wait_until(lambda: abs(rx.cfo() * 20e3 + 90) < 1 and abs(rx.esn0_db() - 12) < 0.5)
assert not window.fading.profile().fades
window.set_esn0_db(3)
wait_until(lambda: rx.payloads_failed() >= 3 and ("Es/N0 2." in texts() or "Es/N0 3." in texts()))
""",
    "frame_sync": """
assert wer_of(100) == 0 and window.sync.locks() == 1
window.set_phase(0)
wait_until(lambda: window.sync.locks() > 1)
assert wer_of(100) == 0
""",
    "stock_ofdm": """
window.set_esn0_db(30)
assert wer_of(400) < 0.05
window.set_esn0_db(-10)
wait_until(lambda: wer_of(50) == 1)
""",
}


# Companion writes the same code for each way to end into every script, so they take turns.
@pytest.mark.parametrize(
    ("name", "ending"), list(zip(CHECKS, itertools.cycle(["close", "SIGINT", "SIGTERM"])))
)
def test_a_window_fits_a_small_screen_works_and_ends_quietly(python, name, ending):
    compile_example(python, name)
    python(WINDOW, ending, WER_OF + CHECKS[name], f"{name}.py")


def bound(port=0):
    end = socket.socket(type=socket.SOCK_DGRAM)
    try:
        end.bind(("127.0.0.1", port))
    except (OSError, OverflowError):
        end.close()
        raise
    return end


def two_free_ports():
    """The first of two neighbours."""
    while True:
        with bound() as first, contextlib.suppress(OSError, OverflowError):
            port = first.getsockname()[1]
            bound(port + 1).close()
            return port


OVER_UDP = r"""
import re
import socket

a, b = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
for offset, end in enumerate((a, b)):
    end.bind(("127.0.0.1", 0))
    end.connect(("127.0.0.1", window.port + offset))
    end.setblocking(False)

def crosses(sender, receiver, text):
    receiver.send(b"here")  # a station answers to whoever spoke last
    sender.send(text)
    Qt.QThread.msleep(100 + len(text) // 100)
    try:
        while (received := receiver.recv(70000)) != text:
            assert not text.startswith(received), f"cut to {len(received)} bytes"
    except BlockingIOError:
        return False
    return True

def modes_in(text):
    return re.findall(r"q[a-z]+-[\d.]+", text)

for esn0_db, lowest_db, length in ((2, -8, 500), (28, 22, 65507)):
    window.set_esn0_db(esn0_db)
    wait_until(lambda: lowest_db < window.modem.mode(window.link_a.mode()).esn0_db < esn0_db + 1)
    wait_until(lambda: crosses(b, a, bytes([esn0_db + 1]) * 20))
    wait_until(lambda: crosses(a, b, bytes([esn0_db]) * length))
a.close()
b.close()

# The plots show reports, in a slower mode than the link allows. No label may name another.
plotted = lambda: modes_in(window.rx_b.status() + window.rx_a.status())
wait_until(lambda: len(plotted()) == 2 and modes_in(texts()) == plotted())
"""


def test_the_adaptive_link_follows_its_slider_and_carries_any_datagram(python):
    compile_example(python, "adaptive_link")
    python(WINDOW, "close", OVER_UDP, "adaptive_link.py", "--port", str(two_free_ports()))
