# SPDX-License-Identifier: GPL-3.0-or-later
"""Receiving files from bursts, and the words for how that went."""

from __future__ import annotations

import contextlib
import copy
import math
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _checks, _files
from ..burst import BurstCounters, Packet
from ..burst.modem import Modem
from ..link import waveforms
from ..link.listener import IDLE_SECONDS, Listener
from ..link.meter import Reading
from ..radio import Source
from ..radio.endpoint import Notify, Report, warn
from .inbox import Arrival, Inbox
from .outputs import Folder, OneFile, Output, Stream

_MAX_LISTED_GAPS = 8


@dataclass(frozen=True)
class Received:
    """What `receive_file` got.

    Attributes:
        size: of the file in bytes, or None if none of it arrived.
        missing: the runs of bytes that did not arrive.
        counters: the receiver's `BurstCounters`.
        swapped: whether the source had I and Q swapped.
        summary: the counts and the signal's quality, in words.
        failure: what is wrong and what was seen, or "" if the file is whole.
    """

    size: int | None
    missing: list[range]
    counters: BurstCounters
    swapped: bool
    summary: str
    failure: str


@dataclass(frozen=True)
class ReceivedFile(Received):
    """A `Received`, and where it is. In a folder, the counts are those of the run so far.

    Attributes:
        path: of the whole file, or of what was written of it, or None.
        is_new: False if the folder had the file already.
    """

    path: Path | None
    is_new: bool


def _listed(gaps: list[range]) -> str:
    """The first runs of bytes, and how many more there are."""
    text = ", ".join(f"{gap.start}-{gap.stop - 1}" for gap in gaps[:_MAX_LISTED_GAPS])
    if (n_more := len(gaps) - _MAX_LISTED_GAPS) > 0:
        text += f", and {n_more:,} more gap{'s' * (n_more != 1)} up to byte {gaps[-1].stop - 1}"
    return text


class _Reception:
    """One run of the receiver, and the words for how it stands."""

    def __init__(
        self,
        source: Source,
        output: Output,
        modem: Modem | None,
        on_progress: Report | None,
        on_notice: Notify | None,
        widths: dict[str, float | None],
        **listening: Any,
    ) -> None:
        modem = modem or waveforms.make_modem(source=source)
        band = waveforms.band_of(modem, source, **widths)
        self._source, self._output, self._is_folder = source, output, output.n_files > 1
        self._report, self._on_notice = on_progress or (lambda done, text: None), on_notice or warn
        self._told = {""}
        self._notices: list[str] = []  # of a recording, which matter only if a file fails
        notify = self._on_notice if source.is_live else self._notices.append
        self._listener = Listener(source, modem, band, notify, **listening)
        self._inbox = Inbox(
            output, self._tell_once, lambda done: self._report(done, "rebuilding lost packets")
        )
        self._esn0_sum = self._cfo_sum = 0.0
        self._first_payload: bytes | None = None

    def run(self, on_file: Callable[[ReceivedFile], None]) -> bool:
        """Listen, and tell of each file. Returns whether Ctrl-C has ended that."""
        inbox, idle = self._inbox, math.inf if self._is_folder else IDLE_SECONDS
        interrupted = False

        def hand_over() -> None:
            while inbox.news:
                on_file(self._result(inbox.news.popleft()))

        with contextlib.closing(inbox):
            try:
                with contextlib.closing(self._listener.packets(idle)) as arrivals:
                    for packets in arrivals:
                        self._add(packets)
                        self._report(*self._progress())
                        if inbox.is_done:
                            break
                        hand_over()
                        if self._source.is_live:
                            self._tell_once(self._obstacle())
                inbox.finish()
            except KeyboardInterrupt:
                interrupted = True
            if interrupted:  # only now, for the traceback may have held a state open
                inbox.finish(was_interrupted=True)
        hand_over()
        if inbox.latest is None:
            nothing = self._nothing()
            if interrupted and self._is_folder:  # No file is incomplete, so this is no failure.
                self._on_notice(nothing.failure)
            else:
                on_file(nothing)
        elif self._is_folder:
            self._tell_once(self._losses())
        return interrupted

    def _tell_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._on_notice(text)

    def _add(self, packets: list[Packet]) -> None:
        for packet in packets:
            self._inbox.add(packet.payload)
            self._esn0_sum += packet.esn0_db
            self._cfo_sum += packet.cfo_cycles_per_sample
            if self._first_payload is None:
                self._first_payload = packet.payload

    def summary(self, file: Arrival | None = None) -> str:
        counters, inbox = self._listener.counters, self._inbox
        n_others = inbox.n_packets - file.n_packets if file and not self._is_folder else 0
        n_packets = counters.packets
        if not counters.bursts_seen:
            return "no burst found"
        # A burst that is still arriving, as when the file is whole before it, has not been lost.
        n_lost = counters.headers_lost + counters.payloads_failed + counters.foreign_bursts
        if not n_packets + n_lost:
            return "the first burst is still arriving"
        words = [f"{n_packets:,} of {n_packets + n_lost:,} bursts decoded"]
        for count, name in (
            (counters.headers_lost, "with the header lost"),
            (counters.payloads_failed, "with the payload failed"),
            (counters.foreign_bursts, "of another code or format"),
            (n_others, "of another file"),
            (inbox.n_of_no_file, "of no file"),
        ):
            words += [f"{count:,} {name}"] if count else []
        if file and file.is_resumed:
            words.append("added to an earlier run")
        if file and (n_rebuilt := file.n_rebuilt):
            words.append(f"{n_rebuilt:,} lost packet{'s' * (n_rebuilt != 1)} rebuilt")
        if n_packets:
            words.append(f"Es/N0 {self._esn0_sum / n_packets:.1f} dB")
            words.append(f"carrier offset {self._listener.cfo_text(self._cfo_sum / n_packets)}")
        if self._listener.swapped:
            words.append("I and Q were swapped")
        return ", ".join(words)

    def _progress(self) -> tuple[float, str]:
        done, count = self._inbox.progress
        return done, "; ".join(filter(None, [count, self.summary(self._inbox.latest)]))

    def _obstacle(self) -> str:
        """Why waiting for more packets may be in vain, or ""."""
        file = self._inbox.latest
        if file and file.n_failures and not file.is_whole:
            return f"{str(file.path)!r} fails the sender's checksum. Listening for it again."
        return (file and file.obstacle) or self._inbox.refusal * (self._is_folder or not file)

    def _with_faults(self, words: str) -> str:
        """`words`, after what was wrong with the source."""
        faults = [self._listener.timed_out, self._source.damage, *dict.fromkeys(self._notices)]
        return " ".join(filter(None, [*faults, words]))

    def _losses(self) -> str:
        """What may have cost a folder whole files of which no packet tells, or ""."""
        counters = self._listener.counters
        has_lost = counters.headers_lost or counters.payloads_failed or counters.foreign_bursts
        words = [f"In all, {self.summary()}." * bool(has_lost), self._inbox.refusal]
        return self._with_faults(" ".join(filter(None, words)))

    def _why_nothing(self) -> str:
        counters = self._listener.counters
        if not self._listener.n_samples:
            return "no samples arrived. Check the source, and its sender."
        if self._inbox.refusal:
            return f"{self.summary()}. {self._inbox.refusal}"
        if self._first_payload is not None:
            return (
                f"the packets are no file ({self.summary()}). The first holds "
                f"{_checks.show(self._first_payload)}. Send a file with `polarcm tx`, or read such "
                "packets with burst_rx or BurstModem, or those of a link test with "
                "`polarcm linktest receive`."
            )
        if counters.foreign_bursts:
            return f"{self.summary()}."
        self._report(0.0, "looking for settings that decode")
        return f"{self.summary()}. {self._listener.diagnosis()}"

    def _failure(self, file: Arrival) -> str:
        """What is wrong with a file that is not whole, and where it is."""
        size, output = file.identity.size, repr(str(self._output.path))
        subject, words = output, []
        if file.path is None:
            subject = repr(file.name) if file.name else "A file"
            words += ["Nothing was written."] * (not self._is_folder)
        elif file.path != self._output.path:
            subject = f"What arrived is in {str(file.path)!r}, which"
            words += [f"{output} was left as it is."] * (not self._is_folder)
        if file.n_failures:
            cause = "it changed while being sent, or a packet was wrong"
            return " ".join([*words, f"{subject} fails the sender's checksum: {cause}."])
        if not file.missing:
            return f"{output} was not written to its end."
        n_missing, summary = size - file.n_bytes, self.summary(file)
        words.append(f"{subject} lacks {n_missing:,} of {size:,} bytes ({summary}).")
        if file.state:
            words.append(f"A further run to the same output goes on from {str(file.state)!r}.")
        zeros = ", and left as zeros," * bool(file.path)
        words.append(f"Missing{zeros} are bytes {_listed(file.missing)}.")
        if n_more := file.n_short:
            more = f"{n_more:,} more packet{'s' * (n_more != 1)}"
            words.append(file.obstacle or f"It takes at least {more}: raise `redundancy`.")
        return " ".join(words)

    def _result(self, file: Arrival) -> ReceivedFile:
        failure = "" if file.is_whole else self._failure(file)
        if failure and not self._is_folder:
            failure = self._with_faults(failure)
        how = copy.copy(self._listener.counters), self._listener.swapped, self.summary(file)
        return ReceivedFile(file.identity.size, file.missing, *how, failure, file.path, file.is_new)

    def _nothing(self) -> ReceivedFile:
        failure = self._with_faults(f"Nothing was written: {self._why_nothing()}")
        how = self._listener.counters, self._listener.swapped, self.summary()
        return ReceivedFile(None, [], *how, failure, None, False)


def _as_source(source: Source | _files.PathLike) -> Source:
    return source if isinstance(source, Source) else Source(source)


def receive_file(
    source: Source | _files.PathLike,
    path: _files.PathLike,
    modem: Modem | None = None,
    *,
    symbol_rate: float | None = None,
    bandwidth: float | None = None,
    timeout: float | None = None,
    log: _files.PathLike | None = None,
    on_meter: Callable[[Reading], None] | None = None,
    on_progress: Report | None = None,
    on_notice: Notify | None = None,
) -> ReceivedFile:
    """Receive a file, as `polarcm rx` does. Check the result's `failure`.

    The first file that is whole replaces `path`. Else what arrived is written with zeros in the
    gaps: to `path` if no file is there, or beside it. That holds on Ctrl-C too, whose
    KeyboardInterrupt then carries the failure. A further call goes on from what this one got.

    Args:
        source: a `radio.Source`, or the name of one.
        path: the file to write.
        modem: a `BurstModem` or an `OfdmModem`. The default is the one that a recording states.
        symbol_rate, bandwidth: as for `send_file`. The default is what a recording states.
        timeout: leave a live source after so many seconds in which no burst is arriving. By
            default the wait for the first burst has no end, and that for each later one is 10 s
            and the time of three bursts.
        log: a CSV file, to which a row is added for each burst seen.
        on_meter: called twice a second with a `Reading` of a live source, which can be printed.
        on_progress: called with the share that has arrived, and a few words.
        on_notice: told at once of a live source's foreign bursts, and of a stored state that
            cannot be used, in place of a RuntimeWarning.
    """
    source, path = _as_source(source), _files.as_path(path)
    _files.refuse_overwrite(path, "/dev/stdin" if source.name == "-" else None, *source.files)
    _files.check_writable(path)
    if log is not None and os.path.realpath(_files.as_path(log, "log")) == os.path.realpath(path):
        raise ValueError(f"`log` and the output are both {str(path)!r}. Name another log.")
    results: list[ReceivedFile] = []
    with contextlib.ExitStack() as stack:
        output: Output
        if _files.is_stream(path):
            output = Stream(path, Path(stack.enter_context(tempfile.TemporaryDirectory())))
        else:
            output = OneFile(path)
        widths = {"symbol_rate": symbol_rate, "bandwidth": bandwidth}
        reception = _Reception(
            source,
            output,
            modem,
            on_progress,
            on_notice,
            widths,
            timeout=timeout,
            log=log,
            on_meter=on_meter,
        )
        if reception.run(results.append) and results[0].failure:
            raise KeyboardInterrupt(results[0].failure)
    return results[0]


def receive_files(
    source: Source | _files.PathLike,
    folder: _files.PathLike,
    modem: Modem | None = None,
    *,
    symbol_rate: float | None = None,
    bandwidth: float | None = None,
    timeout: float | None = None,
    log: _files.PathLike | None = None,
    on_meter: Callable[[Reading], None] | None = None,
    on_file: Callable[[ReceivedFile], None] | None = None,
    on_progress: Report | None = None,
    on_notice: Notify | None = None,
) -> list[ReceivedFile]:
    """Receive file after file, as `polarcm rx` does into a folder. Check each result's `failure`.

    A file is written as soon as it is whole, unless the folder has it already, and replaces none.
    The incomplete ones are the last results, and a further call goes on from them. If no file
    came, one result says why. Ctrl-C is the usual end for a live source, and raises nothing there.

    Args:
        folder: is made if it does not exist.
        timeout: leave a live source after so many seconds with no burst. The default is never.
        on_file: is given each result at once. The list then stays empty, and so takes no memory.
        source, modem, symbol_rate, bandwidth, log, on_meter, on_progress, on_notice: as for
            `receive_file`.
    """
    source, output = _as_source(source), Folder(_files.as_path(folder, "folder"))
    widths = {"symbol_rate": symbol_rate, "bandwidth": bandwidth}
    reception = _Reception(
        source,
        output,
        modem,
        on_progress,
        on_notice,
        widths,
        timeout=timeout,
        log=log,
        on_meter=on_meter,
    )
    results: list[ReceivedFile] = []
    if reception.run(on_file or results.append) and not source.is_live:
        raise KeyboardInterrupt("The rest of the recording was not read.")
    return results
