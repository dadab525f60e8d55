"""An IP interface on the MAC's app ports."""

from ipaddress import IPv4Address

from gnuradio.sale.host.interface import Interface
from gnuradio.sale.host.port_block import Device, Pdus, PortBlock
from gnuradio.sale.host.routes import Routes, is_redirect
from gnuradio.sale.host.settings import InterfaceSettings
from gnuradio.sale.host.subnet import Subnet, destination_of
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.errors import InputError, SaleError
from sale_mac.packet import BROADCAST
from sale_mac.settings import StationSettings

_IPV6_DESTINATION = 24


@checked_by(InterfaceSettings, StationSettings)
class tun_interface(PortBlock):
    """Makes the interface `name` with the address `ip`, and addresses each packet to its next hop.

    A packet that leaves the subnet by a route with no gateway goes to the node `destination`. It
    is dropped if that is the broadcast address.
    """

    def __init__(
        self, *, name: str = "sale0", ip: str, destination: int = StationSettings.destination
    ) -> None:
        self._subnet = Subnet(ip)
        if destination == self._subnet.node_id:
            raise InputError(f"the destination {destination} is this node itself")
        self._destination = destination
        self._interface = Interface(name, self._subnet.interface)
        super().__init__("tun_interface")

    def open_device(self) -> Device:
        device = self._interface.open()
        try:
            self._routes = Routes(self._interface.name)
        except SaleError:
            device.close()
            raise
        return device

    def stop(self) -> bool:
        super().stop()
        self._routes.close()
        return True

    def pdus_for(self, datagram: bytes) -> Pdus:
        address = destination_of(datagram)
        if address is None:
            # Linux sends IPv6 multicasts on every new interface, which is not worth a word.
            if not datagram.startswith(b"\xff", _IPV6_DESTINATION):
                self.count_undeliverable("a TUN interface carries only IPv4. For IPv6, use --tap")
            return []
        # A relay's Linux takes its neighbours to hear each other, and tells them to skip it.
        if is_redirect(datagram):
            return []
        node = self._next_node(datagram, address)
        return [] if node is None else [(datagram, {"destination": node})]

    def _next_node(self, packet: bytes, address: IPv4Address) -> int | None:
        subnet = self._subnet
        node = subnet.node_for(address)
        if node == BROADCAST:
            return node
        if gateway := self._routes.gateway_for(packet):
            node = subnet.node_for(gateway) if gateway.version == 4 else None
            if node is None:
                self.count_undeliverable(
                    f"the gateway {gateway} for {address} is not a node of {subnet.interface}"
                )
        elif node is None and self._destination != BROADCAST:
            node = self._destination
        elif node is None:
            self.count_undeliverable(
                f"{address} is not one hop from {subnet.interface}, and its route has no gateway. "
                "Route it via a neighbour's address, or give a --destination"
            )
        return node
