"""What `sale node` can put around its MAC: IP, UDP, a capture and a link to the monitor."""

from dataclasses import dataclass
from typing import Any

from gnuradio.sale.host.subnet import Subnet

from sale_mac.errors import InputError
from sale_mac.packet import BROADCAST
from sale_mac.transport import DEFAULT_QUEUE_LIMIT

TUN_QUEUE_LIMIT = 12
"""TCP fills any queue. At 1,000 slots/s a pair empties this one in 0.35 s."""


@dataclass(frozen=True, kw_only=True)
class HostSettings:
    """Each field is the option of `sale node` with the same name."""

    tun: str | None = None
    ip: str | None = None
    udp_in: int | None = None
    udp_out: int | None = None
    destination: int = BROADCAST
    queue_limit: int | None = None
    pcap: str | None = None
    monitor: str | None = None

    def check(self, address: int) -> None:
        """Raise `InputError` unless these suit the node with this ID."""
        if (self.tun is None) != (self.ip is None):
            raise InputError("--tun and --ip go together, as in --tun sale0 --ip 10.0.0.1/24")
        if self.ip is not None and (node_id := Subnet(self.ip).node_id) != address:
            raise InputError(f"the host part of {self.ip} is {node_id}, but must be --id {address}")
        if self.tun is not None and (self.udp_in or self.udp_out):
            raise InputError("a node carries IP or bare payloads: give --tun or the UDP ports")
        if self.destination == address:
            raise InputError(f"--destination {address} is this node itself")

    def mac_options(self) -> dict[str, Any]:
        """Keyword arguments for a MAC block."""
        default_limit = TUN_QUEUE_LIMIT if self.tun else DEFAULT_QUEUE_LIMIT
        queue_limit = default_limit if self.queue_limit is None else self.queue_limit
        return {"destination": self.destination, "queue_limit": queue_limit}
