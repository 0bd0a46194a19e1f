# SPDX-License-Identifier: GPL-3.0-or-later
"""Which SoapySDR drivers are installed, and where the others come from."""

from __future__ import annotations

from pathlib import Path

from . import soapy_library

# Debian and Ubuntu ship each of these as soapysdr-module-NAME. The key is the value of `driver=`.
_PACKAGED = {
    "airspy": "airspy",
    "audio": "audio",
    "bladerf": "bladerf",
    "hackrf": "hackrf",
    "lime": "lms7",
    "miri": "mirisdr",
    "osmosdr": "osmosdr",
    "redpitaya": "redpitaya",
    "remote": "remote",
    "rfspace": "rfspace",
    "rtlsdr": "rtlsdr",
    "uhd": "uhd",
    "xtrx": "xtrx",
}
_UNPACKAGED = {"airspyhf": "SoapyAirspyHF", "plutosdr": "SoapyPlutoSDR", "sdrplay": "SoapySDRPlay3"}
_DRIVER_OF_MODULE = {"lms7": "lime"}  # where the two have different names


def _drivers_of(file: str) -> list[str]:
    """Those that a module has registered, or else as its name says, such as libHackRFSupport.so."""
    module = Path(file).stem.lower().removeprefix("lib").removesuffix("support")
    return soapy_library.loaded_drivers(file) or [_DRIVER_OF_MODULE.get(module, module)]


def installed() -> list[str]:
    """The values that `driver=` can have. No module is loaded for this."""
    return sorted({name for file in soapy_library.module_files() for name in _drivers_of(file)})


def remedy(driver: str) -> str:
    """What to do when no device of `driver` opens."""
    present = installed()
    if driver in present:
        return (
            "Its driver is installed. Check that the radio is plugged in, free, and yours to use; "
            "`SoapySDRUtil --find`, from the package soapysdr-tools, lists the devices."
        )
    for name in (*present, *_PACKAGED, *_UNPACKAGED):
        if name != driver and name.lower() == driver.lower():
            return f"The case of a driver's name matters: write driver={name}."
    if driver in _PACKAGED:
        advice = f"sudo apt install soapysdr-module-{_PACKAGED[driver]}"
    elif source := _UNPACKAGED.get(driver):
        advice = f"build {source}, or install soapysdr-module-{driver} where there is one"
    else:
        advice = "check its name, or find its package with `apt search soapysdr-module`"
    return f"Its driver is not installed (found: {', '.join(present) or 'none'}): {advice}."
