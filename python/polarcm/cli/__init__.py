# SPDX-License-Identifier: GPL-3.0-or-later
"""The `polarcm` command.

Each subcommand is a module with a docstring (its description), `add_arguments(parser)` and
`run(args) -> int`, in which `args.say(message)` prints a notice. Only the chosen one is
imported, so that `polarcm doctor` still runs where the others cannot.
"""

from __future__ import annotations

import argparse
import difflib
import importlib
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from ._flags import with_flags
from ._signals import discard_stdout

_COMMANDS = {
    "demo": "send a file through a flowgraph, with and without coding",
    "design": "design a code and save it",
    "simulate": "measure the error rates of a code",
    "plot": "draw result files or a code file",
    "figures": "redo the figures of the paper",
    "frozen": "import, export and convert frozen sets",
    "modes": "list the built-in modes of tx",
    "tx": "send a file as bursts",
    "rx": "receive a file from bursts",
    "linktest": "test a radio link: the best mode, and what limits it",
    "doctor": "check the installation, and name the remedy for each fault",
    "grc-setup": "make the blocks appear in GNU Radio Companion",
}
# These pass each flag on as the argument of its name.
_LINK_COMMANDS = ("modes", "tx", "rx", "linktest")


class _Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        kwargs.setdefault("allow_abbrev", False)
        kwargs.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        super().__init__(*args, **kwargs)
        # On its own, argparse takes "-3:0:0.5" and "-1e-3" for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message.rstrip('.')}. See '{self.prog} --help'.")


def _overview() -> argparse.ArgumentParser:
    table = "\n".join(f"  {name:<11}{line}" for name, line in _COMMANDS.items())
    parser = _Parser(
        prog="polarcm",
        usage="polarcm COMMAND [options]",
        description=f"Polar-coded modulation.\n\ncommands:\n{table}",
        epilog="'polarcm COMMAND --help' lists the options of a command.",
    )
    parser.add_argument("--version", action="version", version=f"polarcm {__version__}")
    return parser


def _command_parser(name: str) -> argparse.ArgumentParser:
    """The parser of one command. Its default `run` is the command itself."""
    if name not in _COMMANDS:
        close = difflib.get_close_matches(name[:64].lower(), _COMMANDS, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(_COMMANDS)}."
        raise ValueError(f"{name[:64]!r} is not a command. {hint}")
    module = importlib.import_module(f".{name.replace('-', '_')}", __name__)
    parser = _Parser(prog=f"polarcm {name}", description=module.__doc__)
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser


def _one_line(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        subject = "" if error.filename is None else f"{str(error.filename)!r}: "
        return f"{subject}{error.strerror.rstrip('.')}."
    if isinstance(error, MemoryError):
        return "Out of memory. Use a shorter frame, a shorter list or fewer workers."
    return " ".join(str(error).split())


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for bad input, 130 after Ctrl-C."""
    argv = list(sys.argv[1:] if argv is None else argv)
    prog, parser = f"polarcm {argv[0]}" if argv and argv[0] in _COMMANDS else "polarcm", _overview()

    def reword(message: str) -> str:
        return with_flags(message, parser, values_too=argv[0] in _LINK_COMMANDS)

    def say(message: str) -> None:
        """To standard error, since standard output may carry samples or a file."""
        print(f"{prog}: {reword(message)}", file=sys.stderr, flush=True)

    try:
        if not argv or argv[0].startswith("-"):
            parser.parse_args(argv)
            parser.print_help()
            return 0
        parser = _command_parser(argv[0])
        args = parser.parse_args(argv[1:], argparse.Namespace(say=say, reword=reword))
        status = args.run(args)
        sys.stdout.flush()
        return int(status)
    except SystemExit as stop:  # --help and --version
        if isinstance(stop.code, int):
            return stop.code
        raise
    except KeyboardInterrupt as interrupt:
        say(f"interrupted. {_one_line(interrupt)}".rstrip())
        return 130
    except BrokenPipeError:
        discard_stdout()
        return 141
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        say(f"error: {_one_line(error)}")
        return 2
