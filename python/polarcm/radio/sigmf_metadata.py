# SPDX-License-Identifier: GPL-3.0-or-later
"""The metadata of a SigMF recording: making it, and checking what a receiver needs of it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import __version__
from .._checks import show
from ..code import Code

_EXTENSION_VERSION = "1.2.0"
_MAX_REAL_CHANNELS = 1024
_DATATYPE = re.compile(r"([cr])(?:([iu]8)(?:_[lb]e)?|(f32|f64|[iu]16|[iu]32)_([lb])e)")


@dataclass(frozen=True)
class Sender:
    """What a recording says of the modem that made it: the fields of the polarcm extension.

    Attributes:
        settings: all further fields, unchecked, since only a modem knows what they mean. Each is
            an attribute too, which is None if it is not stated.
        origin: how an error names the recording.
    """

    code: Code | None = None
    waveform: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    offset: float = 0.0
    origin: str = ""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self.settings.get(name)


def make_metadata(
    sender: Sender,
    part: np.dtype,
    sha512: str,
    bursts: list[range],
    rate: float | None,
    frequency: float | None,
    *,
    real: bool = False,
) -> str:
    """The text of a .sigmf-meta file. `bursts` are the runs of samples to annotate."""
    import sigmf  # slow to import, and only a writer needs it

    order = "_le" if part.itemsize > 1 else ""
    fields: dict[str, Any] = {
        "core:datatype": f"{'r' if real else 'c'}{part.kind}{8 * part.itemsize}{order}",
        "core:description": "Bursts of polar-coded modulation. `polarcm rx` decodes them.",
        "core:recorder": f"gr-polarcm {__version__}",
        "core:sha512": sha512,
        "core:extensions": [{"name": "polarcm", "version": _EXTENSION_VERSION, "optional": True}],
    }
    stated = sender.settings | {"waveform": sender.waveform, "offset": sender.offset}
    stated["code"] = sender.code and sender.code.to_dict()
    fields |= {f"polarcm:{key}": value for key, value in stated.items() if value}
    recording = sigmf.SigMFFile(global_info=fields | ({"core:sample_rate": rate} if rate else {}))
    recording.add_capture(0, {"core:frequency": frequency} if frequency else {})
    for burst in bursts:
        recording.add_annotation(burst.start, len(burst), {"core:label": "burst"})
    recording.validate()
    return recording.dumps() + "\n"


@dataclass(frozen=True)
class Metadata:
    """What a receiver takes from a recording's metadata."""

    part: np.dtype
    is_real: bool
    n_channels: int  # with I and Q as two
    centre: float | None  # of the one band that is annotated, in Hz from the capture's frequency
    rate: float | None
    sender: Sender
    sha512: str | None
    dataset: str | None  # the name of the data file, if it is not the usual one
    headers: list[range]  # the bytes of the data file that lie before each capture's samples
    trailing_bytes: int

    def runs(self, size: int) -> Iterator[tuple[int, bool]]:
        """The lengths of the runs in a data file of `size` bytes, and whether each is samples."""
        position, end = 0, max(size - self.trailing_bytes, 0)
        for header in self.headers:
            start, stop = min(header.start, end), min(header.stop, end)
            yield from ((start - position, True), (stop - start, False))
            position = stop
        yield from ((end - position, True), (size - end, False))


def _fields(value: Any, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"has {show(value)} where {what} should be an object")
    return {key.strip().lower(): each for key, each in value.items()}


def _objects(value: Any, what: str) -> list[dict[str, Any]]:
    if not isinstance(value, list):
        raise ValueError(f"has {show(value)} where {what} should be a list")
    return [_fields(entry, f"each of {what}") for entry in value]


def _count(fields: dict[str, Any], key: str, default: int) -> int:
    value = fields.get(key, default)
    if isinstance(value, bool) or not isinstance(value, (int, float)) or value % 1 or value < 0:
        raise ValueError(f"has {key}={show(value)}, which should be a whole number")
    return int(value)


def _hertz(fields: dict[str, Any], key: str, low: float) -> float | None:
    if (value := fields.get(key)) is None:
        return None
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not low <= value <= 1e12:
        raise ValueError(f"has {key}={show(value)}, which should be from {low:g} to 1e12 Hz")
    return float(value)


def _sample_rate(fields: dict[str, Any]) -> float | None:
    """None also for a value that is no rate: the samples are good, and `rate` can name it."""
    try:
        return _hertz(fields, "core:sample_rate", 1)
    except ValueError:
        return None


def _text(fields: dict[str, Any], key: str) -> str | None:
    value = fields.get(key)
    if value is not None and not isinstance(value, str):
        raise ValueError(f"has {key}={show(value)}, which should be text")
    return value.strip() if value else None


def _refuse_newer(version: str | None, what: str) -> None:
    major = re.match(r"v?(\d{1,9})", version or "")
    if major and int(major[1]) > 1:
        raise ValueError(f"follows {what} {show(version)}, and this release reads 1.x. Upgrade it")


def _sample_type(datatype: str | None) -> tuple[np.dtype, bool]:
    """The type of each value, and whether a sample is one real value."""
    match = _DATATYPE.fullmatch((datatype or "").lower())
    if not match:
        raise ValueError(
            f"has the unknown sample type core:datatype={show(datatype)}. "
            "SigMF's are cf32_le, ci16_le, ci8, cu8 and the like"
        )
    name, order = match[2] or match[3], ">" if match[4] == "b" else "<"
    return np.dtype(f"{order}{name[0]}{int(name[1:]) // 8}"), match[1] == "r"


def _check_extensions(listed: Any) -> None:
    if isinstance(listed, dict):  # before SigMF 1.0: a name, and "optional" or the version needed
        listed = [{"name": name, "optional": need == "optional"} for name, need in listed.items()]
    for extension in _objects(listed, "the extensions"):
        name = _text(extension, "name") or ""
        if name.lower() == "polarcm":
            _refuse_newer(_text(extension, "version"), "the polarcm extension")
        elif str(extension.get("optional")).strip().lower() in ("false", "0"):
            raise ValueError(
                f"cannot be read without the extension {show(name)}, which is unknown here. "
                'If that leaves the samples as they are, set its "optional" to true'
            )


def _headers(captures: list[dict[str, Any]], fields: dict[str, Any], width: int) -> list[range]:
    sizes = [_count(capture, "core:header_bytes", 0) for capture in captures]
    if not any(sizes[1:]):
        return [range(size) for size in sizes[:1]]
    if any("core:sample_start" not in capture for capture in captures[1:]):
        raise ValueError("has a capture with no core:sample_start. Add it")
    starts = [_count(capture, "core:sample_start", 0) for capture in captures]
    if starts != sorted(starts):
        raise ValueError("has captures that are not in the order of core:sample_start. Sort them")
    # The indices of a split recording may count from the start of its first file.
    offset = _count(fields, "core:offset", 0)
    origin = offset if offset <= starts[0] else 0
    headers, skipped = [], 0
    for start, size in zip(starts, sizes):
        first = skipped + (start - origin) * width
        headers.append(range(first, first + size))
        skipped += size
    return headers


def _annotated_centre(annotations: Any, captures: list[dict[str, Any]]) -> float | None:
    """None unless all annotations that have edges in frequency agree on their middle."""
    edges = ("core:freq_lower_edge", "core:freq_upper_edge")
    try:
        (tuned,) = {_hertz(capture, "core:frequency", 0) or 0.0 for capture in captures} or {0.0}
        (centre,) = {
            sum(_hertz(annotation, edge, 0) or 0.0 for edge in edges) / 2 - tuned
            for annotation in _objects(annotations, "the annotations")
            if all(edge in annotation for edge in edges)
        }
    except ValueError:
        return None
    return centre


def _sender(fields: dict[str, Any], origin: str) -> Sender:
    try:
        code = Code.from_dict(fields["polarcm:code"]) if "polarcm:code" in fields else None
    except (ValueError, TypeError) as error:
        raise ValueError(f"holds a code that cannot be read: {str(error).rstrip('.')}") from None
    waveform = (_text(fields, "polarcm:waveform") or "").lower() or None
    own = {key[8:]: value for key, value in fields.items() if key.startswith("polarcm:")}
    return Sender(code, waveform, own, _hertz(fields, "polarcm:offset", -1e12) or 0.0, origin)


def _parse(document: Any, source: str) -> Metadata:
    sections = _fields(document, "the whole")
    fields = _fields(sections.get("global"), '"global"')
    _refuse_newer(_text(fields, "core:version"), "SigMF")
    _check_extensions(fields.get("core:extensions", []))
    part, is_real = _sample_type(_text(fields, "core:datatype"))
    n_channels = _count(fields, "core:num_channels", 1)
    if not 1 <= n_channels <= (_MAX_REAL_CHANNELS if is_real else 1):
        raise ValueError(f"holds {n_channels} channels. Save the one with the bursts on its own")
    dataset = _text(fields, "core:dataset")
    if dataset and (re.search(r"[/\\\0]", dataset) or dataset == ".."):
        raise ValueError(f"has core:dataset={show(dataset)}, which should be a bare file name")
    captures = _objects(sections.get("captures", []), '"captures"')
    n_channels = n_channels if is_real else 2
    return Metadata(
        part,
        is_real,
        n_channels,
        _annotated_centre(sections.get("annotations"), captures) if is_real else None,
        _sample_rate(fields),
        _sender(fields, source),
        _text(fields, "core:sha512"),
        dataset,
        _headers(captures, fields, n_channels * part.itemsize),
        _count(fields, "core:trailing_bytes", 0),
    )


def parse_metadata(document: Any, source: str) -> Metadata:
    """The metadata in parsed JSON. `source` starts each error message.

    Only what bears on the samples is checked, since many recorders bend the rest of the schema.
    """
    try:
        return _parse(document, source)
    except ValueError as error:
        raise ValueError(f"{source} {error}.") from None
