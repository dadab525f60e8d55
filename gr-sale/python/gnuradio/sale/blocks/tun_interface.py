"""An IP interface on the MAC's app ports."""

from gnuradio.sale.host.interface import Interface
from gnuradio.sale.host.port_block import Device, Pdus, PortBlock
from gnuradio.sale.host.settings import InterfaceSettings
from gnuradio.sale.host.subnet import Subnet, destination_of
from gnuradio.sale.runtime.parameters import checked_by


@checked_by(InterfaceSettings)
class tun_interface(PortBlock):
    """Makes the interface `name` with the address `ip`, and addresses each packet to its node."""

    def __init__(self, *, name: str = "sale0", ip: str) -> None:
        self._subnet = Subnet(ip)
        self._interface = Interface(name, self._subnet.interface)
        super().__init__("tun_interface")

    def open_device(self) -> Device:
        return self._interface.open()

    def pdus_for(self, datagram: bytes) -> Pdus:
        address = destination_of(datagram)
        if address is None:  # Linux tries IPv6 on every new interface, which is not worth a word.
            return []
        node = self._subnet.node_for(address)
        if node is None:
            self.count_undeliverable(f"{address} is not one hop from {self._subnet.interface}")
            return []
        return [(datagram, {"destination": node})]
