"""The base of the blocks that trade PDUs with a file descriptor of the host."""

import io
import os
import select
import socket
import threading
import time
from functools import partial
from typing import Any

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.worker import Worker

from sale_mac.errors import SaleError

MAX_READS_PER_S = 5000
"""A message port has no back-pressure, so a flood is left for the kernel to drop and count."""

# Waking for each datagram of a flood would cost the node more than the datagrams do.
_READ_EVERY_S = 0.005
_BURST = round(MAX_READS_PER_S * _READ_EVERY_S)
_LARGEST_DATAGRAM_BYTES = 65536
_CHECK_STOP_EVERY_MS = 100

Device = io.FileIO | socket.socket
Pdus = list[tuple[bytes, dict[str, int]]]
"""Payloads, each with its metadata."""


class PortBlock(MessageBlock):
    """Joins a device of the host to a pair of message ports.

    What the device reads leaves `out`, and what comes to `in` is written to it.
    """

    ends_with_source = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.undeliverable = 0
        """How many payloads had no route, or were refused by the host."""
        # Opened now so that errors reach the caller. GNU Radio swallows those of `start`.
        self._device: Device | None = self.open_device()
        self._writing = threading.Lock()
        self._stopping = threading.Event()
        self._worker = Worker(name, self.fail)
        self.add_input("in", self._on_pdu)
        self.add_output("out")

    def open_device(self) -> Device:
        """A descriptor that never blocks, and reads a datagram at a time."""
        raise NotImplementedError

    def pdus_for(self, datagram: bytes) -> Pdus:
        """What to send for a datagram that was read."""
        raise NotImplementedError

    def write(self, device: Device, payload: bytes, meta: dict[str, Any]) -> None:
        os.write(device.fileno(), payload)

    def count_undeliverable(self, reason: str) -> None:
        self.undeliverable += 1
        if self.undeliverable.bit_count() == 1:
            self.warn(f"dropped a payload ({self.undeliverable} so far): {reason}")

    def start(self) -> bool:
        try:
            self._device = self._device or self.open_device()
        except SaleError as error:
            self.fail(error)
            return True
        self._stopping.clear()
        self._worker.start(partial(self._read, self._device))
        return True

    def stop(self) -> bool:
        self._stopping.set()
        self._worker.wait()
        with self._writing:
            if self._device:
                self._device.close()
            self._device = None
        return True

    def _on_pdu(self, message: Pmt) -> None:
        payload, meta = messages.read_payload(message)
        with self._writing:
            try:
                if self._device:
                    self.write(self._device, payload, meta)
            except OSError as error:
                self.count_undeliverable(f"the host refused it: {error.strerror}")

    def _read(self, device: Device) -> None:
        poller = select.poll()
        poller.register(device, select.POLLIN)
        try:
            while not self._stopping.is_set():
                poller.poll(_CHECK_STOP_EVERY_MS)
                next_read_s = time.monotonic() + _READ_EVERY_S
                self._read_burst(device)
                self._stopping.wait(next_read_s - time.monotonic())
        except OSError as error:
            self.fail(SaleError(f"{self.name()} can no longer read: {error.strerror}"))

    def _read_burst(self, device: Device) -> None:
        for _ in range(_BURST):
            try:
                datagram = os.read(device.fileno(), _LARGEST_DATAGRAM_BYTES)
            except BlockingIOError:
                return
            for payload, meta in self.pdus_for(datagram):
                self.publish("out", messages.make_pdu(payload, meta))
