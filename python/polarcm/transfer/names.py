# SPDX-License-Identifier: GPL-3.0-or-later
"""Names for received files. Those from the air are not trusted."""

from __future__ import annotations

import codecs
import itertools
import os
import re
import sys
import unicodedata
from collections.abc import Iterator

HEAD_BYTES = 512  # of a file, which tell its type

_MAX_BYTES = 200  # of the 255 that file systems allow, which leaves room for what is appended
_ENDINGS = {
    rb"\xff\xd8\xff": ".jpg",
    rb"\x89PNG\r\n": ".png",
    rb"GIF8[79]a": ".gif",
    rb"II\*\0|MM\0\*": ".tif",
    rb"RIFF....WEBP": ".webp",
    rb"RIFF....WAVE": ".wav",
    rb"....ftyp(isom|mp4|avc1)": ".mp4",
    rb"ID3[\x02-\x04]": ".mp3",
    rb"OggS\0": ".ogg",
    rb"fLaC": ".flac",
    rb"%PDF-": ".pdf",
    rb"PK\x03\x04": ".zip",
    rb"\x1f\x8b\x08": ".gz",
    rb"BZh[1-9]1AY": ".bz2",
    rb"\xfd7zXZ\0": ".xz",
    rb"\x28\xb5\x2f\xfd": ".zst",
    rb"7z\xbc\xaf": ".7z",
    rb".{257}ustar": ".tar",
}


def ending_for(head: bytes) -> str:
    """The ending that suits a file's first bytes."""
    for pattern, ending in _ENDINGS.items():
        if re.match(pattern, head, re.DOTALL):
            return ending
    try:  # The head may end inside a character.
        text = codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return ".bin"
    return ".bin" if re.search(r"[\0-\x08\x0e-\x1f]", text) else ".txt"


def _split(name: str) -> tuple[str, str]:
    ending = re.search(r"(?<=.)(\.tar)?\.\w{1,10}$", name)
    return (name[: ending.start()], ending[0]) if ending else (name, "")


def shortened(name: str) -> str:
    """`name`, with as much less before its ending as leaves room to append to it."""
    stem, ending = _split(name)
    while len(os.fsencode(stem + ending)) > _MAX_BYTES:
        stem = stem[:-1]
    return stem + ending


def safe(name: bytes) -> str:
    """What is harmless of a name from the air, perhaps "".

    It has no folder, is not hidden, does not read as a flag, and holds nothing that drives a
    terminal or that FAT refuses.
    """
    text = re.split(r"[/\\]", name.decode(errors="replace"))[-1]
    encoding = sys.getfilesystemencoding()
    text = "".join(
        each if each == " " or unicodedata.category(each)[0] not in "CZ" else "_"
        for each in text.encode(encoding, "replace").decode(encoding)
    )
    return shortened(re.sub(r'[<>:"|?*\ufffd]', "_", text).lstrip(".-~ ")).rstrip(". ")


def numbered(name: str) -> Iterator[str]:
    """`a.jpg`, `a-2.jpg`, `a-3.jpg` and so on."""
    stem, ending = _split(name)
    return itertools.chain([name], (f"{stem}-{number}{ending}" for number in itertools.count(2)))


def is_bare(name: str) -> bool:
    """Whether `name` can be that of a file, with no folder before it."""
    return name not in ("", ".", "..") and "/" not in name and "\0" not in name
