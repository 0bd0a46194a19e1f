# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the benchmark that is named, or else `compare`."""

import os
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
SCRIPTS = {p.stem: p for p in sorted(HERE.glob("*/*.py")) if "__main__" in p.read_text("utf-8")}
# Benchmarks borrow from each other, and run the tests' trials at length.
PATH = [*sorted({script.parent for script in SCRIPTS.values()}), HERE.parent / "tests" / "support"]

if __name__ == "__main__":
    arguments = sys.argv[1:]
    name = arguments.pop(0) if arguments and not arguments[0].startswith("-") else "compare"
    path = os.pathsep.join(filter(None, [*map(str, PATH), os.getenv("PYTHONPATH")]))
    command = [sys.executable, SCRIPTS[name], *arguments]
    os.execve(sys.executable, command, os.environ | {"PYTHONPATH": path})
