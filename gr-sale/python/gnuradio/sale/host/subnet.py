"""The rule that ties IP to the MAC: the host part of an address is a node's ID."""

from ipaddress import IPv4Address, IPv4Interface

from sale_mac.errors import InputError
from sale_mac.packet import BROADCAST, MAX_ADDRESS

_IPV4_HEADER_BYTES = 20
_DESTINATION = slice(16, 20)
_LONGEST_PREFIX = 30
_EVERYONE = IPv4Address("255.255.255.255")


def own_address(ip: str) -> IPv4Interface:
    """An ADDRESS/PREFIX that an interface can have."""
    interface = _parse(ip)
    network, address = interface.network, interface.ip
    is_broadcast = network.prefixlen <= _LONGEST_PREFIX and address == network.broadcast_address
    if is_broadcast or address == _EVERYONE or address.is_multicast or address.is_unspecified:
        raise InputError(f"{ip} cannot be a node's: it must be a unicast address")
    return interface


class Subnet:
    """One node's place in an IPv4 subnet, given as ADDRESS/PREFIX."""

    def __init__(self, ip: str) -> None:
        self.interface = _parse(ip)
        self._network = self.interface.network
        if self._network.prefixlen > _LONGEST_PREFIX:
            raise InputError(f"{ip} leaves no room for neighbours: add a prefix such as /24")
        node_id = self.node_for(self.interface.ip)
        if node_id is None or node_id == BROADCAST:
            raise InputError(
                f"{ip} cannot be a node's: it must be a unicast address, with a host part of at "
                f"most {MAX_ADDRESS}"
            )
        self.node_id = node_id

    def node_for(self, address: IPv4Address) -> int | None:
        """A node's ID or `BROADCAST`. None if the address is not one hop away."""
        if address.is_multicast or address in (self._network.broadcast_address, _EVERYONE):
            return BROADCAST
        host = int(address) - int(self._network.network_address)
        return host if address in self._network and host <= MAX_ADDRESS else None


def destination_of(packet: bytes) -> IPv4Address | None:
    """Where an IP packet goes, or None if it is not IPv4."""
    if len(packet) < _IPV4_HEADER_BYTES or packet[0] >> 4 != 4:
        return None
    return IPv4Address(packet[_DESTINATION])


def _parse(ip: str) -> IPv4Interface:
    try:
        return IPv4Interface(ip)
    except ValueError:
        raise InputError(f"{ip!r} is not an IPv4 ADDRESS/PREFIX, such as 10.0.0.1/24") from None
