# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a script of GNU Radio Companion as a user would, checks its window, and ends it.

Usage: `example_window.py close|SIGINT|SIGTERM CHECKS SCRIPT [ARGUMENT ...]`. CHECKS is Python, and
finds the names `window`, `wait_until`, `texts` and `Qt`.
"""

import atexit
import functools
import runpy
import signal
import sys
import time

from gnuradio import gr
from PyQt5 import Qt

ending, checks, *sys.argv = sys.argv[1:]
event_loop = Qt.QApplication.exec_


def wait_until(condition):
    while not condition():
        Qt.QApplication.processEvents()
        Qt.QThread.msleep(20)


def check(window):
    def texts():
        return "\n".join(label.text() for label in window.findChildren(Qt.QLabel))

    names = {"window": window, "wait_until": wait_until, "texts": texts, "Qt": Qt}
    exec(checks, names)
    names.clear()  # a window that is kept alive would hide the faults of its end
    Qt.QApplication.processEvents()
    needed, room = window.top_widget.minimumSizeHint(), window.top_scroll.viewport().size()
    assert needed.width() <= room.width() and needed.height() <= room.height(), (needed, room)
    assert window.width() <= 1366 and window.height() <= 768 - 80  # a title bar and a task bar
    assert all(label.isVisible() for label in window.findChildren(Qt.QLabel) if in_bar(label))


def in_bar(label):
    """A tool bar hides a label that has no room."""
    return isinstance(label.parent(), Qt.QToolBar)


def check_and_end(app):
    check(next(each for each in app.topLevelWidgets() if isinstance(each, gr.top_block)))
    if ending == "close":
        Qt.QTimer.singleShot(0, Qt.QApplication.closeAllWindows)
    else:
        Qt.QTimer.singleShot(0, functools.partial(signal.raise_signal, signal.Signals[ending]))
    return event_loop()


Qt.QApplication.exec_ = check_and_end
atexit.register(time.sleep, 0.3)  # as on a slow machine, so that a thread which runs on is caught
sys.path.insert(0, "")  # for the modules of embedded blocks
runpy.run_path(sys.argv[0], run_name="__main__")
