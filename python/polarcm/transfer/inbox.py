# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorting packets to their files, and handing each file to the output when it is whole."""

from __future__ import annotations

import contextlib
import heapq
import itertools
from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from . import file_packets, names, states
from .assembler import Assembler
from .file_packets import FOUNTAIN, NAME, PLAIN, FilePacket, Identity
from .outputs import Output

# Beyond these numbers, the file that was heard longest ago is closed, or forgotten. Its state
# stays on disk, so it loses nothing by that.
MAX_OPEN_FILES = 32
MAX_KNOWN_FILES = 4096


@dataclass
class Arrival:
    """How one file stands.

    Attributes:
        name: the sender's, made safe, or "".
        path: where it was written, whole or not.
        state: from where a later run can go on.
        is_told: whether it has joined the news, and so changes no more.
        is_new: False if the output had it already.
        is_resumed: whether an earlier run has brought some of it.
        n_useful_bytes: `n_bytes`, or more with repair packets.
        n_packets: of this run.
        n_failures: how often it was complete, and failed its checksum.
        n_short: how many more packets the fountain code takes at least, if it is in use.
        obstacle: why there is no rebuilding, or "".
    """

    identity: Identity
    name: str = ""
    path: Path | None = None
    state: Path | None = None
    missing: list[range] = field(default_factory=list)
    is_whole: bool = False
    is_told: bool = False
    is_new: bool = True
    is_resumed: bool = False
    n_bytes: int = 0
    n_useful_bytes: int = 0
    n_packets: int = 0
    n_rebuilt: int = 0
    n_failures: int = 0
    n_short: int = 0
    obstacle: str = ""


class Inbox:
    """Receives any number of files at once into `output`. Close it.

    `notify` is told what happens to stored states, and `on_rebuild` how far the rebuilding of lost
    packets has come.

    Attributes:
        news: the files that are whole, or have been given up, for the caller to take.
        latest: the file of the latest packet.
        progress: the share of it that has arrived, and for the fountain code a count in words.
        n_packets: of all files.
        n_of_no_file: the other packets.
        refusal: what to say if no file arrives, once a packet of a newer version has come.
    """

    def __init__(
        self,
        output: Output,
        notify: Callable[[str], None],
        on_rebuild: Callable[[float], None] = lambda done: None,
    ) -> None:
        self._output, self._notify = output, notify
        self._states = states.States(output.folder, output.prefix, notify, on_rebuild)
        self._known: OrderedDict[Identity, Arrival] = OrderedDict()  # the latest last, as below
        self._open: OrderedDict[Identity, Assembler] = OrderedDict()
        self._n_whole = 0
        self.news: deque[Arrival] = deque()
        self.latest: Arrival | None = None
        self.progress = 0.0, ""
        self.n_packets = self.n_of_no_file = 0
        self.refusal = ""

    @property
    def is_done(self) -> bool:
        """Whether the output takes no more."""
        n_failures = self.latest.n_failures if self.latest else 0
        return self._n_whole >= self._output.n_files or n_failures >= self._output.n_attempts

    def add(self, payload: bytes) -> None:
        """Take one packet."""
        packet = FilePacket.parse(payload) if payload[:3] in (PLAIN, FOUNTAIN, NAME) else None
        if packet is None:
            self.n_of_no_file += 1
            # This must not end the reception: another sender's packet can start with the mark too.
            self.refusal = self.refusal or file_packets.refusal(payload)
            return
        self.n_packets += 1
        if self.is_done:
            if known := self._known.get(packet.identity):
                known.n_packets += 1
            return
        self.latest = arrival = self._known.setdefault(packet.identity, Arrival(packet.identity))
        self._known.move_to_end(packet.identity)
        arrival.n_packets += 1
        if arrival.is_whole:
            self.progress = 1.0, ""
        else:
            with self._naming_the_output(arrival):
                if arrival.n_packets > 1 or not self._is_there(arrival):
                    self._take(arrival, packet)
        if arrival.is_whole and packet.kind == NAME and self._output.n_files > 1:
            self._tell_of_name(arrival, names.safe(packet.data))
        if len(self._known) > MAX_KNOWN_FILES:
            self._forget(next(iter(self._known.values())))

    def _tell_of_name(self, arrival: Arrival, name: str) -> None:
        if arrival.path and name not in ("", arrival.name, arrival.path.name):
            self._notify(f"{name!r} has the bytes of {str(arrival.path)!r}, so it is not stored.")

    def _take(self, arrival: Arrival, packet: FilePacket) -> None:
        file = self._file(arrival)
        if arrival.n_packets == 1:
            arrival.is_resumed = file.is_resumed
        file.add(packet)
        file = self._conclude(arrival, file)
        self.progress = file.n_bytes / (file.size or 1), ""
        if (fountain := file.fountain) and not file.complete:
            n_useful, n_own = fountain.n_useful, fountain.layout.n_own
            self.progress = n_useful / n_own, f"{n_useful:,} of {n_own:,} packets"

    def _is_there(self, arrival: Arrival) -> bool:
        """Whether the output has the file already. It is then taken as whole."""
        if path := self._output.find(arrival.identity):
            arrival.path, arrival.is_new = path, False
            self._retire(arrival)
        return path is not None

    def _retire(self, arrival: Arrival) -> None:
        arrival.is_whole, arrival.state, arrival.obstacle = True, None, ""
        self._n_whole += 1
        self.progress = 1.0, ""
        self._remove_state(arrival)
        self._tell(arrival)

    def _remove_state(self, arrival: Arrival) -> None:
        if file := self._open.pop(arrival.identity, None):
            states.close(file.journal, remove=True)
        self._states.remove(arrival.identity)

    def _file(self, arrival: Arrival) -> Assembler:
        if arrival.identity not in self._open:
            if len(self._open) >= MAX_OPEN_FILES:
                states.close(self._open.popitem(last=False)[1].journal)
            self._open[arrival.identity] = self._states.open(arrival.identity)
        self._open.move_to_end(arrival.identity)
        return self._open[arrival.identity]

    def _update(self, arrival: Arrival, file: Assembler) -> None:
        arrival.n_bytes, arrival.name = file.n_bytes, names.safe(file.name) if file.name else ""
        arrival.n_rebuilt, file.n_rebuilt = arrival.n_rebuilt + file.n_rebuilt, 0
        if self._output.is_resumable:
            arrival.state = states.path_of(file.journal)
        arrival.n_useful_bytes = file.n_bytes
        if fountain := file.fountain:
            arrival.n_useful_bytes = max(file.n_bytes, fountain.n_useful_bytes)
            arrival.n_short = max(fountain.layout.n_own - fountain.n_useful, 1)
            arrival.obstacle = fountain.obstacle

    def _conclude(self, arrival: Arrival, file: Assembler) -> Assembler:
        """Hand a complete file to the output. Returns what collects its packets from now on."""
        self._update(arrival, file)
        while file.complete and not self.is_done:
            if file.matches_digest():
                arrival.path, arrival.is_new = self._output.store(file)
                self._retire(arrival)
                break
            arrival.path = self._output.keep(file)
            arrival.n_failures += 1
            if not file.size:  # With nothing to lack, it would fail again at once.
                break
            file = self._start_again(file)
            self._update(arrival, file)
        return file

    def _start_again(self, failed: Assembler) -> Assembler:
        """The checksum cannot tell which packet is wrong. The stored ones are suspected first."""
        name = [FilePacket(NAME, failed.identity, 0, failed.name)] * bool(failed.name)
        packets = itertools.chain(name, failed.copies, failed.heard())
        self._open[failed.identity] = file = self._states.create(failed.identity, packets)
        states.close(failed.journal, remove=True)
        if failed.is_resumed:
            self._notify(
                f"With the packets in the state {str(states.path_of(failed.journal))!r}, the file "
                "fails the sender's checksum. The reception goes on without them."
            )
        file.rebuild()
        return file

    def _forget(self, arrival: Arrival) -> None:
        if self._output.n_files > 1 and not arrival.is_told:
            self._settle(arrival, rebuild=False)
        if file := self._open.pop(arrival.identity, None):
            states.close(file.journal)
        del self._known[arrival.identity]

    def _settle(self, arrival: Arrival, *, rebuild: bool) -> None:
        """Make the most of a file of which no more packets will come."""
        with self._naming_the_output(arrival):
            if arrival.is_whole:  # and Ctrl-C came before its state was gone
                self._retire(arrival)
            elif not (self.is_done or self._is_there(arrival)):
                file = self._file(arrival)
                if rebuild:
                    file.rebuild()
                file = self._conclude(arrival, file)
                if not (arrival.is_whole or arrival.n_failures):
                    arrival.missing = file.missing()
                    arrival.path = None if file.is_blank else self._output.keep(file)
        self._tell(arrival)

    def _tell(self, arrival: Arrival) -> None:
        if not arrival.is_told:
            self.news.append(arrival)
            arrival.is_told = True

    def finish(self, *, was_interrupted: bool = False) -> None:
        """No more packets will come: the files that are not whole join the `news`.

        An output of one file gets only the one of which most has arrived, if none is whole.
        """
        if was_interrupted:  # perhaps between two steps, so only what is on disk can be trusted
            self.close()
        waiting = [arrival for arrival in self._known.values() if not arrival.is_told]
        if self._output.n_files > 1:
            chosen = waiting
        elif len(waiting) < len(self._known):
            chosen = []
        else:
            chosen = heapq.nlargest(1, waiting, lambda each: (each.n_failures, each.n_useful_bytes))
        for arrival in chosen:
            self._settle(arrival, rebuild=not was_interrupted)
        if self._output.n_files <= 1 and self._output.is_resumable:
            self._pass_over([arrival for arrival in waiting if not arrival.is_told])

    def _pass_over(self, others: list[Arrival]) -> None:
        """Beside the one file that was asked for, a little of another was only overheard."""
        kept = []
        for arrival in others:
            is_little = 2 * arrival.n_useful_bytes <= arrival.identity.size
            if self._n_whole and is_little and not (arrival.is_resumed or arrival.path):
                self._remove_state(arrival)
            elif arrival.state:
                kept.append(arrival)
        if kept:
            most = max(kept, key=lambda each: each.n_useful_bytes)
            more = f", and parts of {len(kept) - 1:,} more beside it" * (len(kept) > 1)
            self._notify(
                f"Of another file, {most.n_useful_bytes:,} of {most.identity.size:,} bytes are "
                f"kept in {str(most.state)!r}{more}. A further run to the same output goes on "
                "from there."
            )

    @contextlib.contextmanager
    def _naming_the_output(self, arrival: Arrival) -> Iterator[None]:
        """Lets the error of a full disk or the like say which file it hit, and what is left."""
        try:
            yield
        except OSError as error:
            output, words = self._output, error.strerror
            if not error.errno:
                raise
            if not output.is_resumable:
                if error.filename != str(output.path):
                    words = (
                        f"{words} in {str(output.folder.parent)!r}. Set TMPDIR to another folder"
                    )
            elif (file := self._open.get(arrival.identity)) and not file.is_blank:
                words = (
                    f"{words}. What arrived is kept in {str(states.path_of(file.journal))!r}, with "
                    f"{file.n_bytes:,} of {file.size:,} bytes. Once that is mended, a further run "
                    "to the same output goes on from there"
                )
            path = output.path / arrival.name if output.n_files > 1 else output.path
            raise OSError(error.errno, words, str(path)) from None

    def close(self) -> None:
        while self._open:
            states.close(self._open.popitem()[1].journal)
