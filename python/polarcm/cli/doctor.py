# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the interpreter, NumPy, GNU Radio, GNU Radio Companion (GRC), the CPU and radio drivers.

Each fault is printed with its remedy. The exit status is 1 if there is a fault, and else 0.
A note is no fault. Nothing is changed.
"""

from __future__ import annotations

import argparse
import os
import platform
import re
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .. import __version__
from ._installation import PACKAGE, Companion, Failure, ask, dev_script, import_fault, requirements

_INSTALL_GNURADIO = "sudo apt install gnuradio"

# Each library, a module whose import tries its compiled parts, its use, and its Debian package.
_LIBRARIES = (
    ("SciPy", "scipy.special", "the simulator and bursts", "python3-scipy"),
    ("Matplotlib", "matplotlib.path", "plots", "python3-matplotlib"),
    ("Rich", "rich", "progress bars", "python3-rich"),
    ("SigMF", "sigmf", "recordings", None),
    ("soxr", "soxr", "resampling", None),
    ("raptorq", "raptorq", "tx --redundancy, and for rx to use its repair packets", None),
    ("PyZMQ", "zmq", "samples over ZeroMQ", "python3-zmq"),
    ("distributed", "distributed", "simulations on a cluster", "python3-distributed"),
)
_EXTRAS = ("PyZMQ", "distributed")  # often installed for other programs, and not used by ours


class _Finding(NamedTuple):
    verdict: str  # "ok", "note" or "FAULT"
    subject: str
    fact: str
    remedy: str = ""


def _pip() -> str:
    """How to install for this Python. Outside an environment, Debian's wants to be asked twice."""
    managed = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists()
    flags = " --user --break-system-packages" if managed and sys.prefix == sys.base_prefix else ""
    return f"{shlex.quote(sys.executable)} -m pip install{flags}"


def _version(name: str, module: str) -> str:
    return ask(
        sys.executable,
        f"import importlib.metadata as m, {module}\n"
        f"answer = getattr({module.partition('.')[0]}, '__version__', None) or "
        f"next((each.version for each in m.distributions(name={name!r})), 'found')",
    )


def _release(version: str) -> list[int]:
    """The first three numbers of a version such as "1.24.2rc1"."""
    numbers = re.match(r"v?([\d.]*)", version)
    return [*map(int, re.findall(r"\d+", numbers[1] if numbers else "")), 0, 0, 0][:3]


def _misfit(version: str, allowed: str) -> str | None:
    """What is wrong with a version, if it is known and not among those `allowed`."""
    for sign, bound in re.findall(r"(>=|<)([\d.]+)", allowed):
        if any(_release(version)) and (_release(version) >= _release(bound)) != (sign == ">="):
            return f"{version} is too {'old' if sign == '>=' else 'new'} (it must be {allowed})"
    return None


def _interpreter() -> Iterator[_Finding]:
    yield _Finding("ok", "Python", f"{platform.python_version()}, {sys.executable}")
    fact = f"{__version__}, {PACKAGE}"
    try:
        folder = ask(sys.executable, "import gnuradio.polarcm as p\nanswer = p.__path__[0]")
        fault = None if PACKAGE.samefile(folder) else f"Python finds {folder} first"
    except Failure:
        fault = "Python does not look there"
    if fault:
        remedy = f"polarcm grc-setup, or export PYTHONPATH={shlex.quote(str(PACKAGE.parents[1]))}"
        yield _Finding("FAULT", "gr-polarcm", f"{fact}, but {fault}", remedy)
    else:
        yield _Finding("ok", "gr-polarcm", fact)


def _libraries() -> Iterator[_Finding]:
    try:
        allowed = requirements()
    except Failure as failure:
        yield _Finding("FAULT", "Libraries", str(failure), "install gr-polarcm again")
        return
    try:
        numpy = _version("numpy", "numpy")
    except Failure as failure:
        remedy = f"sudo apt install python3-numpy, or {_pip()} --force-reinstall numpy"
        yield _Finding("FAULT", "NumPy", str(failure), remedy)
        return  # The others cannot load without it.
    if misfit := _misfit(numpy, allowed["numpy"]):
        yield _Finding("FAULT", "NumPy", misfit, f'{_pip()} "numpy{allowed["numpy"]},<2"')
        return  # Their remedies would keep it.
    yield _Finding("ok", "NumPy", numpy)
    for name, module, use, debian in _LIBRARIES:
        wanted = shlex.quote(name.lower() + allowed[name.lower()])
        remedy = f"{_pip()} --upgrade numpy=={numpy} {wanted}"
        try:
            version = _version(name.lower(), module)
        except Failure as failure:
            remedy = f"sudo apt install {debian}, or {remedy}" if debian else remedy
            verdict = "FAULT" if name == "SciPy" else "note"  # The blocks need no other.
            yield _Finding(verdict, name, f"{failure}. It is needed for {use}", remedy)
            continue
        if misfit := _misfit(version, allowed[name.lower()]):
            # A missing library gets a clear error where it is needed, and such a one does not.
            verdict = "note" if name in _EXTRAS else "FAULT"
            yield _Finding(verdict, name, f"{misfit}. It is needed for {use}", remedy)
        else:
            yield _Finding("ok", name, version)


def _instruction_set() -> Iterator[_Finding]:
    forced = os.environ.get("POLARCM_INSTRUCTION_SET")
    try:
        # Loaded by itself, so that a fault elsewhere does not count as one of the kernels.
        in_use, available = ask(
            sys.executable,
            f"import sys\nsys.path.append({str(PACKAGE)!r})\nimport _kernels\n"
            "answer = _kernels.instruction_set(), _kernels.instruction_sets()",
        )
    except Failure as failure:
        remedy = f"build and install gr-polarcm again, for {sys.executable}"
        if forced and "POLARCM_INSTRUCTION_SET" in str(failure):
            remedy = "unset POLARCM_INSTRUCTION_SET"
        yield _Finding("FAULT", "Instruction set", f"the kernels do not run ({failure})", remedy)
        return
    fact = f"{in_use} (this CPU runs {', '.join(available)})"
    if forced:
        fact += ", forced by the environment"
        yield _Finding("note", "Instruction set", fact, "unset POLARCM_INSTRUCTION_SET")
    else:
        yield _Finding("ok", "Instruction set", fact)


def _gnuradio() -> Iterator[_Finding]:
    try:
        version = ask(sys.executable, "from gnuradio import gr\nanswer = gr.version()")
    except Failure as failure:
        yield _gnuradio_fault(str(failure))
        return
    if _misfit(version, ">=3.10"):
        yield _Finding("FAULT", "GNU Radio", f"{version} is too old", "install GNU Radio 3.10")
    else:
        yield _Finding("ok", "GNU Radio", version)


def _gnuradio_fault(error: str) -> _Finding:
    if "numpy" in error.lower() or "_ARRAY_API" in error:
        fact = f"it does not load with this NumPy ({error})"
        return _Finding("FAULT", "GNU Radio", fact, f'{_pip()} "numpy<2"')
    if "cannot import name 'gr'" not in error and "No module named 'gnuradio'" not in error:
        return _Finding("FAULT", "GNU Radio", error, "sudo apt reinstall gnuradio")
    fact = "this Python does not find it. Arrays work without it, and blocks do not"
    try:
        python = shlex.quote(Companion.find().python)
    except Failure:
        return _Finding("FAULT", "GNU Radio", fact, _INSTALL_GNURADIO)
    remedy = f"install gr-polarcm in an environment made by {python} -m venv --system-site-packages"
    return _Finding("FAULT", "GNU Radio", fact, f"{remedy} FOLDER")


def _companion() -> Iterator[_Finding]:
    try:
        grc = Companion.find()
    except Failure as failure:
        remedy = _INSTALL_GNURADIO
        if "numpy" in str(failure).lower():
            remedy = "pip uninstall numpy, with that Python, so that it uses GNU Radio's own again"
        yield _Finding("FAULT", "GRC", str(failure), remedy)
        return
    findings = list(_companion_by_itself(grc))
    script = dev_script()
    if not script or all(finding.verdict != "FAULT" for finding in findings):
        yield from findings
    # `./dev grc` gives GRC the checkout's blocks and this Python, so it needs no setup.
    elif fault := import_fault(sys.executable):
        yield _Finding("FAULT", "GRC's Python", f"{sys.executable} {fault}", f"{script} setup")
    else:
        yield _Finding("ok", "GRC", f"has the blocks when started by {script} grc")
        fact = "when started in another way, it does not run this checkout's blocks"
        yield _Finding("note", "GRC", fact, "polarcm grc-setup, if you want that")


def _companion_by_itself(grc: Companion) -> Iterator[_Finding]:
    if fault := grc.block_fault():
        remedy = "polarcm grc-setup"
        if "another copy" in fault:
            remedy = f"uninstall that copy, then {remedy}"
        yield _Finding("FAULT", "GRC path", f"GRC {fault}", remedy)
    else:
        yield _Finding("ok", "GRC path", "GRC finds the blocks")
    if fault := import_fault(grc.python):
        yield _Finding("FAULT", "GRC's Python", f"{grc.python} {fault}", "polarcm grc-setup")
        return
    yield _Finding("ok", "GRC's Python", f"{grc.python} imports the module")

    # The scripts that GRC writes start with `#!/usr/bin/env python3`.
    python3 = shutil.which("python3")
    if python3 and python3 != grc.python and (fault := import_fault(python3)):
        remedy = f"start the scripts that GRC writes as {shlex.quote(grc.python)} SCRIPT.py"
        yield _Finding("note", "python3 on PATH", f"{python3} {fault}", remedy)


def _radios() -> Iterator[_Finding]:
    """Only the drivers' files are listed. To look for devices, some would search the network."""
    remedy = (
        "for a radio, sudo apt install soapysdr-module-hackrf, -rtlsdr, -uhd or the like, and "
        "soapysdr-tools for SoapySDRUtil"
    )
    question = "from gnuradio.polarcm.radio.soapy_drivers import installed\nanswer = installed()"
    try:
        drivers = ask(sys.executable, question)
    except Failure as failure:
        yield _Finding("note", "Radio drivers", f"they cannot be listed ({failure})", remedy)
        return
    if drivers:
        fact = f"{', '.join(drivers)} (others are in the packages soapysdr-module-NAME)"
        yield _Finding("ok", "Radio drivers", fact)
    else:
        yield _Finding("note", "Radio drivers", "SoapySDR has none", remedy)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command has no options."""


def run(args: argparse.Namespace) -> int:
    faults = 0
    for check in (_interpreter, _libraries, _instruction_set, _gnuradio, _companion, _radios):
        for finding in check():
            print(f"{finding.verdict:<6} {finding.subject:<16} {finding.fact}", flush=True)
            if finding.remedy:
                print(f"{'':<23} Remedy: {finding.remedy}")
            faults += finding.verdict == "FAULT"
    print(f"\n{faults} fault{'s' * (faults > 1)} found." if faults else "\nAll is well.")
    return 1 if faults else 0
