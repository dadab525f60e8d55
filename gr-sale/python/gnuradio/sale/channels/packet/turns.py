"""The bodies of the packet channel's turns and answers."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from gnuradio.sale.net.wire import BadMessage

from sale_mac.packet import MAX_PACKET_BYTES

MAX_EXCHANGE_SLOTS = 1000
"""So that a turn full of the largest packets stays within the limit on messages."""

_TURN = struct.Struct(">QHHH")
_BURST = struct.Struct(">QH")
_MAX_SLOT = 2**62


class PacketTurn(NamedTuple):
    """What a node heard in the last slots, and which slots it is to plan next."""

    first_slot: int
    slots: int
    bursts: Sequence[tuple[int, bytes]] = ()
    listened: int = 0
    idle: int = 0

    def encode(self) -> bytes:
        fields = _TURN.pack(self.first_slot, self.slots, self.listened, self.idle)
        return fields + encode_bursts(self.bursts)

    @classmethod
    def decode(cls, data: bytes) -> "PacketTurn":
        if len(data) < _TURN.size:
            raise BadMessage("a turn was cut short")
        first_slot, slots, listened, idle = _TURN.unpack_from(data)
        if first_slot > _MAX_SLOT or slots > MAX_EXCHANGE_SLOTS or idle > listened:
            raise BadMessage("a turn's numbers are out of range")
        return cls(first_slot, slots, decode_bursts(data[_TURN.size :]), listened, idle)


def encode_bursts(bursts: Sequence[tuple[int, bytes]]) -> bytes:
    return b"".join(_BURST.pack(slot, len(packet)) + packet for slot, packet in bursts)


def decode_bursts(data: bytes) -> list[tuple[int, bytes]]:
    bursts: list[tuple[int, bytes]] = []
    end = 0
    while end < len(data):
        start = end + _BURST.size
        if start > len(data) or len(bursts) == MAX_EXCHANGE_SLOTS:
            raise BadMessage("bytes are left over after the packets")
        slot, length = _BURST.unpack_from(data, end)
        end = start + length
        if end > len(data) or length > MAX_PACKET_BYTES or slot > _MAX_SLOT:
            raise BadMessage("a packet's slot or length is out of range")
        bursts.append((slot, data[start:end]))
    return bursts
