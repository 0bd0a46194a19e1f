# SPDX-License-Identifier: GPL-3.0-or-later
"""The few calls of SoapySDR's C interface that a stream of one channel needs.

gr-soapy's blocks hide a failed write and retry it for ever, and cut the stream where they like.
SoapySDR's Python module is a further package, while its library comes with GNU Radio.
"""

from __future__ import annotations

import collections
import ctypes
import ctypes.util
import functools
import os
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from typing import Any

from .units import Samples

TIMEOUT, OVERFLOW, UNDERFLOW = -1, -4, -7

Ranges = list[tuple[float, float]]

_DIRECTIONS = {"tx": 0, "rx": 1}
_END_BURST = 1 << 1
_LOG_ERROR = 3  # and the lower levels are worse
_MOST_REPORTS = 1000  # that UHD keeps
_TICK_US = ctypes.c_long(100_000)

# Some drivers tell of a failure only in the log, which is kept off the terminal.
_logged_errors: collections.deque[str] = collections.deque(maxlen=3)


@ctypes.CFUNCTYPE(None, c_int, c_char_p)
def _log(level: int, message: bytes) -> None:
    if level <= _LOG_ERROR:
        _logged_errors.append(_text(message).strip())


class _Range(ctypes.Structure):
    _fields_ = (("minimum", c_double), ("maximum", c_double), ("step", c_double))


class _SettingInfo(ctypes.Structure):
    _fields_ = (
        ("key", c_char_p),
        ("value_name_description_units", c_char_p * 4),
        ("type", c_int),
        ("range", _Range),
        ("n_options", c_size_t),
        ("options_and_names", c_void_p * 2),
    )


class _Kwargs(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p)))


def _text(raw: bytes | None) -> str:
    return (raw or b"").decode(errors="replace")


@functools.cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(ctypes.util.find_library("SoapySDR") or "libSoapySDR.so.0.8")
    except OSError:
        raise ImportError(
            "A soapy: device needs SoapySDR. Install it with your radio's module, as in "
            "`sudo apt install soapysdr-module-hackrf`."
        ) from None
    library.SoapySDR_getAPIVersion.restype = c_char_p
    version = _text(library.SoapySDR_getAPIVersion())
    if not version.startswith("0.8."):  # the signatures below differ between versions
        raise ImportError(f"SoapySDR has the interface {version}. Install SoapySDR 0.8.")
    return library


def _call(name: str, result: Any, *arguments: Any) -> Any:
    function = _library()[f"SoapySDR{name}"]  # a new object, so threads do not share its type
    function.restype = result
    return function(*arguments)


def _raise_last_error() -> None:
    if _call("Device_lastStatus", c_int):
        raise RuntimeError(_text(_call("Device_lastError", c_char_p)))


def _take_strings(array: Any, length: c_size_t) -> list[str]:
    strings = [_text(raw) for raw in array[: length.value]]
    _call("Strings_clear", None, byref(array), length)
    return strings


def module_files() -> list[str]:
    """The paths of the installed drivers. None of them is loaded."""
    length = c_size_t()
    return _take_strings(_call("_listModules", POINTER(c_char_p), byref(length)), length)


def loaded_drivers(file: str) -> list[str]:
    """The names of the drivers in a module, if it has been loaded."""
    found = _call("_getLoaderResult", _Kwargs, os.fsencode(file))
    names = [_text(raw) for raw in found.keys[: found.size]]
    _call("Kwargs_clear", None, byref(found))
    return names


class Channel:
    """Channel 0 of a device, in the direction "tx" or "rx". A failure raises RuntimeError.

    `name` is that of a setting in SoapySDR's calls, such as "Frequency" or "SampleRate".
    """

    def __init__(self, arguments: str, direction: str) -> None:
        _call("_registerLogHandler", None, _log)
        _logged_errors.clear()
        self.direction = direction
        self._channel = (c_int(_DIRECTIONS[direction]), c_size_t(0))
        self._stream = c_void_p()
        self._device = c_void_p(_call("Device_makeStrArgs", c_void_p, arguments.encode()))
        if not self._device:
            causes = [*_logged_errors, _text(_call("Device_lastError", c_char_p))]
            self.close()
            raise RuntimeError("; ".join(causes))

    def close(self) -> None:
        """Stop the stream, which drops what the driver still holds, and release the device."""
        if self._stream:
            stop = (self._device, self._stream)
            _call("Device_deactivateStream", c_int, *stop, 0, ctypes.c_longlong())
            _call("Device_closeStream", c_int, *stop)
        if self._device:
            _call("Device_unmake", c_int, self._device)
        self._stream = self._device = c_void_p()
        _call("_registerLogHandler", None, None)

    def _ask(self, name: str, result: Any, *arguments: Any) -> Any:
        answer = _call(f"Device_{name}", result, self._device, *arguments)
        _raise_last_error()
        return answer

    def _move(self, name: str, *arguments: Any) -> int:
        """As `_ask`, but in one call if all goes well: each may cost a wait for the interpreter."""
        status = _call(f"Device_{name}", c_int, self._device, self._stream, *arguments)
        if status <= 0:
            _raise_last_error()
        return status

    def _ask_text(self, name: str, *arguments: Any) -> str:
        pointer = c_void_p(self._ask(name, c_void_p, *arguments))
        text = _text(ctypes.cast(pointer, c_char_p).value)
        _call("_free", None, pointer)
        return text

    def driver(self) -> str:
        return self._ask_text("getDriverKey")

    def write_settings(self, fields: dict[str, str]) -> None:
        """Apply those of `fields` that are settings of the driver, such as `biastee`."""
        length = c_size_t()
        array = self._ask("getSettingInfo", POINTER(_SettingInfo), byref(length))
        keys = [_text(each.key) for each in array[: length.value]]
        _call("ArgInfoList_clear", None, array, length)
        for key in sorted(fields.keys() & keys):
            self._ask("writeSetting", c_int, key.encode(), fields[key].encode())

    def has(self, direction: str) -> bool:
        """Whether the device works in that direction."""
        return self._ask("getNumChannels", c_size_t, c_int(_DIRECTIONS[direction])) > 0

    def ranges(self, name: str) -> Ranges:
        """The values that the driver says it takes. It may say nothing."""
        if name == "Gain":
            only = self._ask("getGainRange", _Range, *self._channel)
            return [(only.minimum, only.maximum)]
        length = c_size_t()
        array = self._ask(f"get{name}Range", POINTER(_Range), *self._channel, byref(length))
        ranges = sorted((each.minimum, each.maximum) for each in array[: length.value])
        _call("_free", None, array)
        return ranges

    def get(self, name: str) -> float:
        return self._ask(f"get{name}", c_double, *self._channel)

    def set(self, name: str, value: float) -> list[str]:
        """Returns the errors that the driver logged meanwhile."""
        _logged_errors.clear()
        no_tune_arguments = [None] * (name == "Frequency")
        self._ask(f"set{name}", c_int, *self._channel, c_double(value), *no_tune_arguments)
        return list(_logged_errors)

    def names(self, kind: str) -> list[str]:
        """Those of its "Antennas", or of the stages that make up its "Gains"."""
        length = c_size_t()
        array = self._ask(f"list{kind}", POINTER(c_char_p), *self._channel, byref(length))
        return _take_strings(array, length)

    def antenna(self) -> str:
        return self._ask_text("getAntenna", *self._channel)

    def set_antenna(self, antenna: str) -> None:
        self._ask("setAntenna", c_int, *self._channel, antenna.encode())

    def stop_agc(self) -> None:
        """Whatever the driver says of its state: Pluto's says "off" while the chip's AGC runs."""
        if self._ask("hasGainMode", c_bool, *self._channel):
            self._ask("setGainMode", c_int, *self._channel, c_bool(False))

    def open_stream(self, options: str) -> tuple[int, int]:
        """Returns the samples in one of the driver's buffers, and how many it has, or 0."""
        direction, channel = self._channel
        parsed = _call("Kwargs_fromString", _Kwargs, options.encode())
        arguments = (direction, b"CF32", byref(channel), c_size_t(1), byref(parsed))
        try:
            self._stream = c_void_p(self._ask("setupStream", c_void_p, *arguments))
        finally:
            _call("Kwargs_clear", None, byref(parsed))
        mtu = self._ask("getStreamMTU", c_size_t, self._stream)
        return mtu, self._ask("getNumDirectAccessBuffers", c_size_t, self._stream)

    def start(self) -> None:
        status = self._ask(
            "activateStream", c_int, self._stream, 0, ctypes.c_longlong(), c_size_t()
        )
        if status:
            raise RuntimeError(status_text(status))

    def write(self, samples: Samples, *, last: bool = False) -> int:
        """How many of the contiguous `samples` the driver took, or a negative status."""
        buffers, flags = (c_void_p * 1)(samples.ctypes.data), c_int(_END_BURST * last)
        arguments = (buffers, c_size_t(samples.size), byref(flags), ctypes.c_longlong(), _TICK_US)
        return self._move("writeStream", *arguments)

    def read(self, samples: Samples) -> int:
        """How many of the contiguous `samples` the driver filled, or a negative status."""
        buffers, flags, time_ns = (c_void_p * 1)(samples.ctypes.data), c_int(), ctypes.c_longlong()
        arguments = (buffers, c_size_t(samples.size), byref(flags), byref(time_ns), _TICK_US)
        return self._move("readStream", *arguments)

    def ran_dry(self) -> bool:
        """Whether the driver has reported an underflow since the last call."""
        outputs = (byref(c_size_t()), byref(c_int()), byref(ctypes.c_longlong()))
        arguments = (self._stream, *outputs, ctypes.c_long(0))
        for n_reports in range(_MOST_REPORTS):
            if _call("Device_readStreamStatus", c_int, self._device, *arguments) != UNDERFLOW:
                return n_reports > 0
        return True


def status_text(status: int) -> str:
    """The name of a negative status."""
    return _text(_call("_errToStr", c_char_p, status))
