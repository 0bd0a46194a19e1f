# SPDX-License-Identifier: GPL-3.0-or-later
"""The product works with the oldest libraries that pyproject.toml allows.

Where a floor has no wheel for this Python, the oldest release that has one stands in for it.
"""

import re
import sys
from importlib import metadata

import pytest
from gnuradio import polarcm
from gnuradio.polarcm.cli._installation import requirements
from packaging.version import Version

from building import ROOT, User, build_environment, make_venv, run, site_packages

pytestmark = pytest.mark.builds

EXTRAS = ("cluster", "fountain", "zeromq")


def test_the_oldest_libraries_that_are_allowed(tmp_path):
    python = make_venv(tmp_path / "venv", system=False)
    run(
        *(sys.executable, "-m", "uv", "pip", "install", "--python", python, "--no-cache"),
        *("--resolution=lowest-direct", "--only-binary=:all:", "-r", ROOT / "pyproject.toml"),
        *(f"--extra={name}" for name in EXTRAS),
        env=build_environment(tmp_path),
    )
    site, allowed = site_packages(python), requirements()
    found = {each.name.lower(): each.version for each in metadata.distributions(path=[str(site)])}
    print({name: found[name] for name in allowed if name in found})
    for name in ("rich", "sigmf", "distributed", "raptorq"):  # one wheel serves every Python
        assert Version(found[name]) == Version(re.match(r">=([\d.]+)", allowed[name])[1])

    (site / "gnuradio").mkdir()
    (site / "gnuradio" / "polarcm").symlink_to(polarcm.__path__[0])
    script = ROOT / "tests" / "support" / "every_library.py"
    shown = User(tmp_path / "home").run(python, script, TERM="xterm", COLUMNS="100")
    assert "\x1b[" in shown and "point 2 of 2" in shown, "the progress bars were not drawn"
