# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Python, and GNU Radio Companion (GRC), can see of this copy of the package.

Every question is put to a new process. The Python in question is often not the running one, and
a damaged NumPy or GNU Radio can crash whoever imports it. Only the standard library is used.
"""

from __future__ import annotations

import filecmp
import json
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).absolute().parents[1]
_PATIENCE_S = 120

_GRC_QUESTION = """
import site
from gnuradio import gr
from gnuradio.grc.core.Config import Config
answer = {
    "block_paths": Config(gr.version(), prefs=gr.prefs()).block_paths,
    "local_blocks_path": gr.prefs().get_string("grc", "local_blocks_path", ""),
    "config_folder": str(gr.paths.userconf() if hasattr(gr, "paths") else gr.userconf_path()),
    "user_site": site.getusersitepackages() if site.ENABLE_USER_SITE else None,
}
"""


class Failure(ImportError):
    """A Python could not answer. The text is the first cause of its error, on one line."""


def ask(python: str, source: str) -> Any:
    """Run `source` in a new `python`, and return the JSON value that it leaves in `answer`."""
    script = f"{source}\nimport json\nprint('\\nanswer:', json.dumps(answer))"
    try:
        # Python imports from its working folder, so that is one that holds no modules.
        result = subprocess.run(
            [python, "-c", script],
            cwd="/",
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_S,
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"no answer within {_PATIENCE_S} s") from None
    except OSError as error:
        raise Failure(f"{python} does not start: {error.strerror}") from None
    if result.returncode < 0:
        raise Failure(f"it crashed: {signal.strsignal(-result.returncode)}")
    _, found, answer = result.stdout.rpartition("\nanswer:")
    if not found:
        lines = result.stderr.strip().splitlines() or [f"exit status {result.returncode}"]
        errors = [line for line in lines if line.partition(":")[0].endswith("Error")]
        raise Failure((errors[0] if errors else lines[-1]).strip().rstrip("."))
    return json.loads(answer.splitlines()[0])


def import_fault(python: str) -> str | None:
    """Why `python` cannot run a flowgraph with this copy of the package, or None if it can."""
    try:
        folder = ask(
            python,
            "from gnuradio import gr, polarcm\n"
            "import scipy.special\n"
            "polarcm.encoder(polarcm.design_code('bpsk', n_symbols=8, k=4, esn0_db=3.0))\n"
            "answer = polarcm.__path__[0]",
        )
    except Failure as failure:
        return f"cannot import the module ({failure})"
    return None if PACKAGE.samefile(folder) else f"imports another copy, {folder}"


def block_folder() -> Path:
    """The folder of this copy's GRC definitions: inside it when installed, else in the checkout."""
    for folder in (PACKAGE / "grc", PACKAGE.resolve().parents[1] / "grc"):
        if any(folder.glob("*.block.yml")):
            return folder
    raise Failure(f"{PACKAGE} lacks its GRC block definitions. Install gr-polarcm again.")


def requirements() -> dict[str, str]:
    """The versions of each library that this copy works with, such as ">=2,<3", by its name."""
    for file in (PACKAGE / "pyproject.toml", PACKAGE.resolve().parents[1] / "pyproject.toml"):
        if file.is_file():
            return dict(re.findall(r'(?m)^ +"([\w-]+)(>=[^"]+)"', file.read_text("utf-8")))
    raise Failure(f"{PACKAGE} lacks its list of requirements")


def dev_script() -> Path | None:
    """The checkout's `dev`, if this is the Python of the environment that it made."""
    root = PACKAGE.resolve().parents[1]
    is_ours = Path(sys.prefix).resolve() == (root / ".venv").resolve()
    return root / "dev" if is_ours and (root / "dev").is_file() else None


@dataclass(frozen=True)
class Companion:
    """GRC as the user's shell would start it."""

    python: str
    block_paths: list[str]
    local_blocks_path: str
    config_folder: str
    user_site: str | None

    @classmethod
    def find(cls) -> Companion:
        """Raises `Failure` if there is no working GRC."""
        program = shutil.which("gnuradio-companion") or shutil.which("grcc")
        if program is None:
            raise Failure("gnuradio-companion is not on PATH")
        python = _interpreter_of(program)
        try:
            return cls(python, **ask(python, _GRC_QUESTION))
        except Failure as failure:
            raise Failure(f"its Python, {python}, cannot import GNU Radio ({failure})") from None

    def block_fault(self) -> str | None:
        """Why GRC does not show this copy's blocks, or None if it does."""
        ours = sorted(block_folder().glob("*.block.yml"))
        # Of two definitions of a block, GRC keeps the one that it reads last.
        shown = {
            file.name: file
            for folder in self.block_paths
            for file in Path(folder).rglob("polarcm_*.block.yml")
            if file.is_file()
        }
        for file in ours:
            if file.name in shown and not filecmp.cmp(file, shown[file.name], shallow=False):
                return f"shows the blocks of another copy, from {shown[file.name].parent}"
        missing = sum(file.name not in shown for file in ours)
        return f"does not find {missing} of the {len(ours)} blocks" if missing else None


def _interpreter_of(script: str) -> str:
    """The Python on the #! line of `script`. Where a wrapper hides it, ours is the guess."""
    with open(script, errors="replace") as file:
        words = file.readline(4096).removeprefix("#!").split()
    for word in words:
        if Path(word).name.startswith("python"):
            return shutil.which(word) or word
    return sys.executable
