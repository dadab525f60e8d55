"""What a flow's payloads carry: a mark, the flow's index, when they were offered, then zeros.

The time is the network's slot number with eight bits of fraction, so hosts need no common clock.
"""

STAMP_BYTES = 8
SLOT_WRAP = 2**32

# Its low half is the version. No IP packet starts with it.
_MARK = b"\xf1"
_FRACTIONS = 256


def make_payload(flow_index: int, slot: float, size: int) -> bytes:
    time = int(slot * _FRACTIONS) % (SLOT_WRAP * _FRACTIONS)
    return (_MARK + flow_index.to_bytes(2, "big") + time.to_bytes(5, "big")).ljust(size, b"\0")


def read_payload(payload: bytes) -> tuple[int, float] | None:
    """The flow's index and the slot of the offer, or None for a payload of other traffic."""
    if len(payload) < STAMP_BYTES or payload[:1] != _MARK or payload[STAMP_BYTES:].strip(b"\0"):
        return None
    return int.from_bytes(payload[1:3], "big"), int.from_bytes(payload[3:8], "big") / _FRACTIONS


def slots_between(earlier: float, later: float) -> float:
    """The shorter way round, since slot numbers wrap on the air. Negative if `later` is not."""
    return (later - earlier + SLOT_WRAP // 2) % SLOT_WRAP - SLOT_WRAP // 2
