"""Everything that the MAC can be told. The names are those of every flag, file and block."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sale_mac.declaration import REQUIRED, Settings, like, setting
from sale_mac.draws import MAX_SEED
from sale_mac.errors import InputError
from sale_mac.packet import (
    BROADCAST,
    DEFAULT_PACKET_BYTES,
    MAX_ADDRESS,
    MAX_NETWORK,
    MAX_PACKET_BYTES,
    MIN_PACKET_BYTES,
)
from sale_mac.transport import DEFAULT_QUEUE_LIMIT, MAX_QUEUE_LIMIT

POLICY_NAMES = (
    "sale",
    "fixed",
    "proportional-fair",
    "heuristic",
    "sale-as-printed",
    "sale-demand",
    "tdma",
)
MAX_POLICY_OPTIONS_BYTES = 2**16
MAX_FRAME_SLOTS = 10_000
SET_POINT = 2.0
"""A network is stable if no node's RIM is above this."""


def policy_name(policy: str | type) -> str:
    """What a summary or a message calls a policy, which a script may give as the class itself."""
    return policy if isinstance(policy, str) else f"{policy.__module__}:{policy.__qualname__}"


def _read_policy(value: Any) -> str | type:
    if isinstance(value, type) or (isinstance(value, str) and value and "\0" not in value):
        return value
    raise InputError(f"the policy must be a name or a class, not {value!r:.40}")


def _read_policy_options(value: Any) -> dict[str, Any]:
    """A copy as JSON would give it, since that is how options reach traces and other processes."""
    if not isinstance(value, Mapping) or not all(isinstance(key, str) and key for key in value):
        raise InputError(f"the policy options must be a table of names, not {value!r:.40}")
    texts = {}
    for key in sorted(value):
        try:
            texts[key] = json.dumps(value[key], allow_nan=False, default=lambda each: each.tolist())
        except (AttributeError, RecursionError, TypeError, ValueError):
            raise InputError(
                f"the policy option {key!r} must be a finite number, text, true, false or a list "
                f"or table of these"
            ) from None
    if sum(map(len, [*texts, *texts.values()])) > MAX_POLICY_OPTIONS_BYTES:
        raise InputError("the policy options are larger than the limit of 64 KiB")
    return {key: json.loads(text) for key, text in texts.items()}


@dataclass(frozen=True, kw_only=True)
class PolicySettings(Settings):
    """Which policy chooses the MAP, and how it is tuned."""

    policy: str | type = setting(
        "sale",
        "the policy",
        f"The rule that decides when to send: {', '.join(POLICY_NAMES)}, or your own as "
        "FILE.py:Class, package.module:Class or an installed name.",
        choices=POLICY_NAMES,
        read=_read_policy,
        unit="POLICY",
    )
    policy_options: dict[str, Any] = setting(
        {},
        "the policy options",
        "Repeatable. An option for the policy, such as cycle=4 for tdma.",
        read=_read_policy_options,
        flag="--policy-option",
        unit="KEY=VALUE",
    )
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


@dataclass(frozen=True, kw_only=True)
class SeededSettings(MacSettings):
    """What a user's policy is shown, wherever it runs."""

    seed: int = like(StationSettings, "seed", default=0, help="One seed, one run.")
