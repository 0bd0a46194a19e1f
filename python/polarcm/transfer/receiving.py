# SPDX-License-Identifier: GPL-3.0-or-later
"""Receiving a file from bursts, and the words for how that went."""

from __future__ import annotations

import contextlib
import tempfile
from dataclasses import dataclass

from .. import _checks, _files
from ..burst import BurstCounters, Packet
from ..burst.modem import Modem
from ..link import waveforms
from ..link.listener import Listener
from ..link.sender import Report
from ..radio import Source
from ..radio.endpoint import Notify, warn
from .file_packets import Assembler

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


def _listed(gaps: list[range]) -> str:
    """The first runs of bytes, and how many more there are."""
    text = ", ".join(f"{gap.start}-{gap.stop - 1}" for gap in gaps[:_MAX_LISTED_GAPS])
    if (n_more := len(gaps) - _MAX_LISTED_GAPS) > 0:
        text += f", and {n_more:,} more gap{'s' * (n_more != 1)} up to byte {gaps[-1].stop - 1}"
    return text


class _Reception:
    """One run of the receiver, and the words for how it stands."""

    def __init__(self, listener: Listener, file: Assembler) -> None:
        self._listener, self._file = listener, file
        self._esn0_sum = self._cfo_sum = 0.0
        self._first_payload: bytes | None = None

    def add(self, packets: list[Packet]) -> None:
        for packet in packets:
            self._file.add(packet.payload)
            self._esn0_sum += packet.esn0_db
            self._cfo_sum += packet.cfo
            if self._first_payload is None:
                self._first_payload = packet.payload

    def summary(self) -> str:
        counters = self._listener.counters
        n_packets = counters.packets
        if not counters.bursts_seen:
            return "no burst found"
        # A burst that is still arriving, as when the file is whole before it, has not been lost.
        n_lost = counters.headers_lost + counters.payloads_failed + counters.foreign_bursts
        words = [f"{n_packets:,} of {n_packets + n_lost:,} bursts decoded"]
        for count, name in (
            (counters.headers_lost, "with the header lost"),
            (counters.payloads_failed, "with the payload failed"),
            (counters.foreign_bursts, "of another code or format"),
            (self._file.n_strays - self._file.n_of_no_file, "of another file"),
            (self._file.n_of_no_file, "of no file"),
        ):
            words += [f"{count:,} {name}"] if count else []
        if (fountain := self._file.fountain) and (n_rebuilt := fountain.n_rebuilt):
            words.append(f"{n_rebuilt:,} lost packet{'s' * (n_rebuilt != 1)} rebuilt")
        if n_packets:
            words.append(f"Es/N0 {self._esn0_sum / n_packets:.1f} dB")
            words.append(f"carrier offset {self._listener.cfo_text(self._cfo_sum / n_packets)}")
        if self._listener.swapped:
            words.append("I and Q were swapped")
        return ", ".join(words)

    def progress(self) -> tuple[float, str]:
        file, fountain = self._file, self._file.fountain
        if fountain is None or file.complete:
            return file.n_bytes / (file.size or 1), self.summary()
        n_useful, n_own = fountain.n_useful, fountain.layout.n_own
        return n_useful / n_own, f"{n_useful:,} of {n_own:,} packets; {self.summary()}"

    def obstacle(self) -> str:
        """Why waiting for more packets may be in vain, or ""."""
        file = self._file
        return file.fountain.obstacle if file.fountain else file.refusal * (file.size is None)

    def _shortfall(self) -> str:
        """Why repair packets did not fill the gaps, if there were any."""
        if (fountain := self._file.fountain) is None:
            return ""
        n_more = max(fountain.layout.n_own - fountain.n_useful, 1)
        return " " + (
            fountain.obstacle
            or f"It takes at least {n_more:,} more packet{'s' * (n_more != 1)}: raise `redundancy`."
        )

    def _why_nothing(self) -> str:
        counters = self._listener.counters
        if not self._listener.n_samples:
            return "no samples arrived. Check the source, and its sender."
        if self._file.refusal:
            return f"{self.summary()}. {self._file.refusal}"
        if self._first_payload is not None:
            return (
                f"the packets are no file ({self.summary()}). The first holds "
                f"{_checks.show(self._first_payload)}. Send a file with `polarcm tx`, or read such "
                "packets with burst_rx or BurstModem, or those of a link test with "
                "`polarcm linktest receive`."
            )
        if counters.foreign_bursts:
            return f"{self.summary()}."
        hint = (
            " Check `offset` or `audio`, `symbol_rate` or `sps`, the rate, the sample type and"
            " `freq`, and that both ends have the same `waveform` and settings."
        )
        return f"{self.summary()}. {self._listener.diagnosis()}{hint * (not counters.bursts_seen)}"

    def failure(self, output: str) -> str:
        """What is wrong with the file, or ""."""
        file = self._file
        if file.size is None:
            return f"Nothing was written: {self._why_nothing()}"
        if not file.complete:
            return (
                f"{output!r} lacks {file.size - file.n_bytes:,} of {file.size:,} bytes "
                f"({self.summary()}). Missing, and left as zeros, are bytes "
                f"{_listed(file.missing())}.{self._shortfall()}"
            )
        if not file.matches_digest():
            return f"{output!r} fails the sender's checksum: the file changed while being sent."
        return ""


def receive_file(
    source: Source | _files.PathLike,
    path: _files.PathLike,
    modem: Modem | None = None,
    *,
    symbol_rate: float | None = None,
    bandwidth: float | None = None,
    timeout: float | None = None,
    on_progress: Report | None = None,
    on_notice: Notify | None = None,
) -> Received:
    """Receive a file, as `polarcm rx` does. Check the result's `failure`.

    What arrived is written with zeros in the gaps, also on Ctrl-C, whose KeyboardInterrupt then
    carries the failure. If nothing arrived, `path` is not touched.

    Args:
        source: a `radio.Source`, or the name of one.
        path: the file to write.
        modem: a `BurstModem` or an `OfdmModem`. The default is the one that a recording states.
        symbol_rate, bandwidth: as for `send_file`. The default is what a recording states.
        timeout: leave a live source after so many seconds with no burst. By default the wait for
            the first burst has no end, and that for each later one is 10 s.
        on_progress: called with the share that has arrived, and a few words.
        on_notice: told at once of a live source's foreign bursts, in place of a RuntimeWarning.
    """
    source = source if isinstance(source, Source) else Source(source)
    output, report = _files.as_path(path), on_progress or (lambda done, text: None)
    if timeout is not None:
        _checks.number("timeout", timeout, 0.001, 1e6)
    _files.refuse_overwrite(output, "/dev/stdin" if source.name == "-" else None, *source.files)
    _files.check_writable(output)
    modem = modem or waveforms.make_modem(source=source)
    band = waveforms.band_of(modem, source, symbol_rate=symbol_rate, bandwidth=bandwidth)
    notices: list[str] = []
    notify = (on_notice or warn) if source.is_live else notices.append
    listener, interrupted = Listener(source, modem, band, notify), False
    with tempfile.TemporaryFile(dir=None if _files.is_stream(output) else output.parent) as scratch:
        file = Assembler(scratch, lambda done: report(done, "rebuilding lost packets"))
        reception, told = _Reception(listener, file), {""}
        try:
            with contextlib.closing(listener.packets(timeout)) as arrivals:
                for packets in arrivals:
                    reception.add(packets)
                    report(*reception.progress())
                    if file.complete:
                        break
                    if source.is_live and (obstacle := reception.obstacle()) not in told:
                        notify(obstacle)
                        told.add(obstacle)
            file.finish()
        except KeyboardInterrupt:
            interrupted = True
            file.finish(rebuild=False)
        if file.size is not None:
            with _files.atomic_write(output) as target:
                file.write(target, sparse=not _files.is_stream(output))
        failure = reception.failure(str(path))
    if failure:
        failure = " ".join(filter(None, [source.damage, *dict.fromkeys(notices), failure]))
        if interrupted:
            raise KeyboardInterrupt(failure)
    counters, summary = listener.counters, reception.summary()
    return Received(file.size, file.missing(), counters, listener.swapped, summary, failure)
