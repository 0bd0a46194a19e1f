# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs `main` of the named benchmark, or else of `compare`. `--list` gives a line for each."""

import ast
import importlib
import os
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
SCRIPTS = {p.stem: p for p in sorted(HERE.glob("*/*.py")) if "def main(" in p.read_text("utf-8")}
FOLDERS = sorted({script.parent for script in SCRIPTS.values()})
# Benchmarks borrow from each other, and run the tests' trials at length.
PATH = [*map(str, [HERE, *FOLDERS, HERE.parent / "tests" / "support"])]


def print_list() -> None:
    print("usage: ./dev bench [NAME] [ARGUMENTS]    NAME is compare by default; try NAME --help")
    for folder in FOLDERS:
        print(f"\n{folder.name}/")
        for name, script in SCRIPTS.items():
            if script.parent == folder:
                summary = ast.get_docstring(ast.parse(script.read_bytes())).splitlines()[0]
                print(f"  {name:<19}{summary}")


def main(arguments: list[str]) -> None:
    if arguments == ["--list"]:
        return print_list()
    name = arguments.pop(0) if arguments and not arguments[0].startswith("-") else "compare"
    if name not in SCRIPTS:
        sys.exit(f"{name!r} is no benchmark. `./dev bench --list` names them.")
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [*PATH, os.getenv("PYTHONPATH")]))
    sys.path[:0], sys.argv = PATH, [str(SCRIPTS[name]), *arguments]
    sys.exit(importlib.import_module(name).main())


if __name__ == "__main__":
    main(sys.argv[1:])
