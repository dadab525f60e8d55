"""Carries payloads in the bodies of the packets that a node sends anyway. See docs/traffic.md."""

from sale_mac.packet import BROADCAST
from sale_mac.transport.need import Need
from sale_mac.transport.transport import DEFAULT_QUEUE_LIMIT, MAX_QUEUE_LIMIT, Delivery, Transport
from sale_mac.transport.wire import MAX_PAYLOAD_BYTES, MIN_BODY_BYTES

__all__ = [
    "BROADCAST",
    "DEFAULT_QUEUE_LIMIT",
    "MAX_PAYLOAD_BYTES",
    "MAX_QUEUE_LIMIT",
    "MIN_BODY_BYTES",
    "Delivery",
    "Need",
    "Transport",
]
