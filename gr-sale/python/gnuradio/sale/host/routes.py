"""Asks Linux for the next hop of a packet, which a TUN interface hands over without one.

The question is that of `ip route get`, so the kernel itself weighs prefixes, metrics and rules.
It needs no privilege.
"""

import select
import socket
import struct
import time
from contextlib import ExitStack, suppress
from ipaddress import IPv4Address, IPv6Address, ip_address

from sale_mac.errors import SaleError

MAX_FLOWS = 4096
"""The cache starts afresh when it holds so many."""

# The kernel does not announce all that can move a route: a sysctl, for one.
_CACHE_FOR_S = 1.0
_REPLY_BYTES = 8192

# From <linux/netlink.h> and <linux/rtnetlink.h>.
_RTM_NEWROUTE, _RTM_GETROUTE, _NLM_F_REQUEST = 24, 26, 1
_RTA_DST, _RTA_SRC, _RTA_IIF, _RTA_OIF, _RTA_GATEWAY, _RTA_VIA = 1, 2, 3, 4, 5, 18
_RTA_IP_PROTO, _RTA_SPORT, _RTA_DPORT = 27, 28, 29
# RTNLGRP_LINK, _IPV4_IFADDR, _IPV4_ROUTE, _IPV4_RULE and _NEXTHOP.
_CHANGES = sum(1 << group - 1 for group in (1, 5, 7, 8, 32))
_MESSAGE = struct.Struct("=IHH8x")
_ROUTE = struct.Struct("=4B8x")
_ATTRIBUTE = struct.Struct("=HH")
_INDEX = struct.Struct("=I")

_IP_HEADER = struct.Struct("!BB4xHxB2x4s4s")
_DSCP_BITS, _FRAGMENT_BITS = 0xFC, 0x3FFF
_WITH_PORTS = (socket.IPPROTO_TCP, socket.IPPROTO_UDP)

_Attributes = dict[int, bytes]
_Flow = tuple[bytes, bytes, int, int, bytes]
"""All of a packet that a rule can match: source, destination, TOS, protocol and both ports."""


class Routes:
    """The host's routes through one interface. Use it from one thread at a time."""

    def __init__(self, interface: str) -> None:
        with ExitStack() as stack:
            try:
                self._index = _INDEX.pack(socket.if_nametoindex(interface))
                self._kernel = stack.enter_context(_listen_to(0))
                self._changes = stack.enter_context(_listen_to(_CHANGES))
            except OSError as error:
                raise SaleError(f"cannot read the routes of {interface}: {error}") from None
            self._sockets = stack.pop_all()
        self._poller = select.poll()
        self._poller.register(self._changes, select.POLLIN)
        self._hops: dict[_Flow, IPv4Address | IPv6Address | None] = {}
        self._expires_s = 0.0

    def gateway_for(self, packet: bytes) -> IPv4Address | IPv6Address | None:
        """The gateway for an IPv4 packet that left by the interface, or None if it has none."""
        now_s, flow = time.monotonic(), _flow_of(packet)
        if self._have_changed() or now_s >= self._expires_s or len(self._hops) >= MAX_FLOWS:
            self._hops.clear()
            self._expires_s = now_s + _CACHE_FOR_S
        if flow not in self._hops:
            route = self._route_of(flow)
            # An IPv6 gateway comes after its two-byte address family.
            gateway = route.get(_RTA_GATEWAY) or route.get(_RTA_VIA, b"")[2:]
            self._hops[flow] = ip_address(gateway) if gateway else None
        return self._hops[flow]

    def close(self) -> None:
        self._sockets.close()

    def _have_changed(self) -> bool:
        if not self._poller.poll(0):
            return False
        # Reading ends with an error when the queue is empty or has overflowed.
        with suppress(OSError):
            while self._changes.recv(1):
                pass
        return True

    def _route_of(self, flow: _Flow) -> _Attributes:
        source, destination, tos, protocol, ports = flow
        target = {_RTA_DST: destination}
        if protocol in (*_WITH_PORTS, socket.IPPROTO_ICMP):  # The kernel refuses any other.
            target[_RTA_IP_PROTO] = bytes([protocol])
        if ports:
            target |= {_RTA_SPORT: ports[:2], _RTA_DPORT: ports[2:]}
        whole = target | {_RTA_SRC: source}
        route = self._ask(whole, tos)
        if not route:
            # The source is another host, whose packet presumably came in by the way back to it.
            way_in = self._ask({_RTA_DST: source}).get(_RTA_OIF, self._index)
            route = self._ask(whole | {_RTA_IIF: way_in}, tos)
        if route.get(_RTA_OIF) == self._index:
            return route
        # Something that the packet does not show sent it here, such as a bound socket.
        here = {_RTA_OIF: self._index}
        return self._ask(whole | here, tos) or self._ask(target | here, tos)

    def _ask(self, question: _Attributes, tos: int = 0) -> _Attributes:
        """The route that the kernel would take, which is empty if there is none."""
        body = _ROUTE.pack(socket.AF_INET, 32, 32 if _RTA_SRC in question else 0, tos)
        for kind, value in question.items():
            body += _ATTRIBUTE.pack(_ATTRIBUTE.size + len(value), kind) + value
            body += bytes(-len(value) % 4)
        header = _MESSAGE.pack(_MESSAGE.size + len(body), _RTM_GETROUTE, _NLM_F_REQUEST)
        self._kernel.send(header + body)
        reply = self._kernel.recv(_REPLY_BYTES)  # The kernel answers before `send` returns.
        end, kind, _ = _MESSAGE.unpack_from(reply)
        if kind != _RTM_NEWROUTE:
            return {}
        route, start = {}, _MESSAGE.size + _ROUTE.size
        while start < end:
            length, kind = _ATTRIBUTE.unpack_from(reply, start)
            route[kind] = reply[start + _ATTRIBUTE.size : start + length]
            start += length + -length % 4
        return route


def is_redirect(packet: bytes) -> bool:
    """Whether an IPv4 packet is an ICMP redirect."""
    return packet[9] == socket.IPPROTO_ICMP and _after_header(packet, 1) == b"\x05"


def _flow_of(packet: bytes) -> _Flow:
    _, tos, _, protocol, source, destination = _IP_HEADER.unpack_from(packet)
    ports = _after_header(packet, 4) if protocol in _WITH_PORTS else b""
    return source, destination, tos & _DSCP_BITS, protocol, ports


def _after_header(packet: bytes, count: int) -> bytes:
    """So many bytes, or none. A fragment gives none, so that all of a datagram goes one way."""
    first, _, fragment, *_ = _IP_HEADER.unpack_from(packet)
    start = 4 * (first & 0x0F)
    is_there = not fragment & _FRAGMENT_BITS and start + count <= len(packet)
    return packet[start : start + count] if is_there else b""


def _listen_to(groups: int) -> socket.socket:
    netlink = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
    netlink.setblocking(False)
    netlink.bind((0, groups))
    return netlink
