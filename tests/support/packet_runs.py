# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending and receiving files at the level of packets, with no modem."""

import contextlib
import io
import math
from pathlib import Path

import pytest
from gnuradio.polarcm.transfer.assembler import Assembler
from gnuradio.polarcm.transfer.file_packets import FilePacket, Splitter
from gnuradio.polarcm.transfer.inbox import Inbox
from gnuradio.polarcm.transfer.journal import Journal
from gnuradio.polarcm.transfer.outputs import Folder, OneFile


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Import it, and each test runs in an empty folder."""
    monkeypatch.chdir(tmp_path)


def plain(content, packet_size):
    return list(Splitter(io.BytesIO(content), packet_size))


def stream(content, packet_size, n_packets=math.inf):
    return Splitter(io.BytesIO(content), packet_size).with_repair(n_packets, io.BytesIO())


def name_packet(content, name):
    """`name` is bytes, for another sender may put anything there."""
    return next(Splitter(io.BytesIO(content), 1).with_name([b""], name))


def assembled(packets):
    """The assembler of one file in memory, what it writes, and how many packets it took."""
    file, n_taken = None, 0
    for packet in map(FilePacket.parse, packets):
        file = file or Assembler(Journal(io.BytesIO(), packet.identity))
        file.add(packet)
        n_taken += 1
        if file.complete:
            break
    file.rebuild()
    file.write(written := io.BytesIO(), sparse=False)
    return file, written.getvalue(), n_taken


def opened(output="out", notify=pytest.fail):
    """An inbox to enter. A name that ends in / is a folder."""
    kind = Folder if output.endswith("/") else OneFile
    return contextlib.closing(Inbox(kind(Path(output)), notify))


def run(packets, output="out", notify=pytest.fail):
    """What a receiver that gets these packets reports of each file."""
    with opened(output, notify) as inbox:
        for packet in packets:
            inbox.add(packet)
        inbox.finish()
    return list(inbox.news)


def files(folder="."):
    """The content of each file that is not hidden, by name."""
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*") if path.is_file()}


def hidden(folder="."):
    return sorted(Path(folder).glob(".*"))
