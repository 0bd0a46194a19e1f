# SPDX-License-Identifier: GPL-3.0-or-later
"""A mock SoapySDR driver, and a stand-in for libusb under HackRF's, each built on first use.

Tests open no other device. They name the stand-in's serial number, which no real radio has.
"""

import ctypes
import ctypes.util
import functools
import os
import shutil
import subprocess
from pathlib import Path

from gnuradio.polarcm.radio import soapy_drivers

from building import lack

HACKRF = "hackrf,serial=00000000000000000000000000007e57"


@functools.cache
def _build(folder, name, header, *libraries):
    include = f"#include <{header}>".encode()
    options = {"input": include, "capture_output": True}
    if not shutil.which("c++") or subprocess.run(["c++", "-E", "-xc++", "-"], **options).returncode:
        lack(f"a compiler and {header}")
    built = folder / name / f"lib{name}.so"
    built.parent.mkdir(exist_ok=True)
    compiler = ["ccache", "c++"] if shutil.which("ccache") else ["c++"]
    source, compiled = Path(__file__).with_name(f"{name}.cc"), folder / f"{name}.o"
    subprocess.run([*compiler, "-std=c++17", "-fPIC", "-c", source, "-o", compiled], check=True)
    subprocess.run(["c++", "-shared", "-pthread", compiled, "-o", built, *libraries], check=True)
    return built


def _mock(tmp_path_factory):
    return _build(tmp_path_factory.getbasetemp(), "mock_soapy", "SoapySDR/Version.h", "-lSoapySDR")


def mock_environment(tmp_path_factory):
    """The environment of a process that can open `driver=mock`."""
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(_mock(tmp_path_factory).parent)}


def load_mock(tmp_path_factory):
    """Let this process open `driver=mock`, and return the path of that module."""
    library = ctypes.CDLL(ctypes.util.find_library("SoapySDR"))
    library.SoapySDR_loadModule(bytes(module := _mock(tmp_path_factory)))
    return module


def hackrf_environment(tmp_path_factory, air):
    """The environment of a process whose HackRF driver finds the stand-in, and nothing else."""
    stand_in = _build(tmp_path_factory.getbasetemp(), "hackrf_usb", "libusb-1.0/libusb.h")
    if "hackrf" not in soapy_drivers.installed():
        lack("soapysdr-module-hackrf")
    return os.environ | {"LD_PRELOAD": str(stand_in), "HACKRF_AIR": str(air)}


def settings_of(air):
    """The latest value of each setting that reached the mock or the stand-in."""
    return dict(line.split() for line in Path(f"{air}.log").read_text().splitlines())


def gaps_of(air):
    """For each gap of the mock: how many samples it had moved by then, and how long it was."""
    lines = Path(f"{air}.log").read_text().splitlines()
    return [tuple(map(int, line[4:].split(":"))) for line in lines if line.startswith("gap ")]
