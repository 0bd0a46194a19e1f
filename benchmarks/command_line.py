# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line of a benchmark that has named cases."""

import argparse
from collections.abc import Collection


def parser_for(description: str, cases: Collection[str]) -> argparse.ArgumentParser:
    """It gives those that the user names as `cases`, and by default all."""

    def known(name: str) -> str:  # `choices` would refuse the default
        if name not in cases:
            raise argparse.ArgumentTypeError(f"{name!r} is unknown. Choose from {names}.")
        return name

    parser, names = argparse.ArgumentParser(description=description), ", ".join(map(repr, cases))
    text = f"default: all of {names}".replace("%", "%%")
    parser.add_argument("cases", nargs="*", type=known, default=list(cases), help=text)
    return parser
