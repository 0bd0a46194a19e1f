# SPDX-License-Identifier: GPL-3.0-or-later
"""The cmake route, into a temporary prefix: build, ctest, install, use, and uninstall."""

import re
import sys

import pytest
import yaml
from gnuradio import polarcm

from building import (
    ROOT,
    ROUND_TRIP,
    User,
    build_environment,
    check_grc,
    copy_sources,
    gnuradio_python,
    run,
)

pytestmark = pytest.mark.builds


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cmake")
    source = copy_sources(folder / "source")
    # Nothing of .venv is on PATH, so cmake must find Python and pybind11 by itself.
    env = {**build_environment(folder), "PATH": User(folder / "home").env["PATH"]}
    run("cmake", "-B", "build", f"-DCMAKE_INSTALL_PREFIX={folder / 'unused'}", cwd=source, env=env)
    run("cmake", "--build", "build", cwd=source, env=env)
    return source / "build"


@pytest.fixture
def prefix(build, tmp_path):
    run("cmake", "--install", build, "--prefix", tmp_path / "my préfix")
    return tmp_path / "my préfix"


@pytest.fixture
def user(prefix, tmp_path):
    return User(tmp_path / "home", first_on_path=prefix / "bin")


def test_ctest(build, tmp_path):
    output = User(tmp_path).run("ctest", "--test-dir", build, "--verbose")
    assert "0 tests failed out of 3" in output
    assert f"module: {build / 'stage'}" in output and "flowgraph: ok" in output


def test_a_private_prefix_runs_in_grc_after_one_command(prefix, user):
    assert "Python does not look there" in user.run("polarcm", "doctor", status=1)
    user.run("polarcm", "grc-setup")
    assert "flowgraph: ok" in user.run(gnuradio_python(), ROUND_TRIP)
    check_grc(user, prefix)


def test_the_default_prefix_is_one_that_python_and_grc_search(tmp_path):
    user, python = User(tmp_path), gnuradio_python()
    if python != "/usr/bin/python3":
        pytest.skip("GNU Radio is not the distribution's")
    for prefix in ("/usr/local", "/usr"):
        folder = user.run(python, ROOT / "cmake" / "ask_python.py", "module_dir", prefix).strip()
        searched = user.run(python, "-c", "import site; print(*site.getsitepackages())").split()
        assert f"{prefix}/{folder}" in searched and folder.startswith("lib")
        assert f"{prefix}/share/gnuradio/grc/blocks" in user.run("gnuradio-config-info", "--prefs")


def test_a_prefix_that_python_and_grc_search_needs_no_further_step(prefix, user):
    user.env["PYTHONPATH"] = str(next(prefix.glob("lib/python*/*-packages")))
    user.env["GRC_BLOCKS_PATH"] = str(prefix / "share/gnuradio/grc/blocks")
    check_grc(user, prefix)


def test_a_cxx_program_finds_the_kernels(prefix, user, tmp_path):
    program = tmp_path / "program"
    example = prefix / "share/gnuradio/examples/polarcm/cxx"
    user.run("cmake", "-S", example, "-B", program, f"-DCMAKE_PREFIX_PATH={prefix}")
    user.run("cmake", "--build", program)
    assert "0 of 22 bits wrong" in user.run(program / "round_trip")
    headers = {file.name: file.read_text() for file in prefix.rglob("*.h")}
    assert headers.keys() == {"code_spec.h", "codec.h", "instruction_set.h"}
    assert not any("<hwy/" in text for text in headers.values())


def test_a_project_that_asks_for_the_first_release_gets_this_one(prefix, user, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(old LANGUAGES CXX)\n"
        "find_package(gnuradio-polarcm 0.1 REQUIRED)\n"
        'message("found ${gnuradio-polarcm_VERSION}")\n'
    )
    options = ("-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    assert f"found {polarcm.__version__}" in user.run("cmake", *options)


def test_uninstall_leaves_nothing_that_python_could_import(build, prefix, user):
    user.run("polarcm", "design", "--help")  # which writes byte code
    (prefix / "bin" / "another-program").touch()
    run("cmake", "--build", build, "--target", "uninstall")
    left = [path for path in prefix.rglob("*") if path.is_file() or "polarcm" in path.name]
    assert left == [prefix / "bin" / "another-program"]


def test_the_manifest_is_installed_and_all_versions_agree(prefix):
    manifest = yaml.safe_load(
        (prefix / "share/gnuradio/manifests/polarcm/MANIFEST.yml").read_text()
    )
    (version,) = re.findall(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.M)
    assert manifest["version"] == version == polarcm.__version__
    assert manifest["license"] == "GPL-3.0-or-later"


@pytest.mark.parametrize("major", [None, 0])
def test_a_missing_or_old_highway_names_the_package(major, tmp_path):
    (tmp_path / "hwy").mkdir()
    if major is not None:
        (tmp_path / "hwy" / "highway.h").write_text(f"#define HWY_MAJOR {major}\n")
        (tmp_path / "hwy" / "base.h").touch()
    options = (f"-DHWY_INCLUDE_DIR={tmp_path}", f"-DPython_EXECUTABLE={sys.executable}")
    output = run("cmake", "-S", ROOT, "-B", tmp_path / "build", *options, status=1)
    assert "sudo apt install libhwy-dev" in output
