# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link test hands to its caller."""

from pathlib import Path

from .. import _files
from .outcome import Outcome


class Result(Outcome):
    """The `Outcome` of a link test, which can write its report."""

    def write_report(self, folder: _files.PathLike) -> list[Path]:
        """Write the verdict, CSV files and pictures into `folder`, and return their paths."""
        from .report import write_report  # Matplotlib is slow to load.

        return write_report(self, folder)
