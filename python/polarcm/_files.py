# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading files in bounded memory, however they were saved, and writing them atomically."""

from __future__ import annotations

import codecs
import contextlib
import errno
import json
import os
import re
import secrets
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from ._checks import show

PathLike: TypeAlias = "str | os.PathLike[str]"

MAX_JSON_DEPTH = 32
MAX_JSON_CONTAINERS = 1 << 19
MAX_JSON_DIGITS = 400

# The UTF-32 mark starts with the UTF-16 one, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: object, what: str = "file") -> Path:
    """`path` with `~` expanded. A number is refused, since `open` would take it for a handle."""
    if not isinstance(path, (str, bytes, os.PathLike)):
        raise TypeError(f"{show(path)} is not the path of a {what}. Pass a str or a Path.")
    name = os.fsdecode(path)
    if not name or "\0" in name:
        raise ValueError(f"{show(name)} is not the path of a {what}. Pass a file name.")
    return Path(os.path.expanduser(name))


def describe(path: PathLike, what: str) -> str:
    """How a message names a file: `The code file 'a.json'`."""
    return f"The {what} {os.fsdecode(path)!r}"


def read_bytes(path: PathLike, *, what: str, max_bytes: int) -> bytes:
    """The content of a regular file. `what` names its kind in errors, such as "code file"."""
    path = as_path(path, what)
    # Opening a pipe can wait for ever, and opening a device can act on it.
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device, pipe or socket"
        raise ValueError(f"{describe(path, what)} is {kind}. Name a regular file.")
    if status.st_size <= max_bytes:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
        if len(data) <= max_bytes:
            return data
    raise ValueError(
        f"{describe(path, what)} is larger than the limit of {max_bytes:,} bytes. "
        "Check that it is the right file."
    )


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = data[0:512:2], data[1:512:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8"


def decode_text(data: bytes, *, source: str) -> str:
    """UTF-8, -16 or -32 as text, with no byte-order mark and with "\\n" ending each line."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{source} is not {encoding.upper()} text: line {line} holds the byte "
            f"0x{error.object[error.start]:02x}. Save it as UTF-8."
        ) from None
    if "\0" in text:
        raise ValueError(f"{source} holds zero bytes, so it is not text. Check the file.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathLike, *, what: str, max_bytes: int) -> str:
    """The text of a regular file, as `decode_text` gives it."""
    data = read_bytes(path, what=what, max_bytes=max_bytes)
    return decode_text(data, source=describe(path, what))


def _check_json_size(text: str) -> None:
    """Refuse what would overflow the parser's stack, or take it long or much memory."""
    bare = re.sub(r'"[^"]*"', "", text.replace("\\\\", "").replace('\\"', ""))
    if bare.count("[") + bare.count("{") > MAX_JSON_CONTAINERS:
        raise ValueError(f"it nests or holds more than {MAX_JSON_CONTAINERS:,} lists and objects")
    characters = np.frombuffer(bare.encode("ascii", "ignore"), np.uint8)
    brackets = characters[np.isin(characters, list(b"[]{}"))]
    depths = np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1))
    if depths.max(initial=0) > MAX_JSON_DEPTH:
        raise ValueError(f"its nesting is deeper than the limit of {MAX_JSON_DEPTH}")
    if re.search(rf"(?<!\d)\d{{{MAX_JSON_DIGITS + 1}}}", bare):
        raise ValueError(f"it holds a number of more than {MAX_JSON_DIGITS} digits")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if result.setdefault(key, value) is not value and result[key] != value:
            raise ValueError(f"it gives {show(key)} twice, with different values")
    return result


def parse_json(text: str, *, what: str) -> Any:
    """The value that `text` spells. `what` names it in errors, such as "code file"."""
    subject = what if what.startswith("The ") else f"The {what}"
    if not text.strip():
        raise ValueError(f"{subject} is empty. Restore it or make it again.")
    try:
        _check_json_size(text)
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        found = text[error.pos : error.pos + 16]
        place = f"near {found!r}" if found.strip() else "where it is cut short"
        cause = f"{error.msg.lower()} (line {error.lineno}, column {error.colno}, {place})"
    except ValueError as error:
        cause = str(error)
    raise ValueError(f"{subject} is not valid JSON: {cause}. Correct it or make it again.")


def read_json(path: PathLike, *, what: str, max_bytes: int) -> Any:
    """The value in a JSON file."""
    return parse_json(read_text(path, what=what, max_bytes=max_bytes), what=describe(path, what))


def check_writable(path: PathLike) -> None:
    """Raise now the error that writing `path` would raise after a long computation."""
    path = as_path(path)
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "It is a folder. Name a file", str(path))
    if not path.exists() and not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, "Its folder does not exist. Create it", str(path))
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise PermissionError(errno.EACCES, "No permission to write it", str(path))


def _descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout stands for."""
    name = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}.get(str(path), str(path))
    match = re.fullmatch(r"(?:/dev|/proc/self)/fd/([0-9]{1,6})", name)
    return int(match[1]) if match else None


def is_open_as(path: PathLike, handle: int) -> bool:
    """Whether what is written to `path` and to the open file `handle` would mix."""
    try:
        status = as_path(path).stat()
        return os.path.samestat(status, os.fstat(handle)) and not as_path(path).samefile(os.devnull)
    except OSError:
        return False


def is_stdout(path: PathLike) -> bool:
    """Whether `path` is a name of standard output."""
    return is_open_as(path, 1)


def is_stream(path: Path) -> bool:
    """Whether `path` is written where it stands: a device, a pipe, or a file that is open."""
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


def _rename_to_new(path: Path, target: Path) -> None:
    try:
        os.link(path, target)
    except OSError:  # The name is taken, or this is FAT, which has no links.
        target.touch(exist_ok=False)
        os.replace(path, target)


@contextlib.contextmanager
def atomic_write(path: PathLike, *, replace: bool = True) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` when the block ends without an error.

    A kill or a full disk leaves the old file whole. A link is followed, and the permissions of
    the old file are kept. A device or a pipe cannot be replaced, and is written directly.
    Without `replace`, a file that is there at the end raises FileExistsError.
    """
    path = as_path(path)
    check_writable(path)
    if (descriptor := _descriptor(path)) is not None:  # the shell may have opened it to append
        with open(os.dup(descriptor), "wb") as stream:
            yield stream
        return
    if is_stream(path):
        # O_NONBLOCK makes a pipe that nobody reads an error instead of an endless wait.
        with open(os.open(path, os.O_WRONLY | os.O_NONBLOCK), "wb") as stream:
            os.set_blocking(stream.fileno(), True)
            yield stream
        return
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # A new file, or a file system without permissions.
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        (os.replace if replace else _rename_to_new)(temporary, target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Replace `path` atomically by `text`, in UTF-8."""
    with atomic_write(path) as file:
        file.write(text.encode())


def refuse_overwrite(output: PathLike | None, *inputs: PathLike | None) -> None:
    """Raise if `output` is one of `inputs`, under any name. Each None is passed over."""
    if output is None:
        return
    target = as_path(output)
    for source in (as_path(each) for each in inputs if each is not None):
        if target.is_file() and source.exists() and target.samefile(source):
            raise ValueError(
                f"The output {str(target)!r} is also the input {str(source)!r}, "
                "and would overwrite it. Name another output file."
            )
