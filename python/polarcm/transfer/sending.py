# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending a file as bursts."""

from __future__ import annotations

import contextlib
import itertools
import math
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .. import _checks, _files
from ..burst.modem import Modem
from ..link.sender import Transmission
from ..radio import Target
from ..radio.endpoint import Report
from . import file_packets, inputs, names, raptor

PACKET_BYTES = 1000

MAX_REDUNDANCY = 1000
_MAX_REPEAT = 10**30  # past any transmission, and within floating point


@dataclass
class Sent:
    """What `send_file` did.

    Attributes:
        size: of the file, in bytes.
        n_bursts: how many the target took.
        receiver_left: whether the receiver left after the file's own packets, as one does that has
            the file.
        failure: what may have harmed the bursts on their way out, or "".
    """

    size: int
    n_bursts: int = 0
    receiver_left: bool = False
    failure: str = ""


def _name_for(modem: Modem, name: str | bool, path: Path) -> bytes:
    """The name that goes on the air, or b"" for none."""
    if name is False:
        return b""
    if name is True:
        if str(path.parent) in ("/dev", "/dev/fd", "/proc/self/fd"):
            raise ValueError("The input has no name of its own. Give one, as in `name='a.txt'`.")
        name = path.name
    if not isinstance(name, str):
        raise TypeError(f"name={_checks.show(name)} is no text. Pass a file's name, or True.")
    encoded = name.encode(errors="replace")
    most = min(file_packets.MAX_NAME_BYTES, modem.max_payload - file_packets.PREFIX_BYTES)
    if not names.is_bare(name) or len(encoded) > most:
        raise ValueError(
            f"name={_checks.show(name)} is not a file's name. Pass one of 1 to {most} bytes, with "
            "no folder."
        )
    return encoded


def _packet_size_for(modem: Modem, wanted: int | None) -> int:
    """The bytes of a file in each packet: `wanted`, or about 1,000 that fill whole frames."""
    largest = modem.max_payload - file_packets.PREFIX_BYTES
    code = modem.code
    if code is not None and largest < 1:
        raise ValueError(f"With k={code.k}, no burst holds any of a file. Raise k.")
    if wanted is None:
        fitting = PACKET_BYTES if code is None else file_packets.fitting_size(PACKET_BYTES, code.k)
        return min(fitting, largest)
    return _checks.integer("packet_size", wanted, 1, largest)


def _checked_redundancy(redundancy: float) -> float:
    redundancy = _checks.number("redundancy", redundancy, 0, math.inf)
    if MAX_REDUNDANCY < redundancy < math.inf:
        raise ValueError(
            f"redundancy={redundancy:g} is out of range. Pass a number up to {MAX_REDUNDANCY}, "
            "such as 0.35 for 35 % more packets, or inf."
        )
    if redundancy:
        raptor.library()
    return redundancy


def _n_packets(n_own: int, redundancy: float) -> float:
    if redundancy == math.inf:
        return math.inf
    # Rounded first, since 100 * 0.07 is a little more than 7.
    return n_own + max(math.ceil(round(n_own * redundancy, 9)), redundancy > 0)


def _cause(repeat: int, redundancy: float) -> str:
    """What makes a transmission as long as it is."""
    causes = [f"`redundancy={redundancy:g}`"] * (redundancy > 0)
    causes += [f"`repeat={repeat}`"] * (repeat > 1 and redundancy < math.inf)
    return " and ".join(causes) or "this file"


def _progress(n_bursts: int, total: float, n_own: int) -> tuple[float, str]:
    if total == math.inf:
        return min(n_bursts / n_own, 1.0), f"{n_bursts:,} bursts; the file takes {n_own:,}"
    return n_bursts / total, f"{n_bursts:,} of {total:,} bursts"


def send_file(
    path: _files.PathLike,
    target: Target | _files.PathLike,
    modem: Modem,
    *,
    mode: str | None = None,
    symbol_rate: float | None = None,
    bandwidth: float | None = None,
    packet_size: int | None = None,
    repeat: int = 1,
    redundancy: float = 0.0,
    on_progress: Report | None = None,
    name: str | bool = False,
) -> Sent:
    """Send a file, as `polarcm tx` does, and return when all of it has left.

    Args:
        path: the file. It may be a pipe, or "-" for standard input; those are first read to their
            end.
        target: a `radio.Target`, or the name of one.
        modem: a `BurstModem` or an `OfdmModem`.
        mode: the name of one of its `modes`. The default is the modem's.
        symbol_rate: of a single carrier. The default is the target's rate over `modem.sps`.
        bandwidth: of OFDM, in Hz. The default is the profile's, or less in step with a target's
            rate that is below the profile's.
        packet_size: bytes of the file in each burst. The default is about 1,000.
        repeat: how often the file is sent. With `redundancy`, each further pass is as many
            further repair packets.
        redundancy: repair packets to add, as a share of the file's own: 0.35 for 35 % more. With
            `math.inf` they go on until Ctrl-C, or until the receiver leaves. It needs raptorq.
        on_progress: called with the share that is done, and a few words.
        name: for a receiver that fills a folder, or True for the file's own. It takes a few more
            bursts.
    """
    run = Transmission(target, modem, on_progress, symbol_rate=symbol_rate, bandwidth=bandwidth)
    repeat = _checks.integer("repeat", repeat, 1, _MAX_REPEAT)
    redundancy = _checked_redundancy(redundancy)
    chosen = modem.mode(mode)
    packet_size = _packet_size_for(modem, packet_size)
    label = _name_for(modem, name, inputs.path_of(path))
    for written in run.target.files:
        _files.refuse_overwrite(written, inputs.path_of(path))
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(inputs.opened(path, lambda text: run.report(0.0, text)))
        own = file_packets.Splitter(file, packet_size)
        n_packets = repeat * _n_packets(len(own), redundancy)
        total, n_own = n_packets, len(own)
        length = file_packets.PREFIX_BYTES + own.layout.packet_size
        n_samples = n_packets * modem.burst_samples(length, mode=chosen)
        if label:
            total, n_own = own.n_with_name(total), int(own.n_with_name(n_own))
            if total < math.inf:
                length = file_packets.PREFIX_BYTES + len(label)
                n_samples += (total - n_packets) * modem.burst_samples(length, mode=chosen)
        run.check_room(n_samples, _cause(repeat, redundancy))
        packets: Iterable[bytes] = itertools.chain.from_iterable(own for _ in range(repeat))
        if redundancy:
            spool = stack.enter_context(tempfile.TemporaryFile())
            with inputs.filling(spool, "The repair packets", "lower `redundancy`"):
                packets = own.with_repair(
                    n_packets, spool, lambda done: run.report(done, "making repair packets")
                )
        if label:
            packets = own.with_name(packets, label)
        bursts = (modem.transmit(packet, mode=chosen) for packet in packets)
        run.send(bursts, n_own, lambda n_bursts: _progress(n_bursts, total, n_own))
    return Sent(own.size, run.n_bursts, run.receiver_left, run.target.damage)
