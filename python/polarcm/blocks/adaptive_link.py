# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that closes the loop between a transmit block and a receive block."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..burst import AdaptiveLink, FailedBurst, Packet
from ..burst.modem import Modem
from ._machinery.block import Block
from ._machinery.pdus import bytes_pdu, plain_value, split_pdu
from ._machinery.runtime import pmt

_SEND, _FROM_RX, _TO_TX, _DELIVERED = map(pmt.intern, ("send", "from_rx", "to_tx", "delivered"))
_NO_SYMBOLS = np.zeros(0, np.complex64)


def _burst(message: Any) -> Packet | FailedBurst:
    """What a receive block's PDU says, as far as the loop needs it."""
    payload, entries = split_pdu(message)
    fields = {pmt.symbol_to_string(key): plain_value(value) for key, value in entries}
    if "suggested_mode" not in fields:
        raise ValueError("it suggests no mode. Connect a receive block that has no code.")
    modes = fields.get("mode"), fields["suggested_mode"]
    if "length" in fields:
        return FailedBurst(fields["length"], None, 0, *modes)
    return Packet(payload, 0.0, 0.0, 0, 0.0, _NO_SYMBOLS, *modes)


class adaptive_link(Block):
    """One station of a link that picks its own modes: an `AdaptiveLink` on the wall clock.

    PDUs on `send` come out of `delivered` at the other station. Connect `to_tx` to `pdus` of the
    transmit block, and both `pdus` and `failed` of the receive block to `from_rx`.

    Args:
        modem, sample_rate, interval_s: As for `AdaptiveLink`.
    """

    def __init__(self, modem: Modem, sample_rate: float, *, interval_s: float = 0.1) -> None:
        self._link = AdaptiveLink(modem, sample_rate, interval_s=interval_s)
        super().__init__("adaptive_link", None, None)
        self._changed = threading.Condition()
        self._pacer: threading.Thread | None = None
        self._latest_mode, self._n_refused = self._link.mode, 0
        for port in (_TO_TX, _DELIVERED):
            self.gateway.message_port_register_out(port)
        for port, handler in ((_SEND, self._on_send), (_FROM_RX, self._on_burst)):
            self.gateway.message_port_register_in(port)
            self.set_msg_handler(port, handler)

    def mode(self) -> str:
        """The name of the fastest mode that the link now allows."""
        return self._link.mode

    def status(self) -> str:
        """The latest burst's mode and all counts in one line, for a label in a GUI.

        A short burst may take a more robust mode than `mode`, if that is as quick.
        """
        link, n_dropped = self._link, self._link.n_dropped + self._n_refused
        return (
            f"sends {self._latest_mode}; {link.n_sent} sent, {n_dropped} dropped, "
            f"{link.n_delivered} received, {link.n_lost} bursts lost"
        )

    def on_start(self) -> None:
        self._pacer = threading.Thread(target=self._pace, daemon=True)
        with self._changed:
            self._pacer.start()

    def on_stop(self) -> None:
        with self._changed:
            pacer, self._pacer = self._pacer, None
            self._changed.notify()
        if pacer is not None:
            pacer.join()

    def _pace(self) -> None:
        while True:
            with self._changed:
                if self._pacer is not threading.current_thread():
                    return
                if (burst := self._link.poll(now := time.monotonic())) is None:
                    self._changed.wait(self._link.due_at - now)
                    continue
            self._latest_mode = burst.mode
            self.gateway.message_port_pub(_TO_TX, bytes_pdu({"mode": burst.mode}, burst.payload))

    def _handle(self, port: str, action: Callable[[], None]) -> None:
        try:
            with self._changed:
                action()
                self._changed.notify()
        except (ValueError, TypeError) as error:
            self._n_refused += port == "send"
            # Each kind of fault is told once, so that a stray message hides no packet too long.
            kind = f"{port} {type(error).__name__}"
            self._warn(f"Dropped a message on port {port!r}: {error}", once=kind)
        except Exception as error:  # else the block's thread would die, and the flowgraph hang
            self._fail(error)

    def _on_send(self, message: Any) -> None:
        def queue() -> None:
            if not self._link.send(split_pdu(message)[0]):
                self._warn("Packets come faster than the link sends, and are dropped.", once="full")

        self._handle("send", queue)

    def _on_burst(self, message: Any) -> None:
        def deliver() -> None:
            if (data := self._link.receive(_burst(message))) is not None:
                self.gateway.message_port_pub(_DELIVERED, bytes_pdu({}, data))

        self._handle("from_rx", deliver)
