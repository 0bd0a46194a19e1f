# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers for the tests that build, install and run the project outside the checkout."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from places import ROOT

ROUND_TRIP = ROOT / "tests" / "support" / "round_trip.py"
# Each of these could let a test see a copy other than the one that it installed.
_LEAKS = ("PYTHON", "GRC_", "GR_", "XDG_", "VIRTUAL_ENV", "POLARCM_INSTRUCTION_SET")


def run(*command, status=0, **options):
    """Run a command, check its exit status, and return stdout and stderr together."""
    result = subprocess.run(
        list(map(str, command)),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        **options,
    )
    assert result.returncode == status, f"{command} gave {result.returncode}:\n{result.stdout}"
    return result.stdout


def lack(what):
    """Skip, except in CI, where no check may drop out unseen."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"not installed: {what}")


def require(*programs):
    if missing := [program for program in programs if not shutil.which(program)]:
        lack(missing)


def copy_sources(folder):
    """The working tree without what was built in it."""
    built = shutil.ignore_patterns(
        ".git",
        ".venv",
        ".*_cache",
        ".hypothesis",
        "__pycache__",
        "*.so",
        "build",
        "build-*",
        "dist",
    )
    return shutil.copytree(ROOT, folder, ignore=built)


def _clean_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith(_LEAKS)}


def build_environment(folder):
    """For builds under `folder`, which share their object files with ./dev through ccache.

    ccache compares paths relative to the compiler's working folder, so that must lie two levels
    below the sources, as .venv/build does. It does so with pip here, and in lib/ with Makefiles.
    """
    (folder / "tmp").mkdir(exist_ok=True)
    env = _clean_environment()
    env.update(TMPDIR=str(folder / "tmp"), SKBUILD_BUILD_DIR="build/pip")
    env.setdefault("CMAKE_BUILD_PARALLEL_LEVEL", str(os.cpu_count()))
    env.setdefault("CXX", "c++")  # as cmake names it; pip would call it by another name
    if shutil.which("ccache"):
        env.update(CMAKE_CXX_COMPILER_LAUNCHER="ccache", CCACHE_BASEDIR=str(folder))
        env.update(CCACHE_NOHASHDIR="1")  # or a build with -g would depend on its folder
        env.update(CCACHE_SLOPPINESS="locale")  # Python sets LC_CTYPE for its children
    return env


def build_kernel_test(folder, *options):
    """Build the kernels' own test program alone, and return its path."""
    source, env = copy_sources(folder / "source"), build_environment(folder)
    build = source / "build" / "kernels"
    run("cmake", "-S", source, "-B", build, "-GNinja", "-DENABLE_PYTHON=OFF", *options, env=env)
    run("cmake", "--build", build, env=env)
    return next(build.rglob("polarcm-kernel-test"))


def gnuradio_python():
    """The Python that GRC runs under."""
    require("gnuradio-companion")
    words = Path(shutil.which("gnuradio-companion")).read_text().splitlines()[0][2:].split()
    return shutil.which(words[-1])


def make_venv(folder, *, system):
    """A new environment, with or without the system's packages. Returns its Python."""
    venv.create(folder, system_site_packages=system, symlinks=True)
    return folder / "bin" / "python"


def site_packages(python):
    return next(python.parents[1].glob("lib/python*/site-packages"))


def pip(python, *arguments, env, status=0):
    return run(sys.executable, "-m", "pip", "--python", python, *arguments, env=env, status=status)


class User:
    """Someone with an empty home folder, who works outside the checkout."""

    def __init__(self, home, *, first_on_path=None):
        self.home = home
        home.mkdir(parents=True, exist_ok=True)
        ours = str(Path(sys.prefix, "bin")) if sys.prefix != sys.base_prefix else None
        path = [folder for folder in os.environ["PATH"].split(os.pathsep) if folder != ours]
        if first_on_path:
            path.insert(0, str(first_on_path))
        self.env = {**_clean_environment(), "HOME": str(home), "PATH": os.pathsep.join(path)}

    def run(self, *command, status=0, **variables):
        return run(*command, env={**self.env, **variables}, cwd=self.home, status=status)


_LIST_BLOCKS = """
from gnuradio import gr
from gnuradio.grc.core.platform import Platform
platform = Platform(version=gr.version(), prefs=gr.prefs())
platform.build_library()
print(*(name for name, block in platform.blocks.items() if block.category))
"""


def check_grc(user, prefix):
    """GRC lists every block, and compiles and runs the example that was installed in `prefix`."""
    assert "All is well" in user.run("polarcm", "doctor")
    ours = {file.name.removesuffix(".block.yml") for file in (ROOT / "grc").glob("*.block.yml")}
    assert ours and ours <= set(user.run(gnuradio_python(), "-c", _LIST_BLOCKS).split())
    user.run("grcc", prefix / "share/gnuradio/examples/polarcm/loopback_headless.grc")
    assert "frames" in user.run(gnuradio_python(), "loopback_headless.py")  # as Run does
