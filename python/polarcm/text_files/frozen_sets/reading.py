# SPDX-License-Identifier: GPL-3.0-or-later
"""Getting the numbers, and what the file says of them, out of each format."""

from __future__ import annotations

import dataclasses
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks, _files
from ..._checks import show
from .. import tables
from . import columns
from .listing import (
    FORMAT,
    INDEX_KINDS,
    MAX_SIZE,
    VERSION,
    WHAT,
    Listing,
    check_kind,
    interpret,
)
from .text import Stated, parse_text, too_many, whole_numbers

MAX_BYTES = 128 << 20


def _parse_json(text: str, kind: str | None, source: str) -> tuple[NDArray[np.int64], Stated]:
    if text.count(",") > MAX_SIZE + 100:
        raise too_many(source)
    values = _files.parse_json(text, what=source)
    stated: Stated = {}
    if isinstance(values, dict):
        fields = {name.strip().lower(): value for name, value in values.items()}
        lists = {name: value for name, value in values.items() if isinstance(value, list)}
        if str(fields.get("format")).strip().lower() == FORMAT:
            stated = {
                name: fields.get(name) for name in ("version", "kind", "base", "size", "count")
            }
            _check_version(stated, source)
            values = fields.get("values")
        elif "n_symbols" in fields and "scheme" in fields:
            raise ValueError(f"{source} is a code file. Use Code.load, or 'polarcm frozen export'.")
        elif lists:
            return _json_columns(lists, kind, source)
    return _from_array(tables.json_array(values, source=source), kind, source), stated


def _json_columns(
    lists: dict[str, list[Any]], kind: str | None, source: str
) -> tuple[NDArray[np.int64], Stated]:
    """The keys of the lists in an object are their header."""
    roles = columns.roles_of(list(lists), source)
    parts = [
        _from_array(tables.json_array(each, source=source), kind, source) for each in lists.values()
    ]
    if len({part.size for part in parts}) > 1 or not parts[0].size:
        raise ValueError(f"{source} has empty lists, or lists of different lengths. Correct them.")
    values, headed_kind = columns.named(np.stack(parts, axis=1), roles, kind, source)
    return values, {"kind": headed_kind}


def _from_array(array: NDArray[Any], kind: str | None, source: str) -> NDArray[np.int64]:
    return columns.unnamed(whole_numbers(array, source).reshape(array.shape), kind, source)


def _check_version(stated: Stated, source: str) -> None:
    version = stated.get("version", VERSION)
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"{source} has a damaged header: version={show(version)}. Correct it.")
    if version > VERSION:
        raise ValueError(
            f"{source} has format version {show(version)}, and this polarcm reads "
            f"version {VERSION}. Upgrade polarcm."
        )


def _checked(kind: object, base: object, size: object) -> Stated:
    return {
        "kind": None if kind is None else check_kind(kind),
        "base": None if base is None else _checks.integer("base", base, 0, 1),
        "size": None if size is None else _checks.integer("size", size, 1, MAX_SIZE),
    }


def read_listing(
    path: _files.PathLike,
    *,
    kind: str | None,
    base: int | None,
    size: int | None,
    size_name: str = "size",
) -> Listing:
    """The frozen set or the order in a file. See `read_frozen_set`.

    `size_name` is the argument that errors name for `size`.
    """
    options = _checked(kind, base, size)
    data = _files.read_bytes(path, what=WHAT, max_bytes=MAX_BYTES)
    source, suffix = _files.describe(path, WHAT), _files.as_path(path).suffix.lower()
    stated: Stated = {}
    if data.startswith(tables.NPY_MAGIC) or suffix == ".npy":
        values = _from_array(tables.parse_npy(data, source=source), options["kind"], source)
    else:
        text = _files.decode_text(data, source=source)
        del data
        if suffix == ".json" or re.match(r'\s*\{\s*"', text):
            values, stated = _parse_json(text, options["kind"], source)
        else:
            values, stated = parse_text(text, options["kind"], suffix == ".pc", source)
    _check_version(stated, source)
    if not values.size and stated.get("count") != 0:
        raise ValueError(f"{source} holds no numbers. Check that it is the right file.")
    count = stated["size"] if "noise" in stated else stated.get("count")
    if count is not None and count != values.size:
        raise ValueError(
            f"{source} announces {show(count)} values and holds {values.size}. It is cut short or "
            "edited: export it again, or correct its header."
        )
    try:
        facts = _checked(stated.get("kind"), stated.get("base"), stated.get("size"))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{source} has a damaged header: {error}") from None
    for name, fact in facts.items():
        # An order serves all shorter codes too.
        shorter = name == "size" and str(facts["kind"]).endswith("_first") and size is not None
        if options[name] is None:
            options[name] = fact
        elif fact not in (None, options[name]) and not shorter:
            raise ValueError(
                f"{source} states {name}={fact!r}, which contradicts {name}={options[name]!r}. "
                "Leave out that option, or check that it is the right file."
            )
    if options["kind"] in INDEX_KINDS and options["size"] is None:
        raise ValueError(f"{source} does not say how long the code is. Pass `{size_name}`.")
    listing = interpret(values, source=source, **options)
    return dataclasses.replace(listing, noise=stated.get("noise", listing.noise))
