# SPDX-License-Identifier: GPL-3.0-or-later
"""Running `polarcm tx` and `polarcm rx` in the test's process and folder."""

import contextlib
import io
import re
from pathlib import Path

import pytest
from gnuradio.polarcm.cli import main

from air import data, small_code

CONTENT = data(5000)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, request):
    """Import it, and each test runs in a folder with `code.json`, and its `CONTENT` as `input`."""
    (tmp_path / "été 1").mkdir()
    monkeypatch.chdir(tmp_path / "été 1")
    small_code().save("code.json")
    Path("input").write_bytes(getattr(request.module, "CONTENT", CONTENT))


def polarcm(line):
    """The exit status and standard error."""
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        return main(line.split() if isinstance(line, str) else line), errors.getvalue()


def send(target):
    status, errors = polarcm(f"tx --code code.json input {target}")
    assert status == 0, errors


def received(source):
    status, errors = polarcm(f"rx {source} output")
    assert status == 0, errors
    return Path("output").read_bytes()


def assert_one_line(line, words, status=2):
    found, errors = polarcm(line)
    assert (found, errors.count("\n")) == (status, 1) and re.search(words, errors), errors
    return errors
