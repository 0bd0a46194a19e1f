# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of the blocks that receive packets, whatever the waveform."""

from __future__ import annotations

import dataclasses
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from ...burst import FailedBurst, Packet
from .pdus import bytes_pdu
from .queued_output import QueuedOutput
from .runtime import gr, pmt

_CALL_SAMPLES = 1 << 17
_CALL_BYTES = 1 << 15
_MAX_SHOWN_SYMBOLS = 2048
_FRESH_S = 2.0  # for so long the status gives the measures of a burst: time enough to read them

_PDUS, _SYMBOLS, _RESPONSE = (pmt.intern(port) for port in ("pdus", "symbols", "response"))
_FAILED = pmt.intern("failed")


def _measures(packet: Packet | FailedBurst) -> dict[str, Any]:
    """The numbers and names that a packet holds."""
    fields = ((field.name, getattr(packet, field.name)) for field in dataclasses.fields(packet))
    plain = (
        (key, value.item() if isinstance(value, np.generic) else value) for key, value in fields
    )
    return {key: value for key, value in plain if isinstance(value, (int, float, str))}


class _Heard(NamedTuple):
    """The latest burst whose header arrived."""

    burst: Packet | FailedBurst
    time: float
    n_unread: int  # bursts up to then that could not be measured


class PacketReceiver(QueuedOutput):
    """Gives the packets that `modem` finds as PDUs, and as a stream of bytes if one is connected.

    Of the modem it uses `receiver` and `counters`. `sps` is that of a single carrier, whose offset
    is given as a share of the symbol rate.
    """

    def __init__(
        self, name: str, modem: Any, *, sps: int | None = None, with_response: bool = False
    ) -> None:
        super().__init__(name, [np.complex64], gr.py_io_signature(0, 1, [np.uint8]))
        self._modem, self._sps = modem, sps
        self._counters = modem.counters
        self._latest: Packet | None = None
        self._heard: _Heard | None = None
        self._failures: list[FailedBurst] = []
        self._with_response = with_response
        for port in (_PDUS, _SYMBOLS, _FAILED, *[_RESPONSE] * with_response):
            self.gateway.message_port_register_out(port)
        self._reserve(_CALL_SAMPLES, _CALL_BYTES)
        self.gateway.set_tag_propagation_policy(gr.TPP_DONT)

    def bursts_seen(self) -> int:
        """The number of preambles found."""
        return self._counters.bursts_seen

    def headers_lost(self) -> int:
        """The number of bursts whose header could not be decoded."""
        return self._counters.headers_lost

    def foreign_bursts(self) -> int:
        """The number of bursts of another code or format version."""
        return self._counters.foreign_bursts

    def payloads_failed(self) -> int:
        """The number of bursts that failed their CRC-32 or were cut short."""
        return self._counters.payloads_failed

    def packets(self) -> int:
        """The number of PDUs delivered."""
        return self._counters.packets

    def esn0_db(self) -> float:
        """The Es/N0 of the latest packet; NaN before the first."""
        return self._latest.esn0_db if self._latest else float("nan")

    def cfo(self) -> float:
        """The carrier offset of the latest packet, as in `Packet`; NaN before the first."""
        return self._latest.cfo if self._latest else float("nan")

    def cfo_cycles_per_sample(self) -> float:
        """The same in one unit for all waveforms. Times the sample rate, it is in Hz."""
        return self._latest.cfo_cycles_per_sample if self._latest else float("nan")

    def suggested_mode(self) -> str | None:
        """That of the latest burst, also if its payload failed. None before it, or with a code."""
        return self._heard.burst.suggested_mode if self._heard else None

    def status(self) -> str:
        """The counts and the latest burst in one line, for a label in a GUI.

        That burst is the one on the port `symbols`, whether it failed or not. Its measures go after
        two seconds, or when a burst comes that cannot be measured.
        """
        counts = (
            f"{self.bursts_seen()} bursts seen, {self.packets()} packets, "
            f"{self.headers_lost()} headers lost, {self.payloads_failed()} payloads failed, "
            f"{self.foreign_bursts()} of another code"
        )
        return counts if self._heard is None else f"{counts}; {self._describe(self._heard)}"

    def _describe(self, heard: _Heard) -> str:
        burst, age_s = heard.burst, monotonic() - heard.time
        if age_s > _FRESH_S:
            return f"nothing measured for {age_s:.0f} s"
        if burst.cfo_cycles_per_sample is None or heard.n_unread != self._n_unread():
            return "the latest could not be measured"
        share = round(burst.cfo_cycles_per_sample * (self._sps or 1), 4) + 0.0  # never -0
        carrier = f"{share:+.2%} of the {'symbol' if self._sps else 'sample'} rate"
        measures = f"Es/N0 {burst.esn0_db:.1f} dB, carrier {carrier}"
        return f"{burst.mode}, {measures}" if burst.mode else measures

    def _n_unread(self) -> int:
        return self.headers_lost() + self.foreign_bursts()

    def on_start(self) -> None:
        super().on_start()
        shown = not pmt.is_null(self.gateway.message_subscribers(_SYMBOLS))
        self._receiver = self._modem.receiver(
            on_symbols=self._show if shown else None,
            on_notice=self._warn,
            on_failure=self._failures.append,
            on_response=self._show_response if self._with_response else None,
        )
        self._receiver.counters = self._counters

    def on_stop(self) -> None:
        packets = self._receiver.flush()
        self._deliver(packets)
        if self._out_types and packets:
            self._warn(
                f"The last {len(packets)} packets were decoded only as the input ended, too late "
                "for the byte stream. They are on the port pdus. Let silence follow the bursts."
            )

    def _refill(self, items: np.ndarray | None) -> int:
        assert items is not None
        # Eagerly, since the stream may pause with the end of a burst still inside a filter.
        self._deliver(self._receiver.push(items, eager=True))
        return len(items)

    def _show(self, symbols: np.ndarray) -> None:
        shown = symbols[:_MAX_SHOWN_SYMBOLS].tolist()
        vector = pmt.init_c32vector(len(shown), shown)
        self.gateway.message_port_pub(_SYMBOLS, pmt.cons(pmt.PMT_NIL, vector))

    def _show_response(self, gains: np.ndarray) -> None:
        gains_db = (20 * np.log10(np.fmax(abs(gains), 1e-20))).tolist()
        vector = pmt.init_f32vector(len(gains_db), gains_db)
        self.gateway.message_port_pub(_RESPONSE, pmt.cons(pmt.PMT_NIL, vector))

    def _deliver(self, packets: list[Packet]) -> None:
        if self._out_types and self.headers_lost() + self.payloads_failed():
            self._warn(
                "A burst was lost, so the byte stream has a gap. status() counts the losses.",
                once="gap",
            )
        # In the order of time, so that the last suggestion is the newest.
        bursts: list[Packet | FailedBurst] = [*packets, *self._failures]
        self._failures.clear()
        for packet in sorted(bursts, key=lambda burst: burst.sample_offset):
            self._heard, measures = _Heard(packet, monotonic(), self._n_unread()), _measures(packet)
            if isinstance(packet, FailedBurst):
                self.gateway.message_port_pub(_FAILED, bytes_pdu(measures, b""))
                continue
            self._latest, payload = packet, packet.payload
            self.gateway.message_port_pub(_PDUS, bytes_pdu(measures, payload))
            if self._out_types:
                entries = {"packet_len": len(payload), **measures}.items()
                tags = [(0, pmt.intern(key), pmt.to_pmt(value)) for key, value in entries]
                self._emit(np.frombuffer(payload, np.uint8), tags)
