"""UDP on the MAC's app ports, for programs with no privilege."""

import socket
from dataclasses import dataclass
from typing import Any

from gnuradio.sale.host.port_block import Device, Pdus, PortBlock
from gnuradio.sale.host.settings import HostSettings
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.declaration import Settings, like
from sale_mac.errors import InputError, SaleError

_LOOPBACK = "127.0.0.1"
_BUFFER_BYTES = 2**20  # The usual size would lose part of a burst that the MAC has room for.


@dataclass(frozen=True)
class _Parameters(Settings):
    """The settings that only this block has."""

    in_port: int = like(HostSettings, "udp_in", default=0, within=(0, 65535))
    out_port: int = like(HostSettings, "udp_out", default=0, within=(0, 65535))


@checked_by(_Parameters)
class udp_port(PortBlock):
    """Trades payloads with local programs, by UDP.

    Each datagram to `in_port` becomes a PDU, and each PDU a datagram to `out_port`. Both are ports
    of 127.0.0.1, and 0 turns that direction off.
    """

    def __init__(self, *, in_port: int = 0, out_port: int = 0) -> None:
        if in_port == out_port:
            raise InputError("the UDP ports in and out must differ")
        self._in_port = in_port
        self._out_port = out_port
        super().__init__("udp_port")

    def open_device(self) -> Device:
        udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        udp.setblocking(False)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        try:
            udp.bind((_LOOPBACK, self._in_port))
        except OSError as error:
            udp.close()
            raise SaleError(f"cannot open UDP port {self._in_port}: {error.strerror}") from None
        return udp

    def pdus_for(self, datagram: bytes) -> Pdus:
        return [(datagram, {})] if self._in_port else []

    def write(self, device: Device, payload: bytes, meta: dict[str, Any]) -> None:
        if self._out_port and isinstance(device, socket.socket):
            device.sendto(payload, (_LOOPBACK, self._out_port))
