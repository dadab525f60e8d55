"""Everything that the MAC can be told. The names are those of every flag, file and block."""

from dataclasses import dataclass

from sale_mac.declaration import REQUIRED, Settings, setting
from sale_mac.draws import MAX_SEED
from sale_mac.packet import (
    BROADCAST,
    DEFAULT_PACKET_BYTES,
    MAX_ADDRESS,
    MAX_NETWORK,
    MAX_PACKET_BYTES,
    MIN_PACKET_BYTES,
)
from sale_mac.transport import DEFAULT_QUEUE_LIMIT, MAX_QUEUE_LIMIT

POLICY_NAMES = ("sale", "fixed", "proportional-fair", "heuristic", "sale-as-printed", "sale-demand")
MAX_FRAME_SLOTS = 10_000
SET_POINT = 2.0
"""A network is stable if no node's RIM is above this."""


@dataclass(frozen=True, kw_only=True)
class PolicySettings(Settings):
    """Which policy chooses the MAP, and how it is tuned."""

    policy: str = setting("sale", "the policy", "The rule that sets the MAP.", choices=POLICY_NAMES)
    start_map: float = setting(
        0.05,
        "the start MAP",
        "The first MAP, which the fixed policy keeps.",
        within=(0, 1),
        unit="Q",
    )
    gain_scale: float = setting(
        1.0, "the gain scale", "Scales both PI gains.", within=(0.001, 100), unit="X"
    )
    set_point: float = setting(
        SET_POINT, "the set point", "The RIM that leaders hold.", within=(0.1, 10), unit="R"
    )


@dataclass(frozen=True, kw_only=True)
class AlohaSettings(Settings):
    """The frames, packets and queue of a node, whatever sets its MAP."""

    frame_slots: int = setting(
        100,
        "the number of slots in a frame",
        "Slots in a frame. A node updates its MAP once a frame.",
        within=(1, MAX_FRAME_SLOTS),
    )
    packet_bytes: int = setting(
        DEFAULT_PACKET_BYTES,
        "the packet size in bytes",
        "The size of a packet, which fills a slot.",
        within=(MIN_PACKET_BYTES, MAX_PACKET_BYTES),
    )
    queue_limit: int = setting(
        DEFAULT_QUEUE_LIMIT,
        "the queue limit",
        "Payloads that may wait.",
        within=(1, MAX_QUEUE_LIMIT),
    )
    network: int = setting(
        0, "the network ID", "Packets of other networks are ignored.", within=(0, MAX_NETWORK)
    )
    key_file: str | None = setting(
        None, "the key file", "Sign and check every packet with this secret.", unit="FILE"
    )


@dataclass(frozen=True, kw_only=True)
class MacSettings(AlohaSettings, PolicySettings):
    """What the nodes of a network usually share."""


@dataclass(frozen=True, kw_only=True)
class StationSettings(Settings):
    """What sets one node apart from the others."""

    address: int = setting(
        REQUIRED, "the node ID", "The node's ID.", within=(0, MAX_ADDRESS), flag="--id"
    )
    destination: int = setting(
        BROADCAST,
        "the destination",
        "The node for payloads that name none. 65535 is broadcast.",
        within=(0, BROADCAST),
    )
    seed: int | None = setting(
        None, "the seed", "For the slot draws.  [default: random]", within=(0, MAX_SEED)
    )
    epoch: int | None = setting(
        None, "the epoch", "Tells a node's lives apart.  [default: random]", within=(0, 2**32 - 1)
    )
