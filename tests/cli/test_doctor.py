# SPDX-License-Identifier: GPL-3.0-or-later
"""`polarcm doctor` names each fault and its remedy. The install tests have healthy installs."""

import re
import sys

import pytest
from gnuradio.polarcm import _kernels
from gnuradio.polarcm.cli import _installation, doctor
from gnuradio.polarcm.cli._installation import Failure, ask

from building import User
from processes import POLARCM

DOCTOR = (*POLARCM, "doctor")
SLOWEST = _kernels.instruction_sets()[-1]


def fake(folder, module, text):
    (folder / f"{module}.py").write_text(text)
    return str(folder)


def test_a_damaged_numpy_gets_a_report_and_no_traceback(tmp_path):
    path = fake(tmp_path, "numpy", "raise ImportError('libblas.so.3: cannot open')")
    output = User(tmp_path / "home").run(*DOCTOR, PYTHONPATH=path, status=1)
    assert re.search(r"FAULT +NumPy +ImportError: libblas.*\n +Remedy: .*python3-numpy", output)
    assert re.search(r"ok +Python +3\.", output) and "Traceback" not in output
    assert output.count("FAULT") == len(re.findall(r"FAULT.*\n +Remedy", output))
    assert output.count("FAULT") == int(output.split()[-3])


@pytest.mark.parametrize(
    ("module", "name", "verdict"), [("scipy", "SciPy", "FAULT"), ("sigmf", "SigMF", "note")]
)
def test_the_remedy_for_a_library_keeps_numpy(module, name, verdict, tmp_path, monkeypatch):
    import numpy

    monkeypatch.setattr(doctor, "_LIBRARIES", [row for row in doctor._LIBRARIES if row[0] == name])
    monkeypatch.setenv("PYTHONPATH", fake(tmp_path, module, "raise ImportError('gone')"))
    healthy, finding = doctor._libraries()
    assert healthy == ("ok", "NumPy", numpy.__version__, "")
    assert finding.verdict == verdict and f"numpy=={numpy.__version__} '{module}" in finding.remedy


@pytest.mark.parametrize(
    ("name", "version", "fact"),
    [
        ("soxr", "0.3.3", "0.3.3 is too old"),
        ("soxr", "0.3.4", None),
        ("soxr", "0.10.0.post1", None),
        ("Rich", "9.13.0", "9.13.0 is too old"),  # It has no __version__.
        ("raptorq", "3.0", "3.0 is too new"),
    ],
)
def test_a_library_outside_of_its_requirement(name, version, fact, tmp_path, monkeypatch):
    module = name.lower()
    (info := tmp_path / f"{module}-{version}.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: {module}\nVersion: {version}\n")
    monkeypatch.setattr(doctor, "_LIBRARIES", [row for row in doctor._LIBRARIES if row[0] == name])
    fake(tmp_path, "numpy", "__version__ = '1.24.2'")
    monkeypatch.setenv("PYTHONPATH", fake(tmp_path, module, ""))
    _, finding = doctor._libraries()
    if fact:
        assert finding.verdict == "FAULT" and fact in finding.fact
        assert finding.remedy.endswith(f"'{module}{_installation.requirements()[module]}'")
    else:
        assert finding == ("ok", name, version, "")


def test_a_numpy_that_is_too_old(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", fake(tmp_path, "numpy", "__version__ = '1.19.5'"))
    (finding,) = doctor._libraries()
    assert finding.verdict == "FAULT" and "too old" in finding.fact and "numpy>=" in finding.remedy


def test_an_installed_copy_has_its_own_requirements(tmp_path, monkeypatch):
    monkeypatch.setattr(_installation, "PACKAGE", tmp_path)
    (finding,) = doctor._libraries()
    assert finding.verdict == "FAULT" and "lacks its list" in finding.fact
    (tmp_path / "pyproject.toml").write_text('dependencies = [\n    "numpy>=99",\n]')
    (finding,) = doctor._libraries()
    assert "must be >=99" in finding.fact


@pytest.mark.parametrize(("forced", "verdict"), [("", "ok"), (SLOWEST, "note"), ("MMX", "FAULT")])
def test_the_instruction_set(forced, verdict, monkeypatch):
    monkeypatch.setenv("POLARCM_INSTRUCTION_SET", forced)
    (finding,) = doctor._instruction_set()
    assert finding.verdict == verdict and SLOWEST in finding.fact
    assert finding.remedy == ("unset POLARCM_INSTRUCTION_SET" if forced else "")


def test_missing_kernels(tmp_path, monkeypatch):
    monkeypatch.setattr(doctor, "PACKAGE", tmp_path)
    (finding,) = doctor._instruction_set()
    assert finding.verdict == "FAULT" and "build and install" in finding.remedy


def test_a_missing_grc(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (finding,) = doctor._companion()
    assert finding.verdict == "FAULT" and "apt install gnuradio" in finding.remedy


@pytest.mark.parametrize(("version", "verdict"), [("3.8.5.0", "FAULT"), ("v3.11.0git-1", "ok")])
def test_the_version_of_gnuradio(version, verdict, tmp_path, monkeypatch):
    text = f"class gr:\n    version = lambda: {version!r}"
    monkeypatch.setenv("PYTHONPATH", fake(tmp_path, "gnuradio", text))
    assert [finding.verdict for finding in doctor._gnuradio()] == [verdict]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import os; os.kill(os.getpid(), 15)", "crashed: Terminated"),
        ("raise ImportError('first\\n\\nadvice on many lines')", "^ImportError: first$"),
        ("raise SystemExit(3)", "exit status 3"),
    ],
)
def test_a_python_that_fails_is_reported_in_one_line(source, cause):
    with pytest.raises(Failure, match=cause):
        ask(sys.executable, source)


def test_a_python_that_chatters_hangs_or_is_missing(monkeypatch):
    assert ask(sys.executable, "print('log', end=''); answer = ['é']") == ["é"]
    with pytest.raises(Failure, match="does not start"):
        ask("/no/python3", "")
    monkeypatch.setattr(_installation, "_PATIENCE_S", 0.1)
    with pytest.raises(Failure, match="no answer"):
        ask(sys.executable, "import time; time.sleep(60)")


@pytest.mark.parametrize(
    ("line", "python"),
    [("#!/opt/gr/bin/python3 -s", "/opt/gr/bin/python3"), ("#!/bin/sh", sys.executable)],
)
def test_the_python_of_grc_comes_from_its_first_line(line, python, tmp_path):
    (tmp_path / "grcc").write_text(f"{line}\n")
    assert _installation._interpreter_of(tmp_path / "grcc") == python


def test_a_checkout_where_all_works_has_no_fault(tmp_path):
    if not _installation.dev_script():
        pytest.skip("this is not the environment that ./dev made")
    output = User(tmp_path / "home").run(*DOCTOR)
    assert re.search(r"ok +GRC .*/dev grc", output) and output.endswith("All is well.\n")


@pytest.mark.parametrize("script", [None, "dev"])
def test_a_grc_that_cannot_run_the_blocks_is_a_fault_there_too(script, monkeypatch):
    grc = _installation.Companion("python3", [], "", "", None)
    monkeypatch.setattr(doctor.Companion, "find", lambda: grc)
    monkeypatch.setattr(doctor, "dev_script", lambda: script)
    monkeypatch.setattr(doctor, "import_fault", lambda python: "cannot import the module")
    assert {finding.verdict for finding in doctor._companion()} == {"FAULT"}


@pytest.mark.parametrize(("drivers", "verdict"), [([], "note"), (["hackrf"], "ok")])
def test_the_packages_of_radio_drivers_are_named(drivers, verdict, monkeypatch):
    monkeypatch.setattr(doctor, "ask", lambda python, question: drivers)
    (finding,) = doctor._radios()
    assert finding.verdict == verdict and "soapysdr-module-" in finding.fact + finding.remedy
