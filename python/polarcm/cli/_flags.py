# SPDX-License-Identifier: GPL-3.0-or-later
"""The library's messages name Python's arguments. A command shows its flags in their place."""

from __future__ import annotations

import argparse
import re

# What is quoted, such as a file's name, stays. `rate=2e6` is advice, and rate=0 a value as given.
_PARTS = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|`(\w+)(?:='?([^`']*)'?)?`|(?<![\w:-])(\w+)=""")


def _flags(parser: argparse.ArgumentParser) -> dict[str, str]:
    flags: dict[str, str] = {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for each in action.choices.values():
                flags |= _flags(each)
        for flag in reversed(action.option_strings):
            if flag.startswith("--"):
                flags |= {action.dest: flag, flag[2:].replace("-", "_"): flag}
    return flags


def with_flags(message: str, parser: argparse.ArgumentParser, *, values_too: bool) -> str:
    """`message` with flags for the arguments in backticks, and with `values_too` for name=value."""
    flags = _flags(parser)

    def replaced(match: re.Match[str]) -> str:
        name, value, given = match.groups()
        if name:  # it may be a flag of the other end's command
            flag = flags.get(name, f"--{name.replace('_', '-')}" if values_too else None)
            if flag is None:
                return match[0]
            return flag if value in (None, "True") else f"{flag} {value}"
        flag = f"--{given}".replace("_", "-")
        return f"{flag}=" if values_too and flags.get(given) == flag else match[0]

    return _PARTS.sub(replaced, message)
