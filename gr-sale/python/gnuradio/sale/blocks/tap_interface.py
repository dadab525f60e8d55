"""An Ethernet interface on the MAC's app ports."""

from typing import Any

from gnuradio.sale import messages
from gnuradio.sale.host.ethernet import BadFrameError, EthernetLink, ethernet_address
from gnuradio.sale.host.interface import Interface
from gnuradio.sale.host.port_block import Device, Pdus, PortBlock
from gnuradio.sale.host.settings import InterfaceSettings
from gnuradio.sale.host.subnet import own_address
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.packet import BROADCAST, MAX_ADDRESS
from sale_mac.settings import StationSettings


@checked_by(InterfaceSettings, StationSettings)
class tap_interface(PortBlock):
    """Makes the Ethernet interface `name` for the node whose ID is `address`.

    `ip` is an IPv4 ADDRESS/PREFIX to give it, if any.
    """

    def __init__(self, address: int, *, name: str = "sale0", ip: str | None = None) -> None:
        own_ip = own_address(ip) if ip else None
        self._interface = Interface(name, own_ip, ethernet_address(address))
        self._link = EthernetLink()
        super().__init__("tap_interface")

    def open_device(self) -> Device:
        return self._interface.open()

    def pdus_for(self, datagram: bytes) -> Pdus:
        try:
            node, payloads = self._link.send(datagram)
        except BadFrameError as error:
            self.count_undeliverable(str(error))
            return []
        return [(payload, {"destination": node}) for payload in payloads]

    def write(self, device: Device, payload: bytes, meta: dict[str, Any]) -> None:
        source = messages.number("source", meta.get("source"), int, 0, MAX_ADDRESS)
        try:
            frame = self._link.receive(payload, source, meta.get("destination") == BROADCAST)
        except BadFrameError as error:
            self.count_undeliverable(str(error))
            return
        if frame is not None:
            super().write(device, frame, meta)
