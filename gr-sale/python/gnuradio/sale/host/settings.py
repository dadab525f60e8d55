"""What `sale node` can put around its MAC: Ethernet, IP, UDP, a capture and the monitor."""

from dataclasses import dataclass
from typing import Any

from gnuradio.sale.host.subnet import Subnet, own_address

from sale_mac.declaration import Settings, like, setting
from sale_mac.errors import InputError

TUN_QUEUE_LIMIT = 12
"""TCP fills any queue. At 1,000 slots/s a pair empties this one in 0.35 s."""
TAP_QUEUE_LIMIT = 2 * TUN_QUEUE_LIMIT
"""A full Ethernet frame is two payloads."""

_PORTS = (1, 65535)


@dataclass(frozen=True, kw_only=True)
class HostSettings(Settings):
    """The host's traffic, and who watches the node."""

    tun: str | None = setting(
        None, "the interface", "Carry IP through an interface of this name.", unit="NAME"
    )
    tap: str | None = setting(
        None, "the interface", "Carry Ethernet through an interface of this name.", unit="NAME"
    )
    ip: str | None = setting(
        None,
        "the IP address",
        "The interface's IPv4 address. With --tun, the host part is the ID.",
        unit="ADDRESS/PREFIX",
    )
    udp_in: int | None = setting(
        None, "the UDP port in", "Send what comes to this local port.", within=_PORTS, unit="PORT"
    )
    udp_out: int | None = setting(
        None, "the UDP port out", "Hand payloads to this local port.", within=_PORTS, unit="PORT"
    )
    pcap: str | None = setting(
        None, "the capture", "Capture the packets for Wireshark.", unit="FILE"
    )
    monitor: str | None = setting(
        None, "the monitor", "Publish statistics to `sale monitor`.", unit="[ENDPOINT]"
    )

    def check_for(self, address: int, queue_limit: int) -> None:
        """Raise `InputError` unless these suit the node with this ID and queue."""
        if self.tap is None:
            self._check_without_tap(address)
        elif self.tun is not None or self.udp_in or self.udp_out:
            raise InputError("a node carries one kind of traffic: give --tap, --tun or UDP ports")
        elif queue_limit < 2:
            raise InputError("--tap needs a --queue-limit of at least 2, to hold a full frame")
        elif self.ip is not None:
            own_address(self.ip)

    @property
    def mac_defaults(self) -> dict[str, Any]:
        """Where the MAC's own do not suit this traffic."""
        if self.tap:
            return {"queue_limit": TAP_QUEUE_LIMIT}
        return {"queue_limit": TUN_QUEUE_LIMIT} if self.tun else {}

    def _check_without_tap(self, address: int) -> None:
        if (self.tun is None) != (self.ip is None):
            raise InputError(
                "--tun and --ip go together, as in --tun sale0 --ip 10.0.0.1/24. "
                "--ip can also go with --tap"
            )
        if self.ip is not None and (node_id := Subnet(self.ip).node_id) != address:
            raise InputError(f"the host part of {self.ip} is {node_id}, but must be --id {address}")
        if self.tun is not None and (self.udp_in or self.udp_out):
            raise InputError("a node carries IP or bare payloads: give --tun or the UDP ports")


@dataclass(frozen=True)
class InterfaceSettings(Settings):
    """What the TUN and TAP blocks are told of their interface."""

    name: str = like(HostSettings, "tun", default="sale0")
    ip: str | None = like(HostSettings, "ip")
