# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples over ZeroMQ, in the messages of gr-zeromq's stream blocks: bare complex64, no tags.

The sockets are opened here and not through those blocks, whose sink gives a slow receiver one
second to take the last samples and then drops them.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .endpoint import Input, Output, Reader, Tuning
from .raw_file import SampleDecoder
from .sigmf_metadata import Sender
from .units import Samples

_MESSAGE_SAMPLES = 1 << 14
_MAX_MESSAGE_BYTES = 1 << 26
_QUEUED_MESSAGES = 16
_TICK_MS = 100
_POLLOUT = 2  # zmq.POLLOUT
_STALL_SECONDS = 30.0


@contextlib.contextmanager
def _socket(kind: str, address: str) -> Iterator[Any]:
    try:
        import zmq
    except ImportError as error:
        raise ImportError(
            "A ZeroMQ address needs pyzmq. Install it: apt install python3-zmq, or pip install "
            "pyzmq."
        ) from error
    context = zmq.Context()
    socket = context.socket(getattr(zmq, kind))
    try:
        socket.linger, socket.maxmsgsize = 0, _MAX_MESSAGE_BYTES
        socket.ipv6 = "[" in address
        if kind != "SUB":  # which would drop messages instead of holding the sender back
            socket.hwm = _QUEUED_MESSAGES
        try:
            socket.bind(address) if kind == "PUSH" else socket.connect(address)
        except zmq.ZMQError as error:
            raise OSError(
                f"Cannot open the ZeroMQ address {address!r}: {zmq.strerror(error.errno)}. "
                "It should look like tcp://127.0.0.1:5555, with a port that is free."
            ) from None
        yield socket
    finally:
        socket.close()
        context.term()


class SocketOutput(Output):
    """A PUSH socket. With no `timeout`, the wait for a receiver has no end."""

    takes, is_live = (), True

    def write(
        self, pieces: Iterable[Samples], tuning: Tuning, sender: Sender, bursts: list[range]
    ) -> None:
        patience = self._settings.timeout
        # A receiver that plays in real time takes this long over what is queued for it.
        queued = 2 * _QUEUED_MESSAGES * _MESSAGE_SAMPLES / tuning.rate if tuning.rate else 0
        stall = patience or _STALL_SECONDS + queued
        with _socket("PUSH", self.name) as socket:
            for piece in pieces:
                for first in range(0, piece.size, _MESSAGE_SAMPLES):
                    if not socket.poll(patience and 1000 * patience, _POLLOUT):
                        raise TimeoutError(
                            f"No receiver took samples from {self.name} for {patience:.3g} s. "
                            "Start `polarcm rx` on that address, or raise `timeout`."
                        )
                    socket.send(piece[first : first + _MESSAGE_SAMPLES].tobytes())
                    patience = stall
            socket.linger = int(1000 * stall)


class SocketInput(Input):
    """A PULL or a SUB socket, whose samples have no end."""

    takes, is_live = ("subscribe",), True

    def chunks(self) -> Reader:
        decode = SampleDecoder(np.dtype(np.float32))
        with _socket("SUB" if self._settings.subscribe else "PULL", self.name) as socket:
            if self._settings.subscribe:
                socket.subscribe(b"")
            while True:
                # A PUB sink's key, if it has one, is a part of its own before the samples.
                yield decode(socket.recv_multipart()[-1] if socket.poll(_TICK_MS) else b"")
                decode.rest = b""  # a stray message must not shift all that follow
