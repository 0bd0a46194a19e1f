# SPDX-License-Identifier: GPL-3.0-or-later
"""The `polarcm` command in a process of its own."""

import contextlib
import subprocess
import sys

POLARCM = (sys.executable, "-m", "gnuradio.polarcm.cli")


@contextlib.contextmanager
def process(line, pipes="", **options):
    """With `pipes` such as "stdin stdout". If it still runs at the end, it is killed."""
    options |= dict.fromkeys(pipes.split(), subprocess.PIPE)
    with subprocess.Popen([*POLARCM, *line.split()], **options) as child:
        try:
            yield child
        finally:
            child.kill()
