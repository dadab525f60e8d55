"""Ethernet over the MAC's payloads, with no I/O. docs/mesh.md has the format.

A frame crosses whole, with its own addresses. A full one is longer than a payload, so it goes as
two: a short *head*, then the *rest*.
"""

import binascii
import struct
from enum import IntEnum
from typing import TypeVar

from sale_mac.errors import SaleError
from sale_mac.packet import BROADCAST
from sale_mac.transport import MAX_PAYLOAD_BYTES

MAX_REMEMBERED = 1024
"""Of Ethernet addresses, and of heads that wait for their rest."""

_MARK = 0xE0  # No IP packet starts so, which makes a TUN interface refuse these payloads.
_VERSION = 1
_HEADER = struct.Struct(">BBH")
_ROOM_BYTES = MAX_PAYLOAD_BYTES - _HEADER.size
MIN_FRAME_BYTES = 14
MAX_FRAME_BYTES = 2 * _ROOM_BYTES

_NODE_PREFIX = b"\x02SAL"  # The first byte marks a unicast address that no maker assigned.
_DESTINATION, _SOURCE = slice(0, 6), slice(6, 12)

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class BadFrameError(SaleError):
    """A frame cannot be sent, or a payload holds none."""


class _Part(IntEnum):
    """How much of its frame a payload holds."""

    WHOLE = 0
    HEAD = 1
    REST = 2


def ethernet_address(node: int) -> bytes:
    return _NODE_PREFIX + node.to_bytes(2, "big")


class EthernetLink:
    """Turns one node's frames into payloads for the right neighbour, and payloads into frames.

    Like a switch, it learns which neighbour an address is behind, so that bridges work.
    """

    def __init__(self) -> None:
        self._nodes: dict[bytes, int] = {}
        self._heads: dict[tuple[int, bool], tuple[int, bytes]] = {}

    def send(self, frame: bytes) -> tuple[int, list[bytes]]:
        """The node that a frame is for, or `BROADCAST`, and the payloads to send there."""
        if not MIN_FRAME_BYTES <= len(frame) <= MAX_FRAME_BYTES:
            raise BadFrameError(
                f"a frame has {MIN_FRAME_BYTES} to {MAX_FRAME_BYTES} bytes, not {len(frame)}"
            )
        # A full queue drops the newest payload, so the part that it may leave is the short one.
        head, rest = frame[:-_ROOM_BYTES], frame[-_ROOM_BYTES:]
        parts = {_Part.HEAD: head, _Part.REST: rest} if head else {_Part.WHOLE: frame}
        check = _check_of(frame)
        payloads = [_HEADER.pack(_MARK | _VERSION, part, check) + parts[part] for part in parts]
        return self._node_for(frame[_DESTINATION]), payloads

    def receive(self, payload: bytes, source: int, is_broadcast: bool) -> bytes | None:
        """The frame that a payload from the node `source` completes, if any."""
        part, check, data = _parse(payload)
        # A node's broadcasts and unicasts each keep their order, but overtake one another.
        stream = source, is_broadcast
        if part == _Part.HEAD:
            _remember(self._heads, stream, (check, data))
            return None
        if part == _Part.REST:
            head_check, head = self._heads.pop(stream, (None, b""))
            if head_check != check:
                raise BadFrameError(f"the start of a frame from node {source} was lost")
            data = head + data
        if len(data) < MIN_FRAME_BYTES or _check_of(data) != check:
            raise BadFrameError(f"what node {source} sent fails the check for a frame")
        _remember(self._nodes, data[_SOURCE], source)
        return data

    def _node_for(self, address: bytes) -> int:
        is_group = address[0] & 1
        if is_group:
            return BROADCAST
        if address in self._nodes:
            return self._nodes[address]
        if address.startswith(_NODE_PREFIX):
            return int.from_bytes(address.removeprefix(_NODE_PREFIX), "big")
        return BROADCAST


def _parse(payload: bytes) -> tuple[_Part, int, bytes]:
    if len(payload) >= _HEADER.size:
        first, part, check = _HEADER.unpack_from(payload)
        if first == _MARK | _VERSION and part <= max(_Part):
            return _Part(part), check, payload[_HEADER.size :]
    raise BadFrameError(
        f"it is not Ethernet in version {_VERSION} of the framing. Does its sender use --tap?"
    )


def _check_of(frame: bytes) -> int:
    return binascii.crc_hqx(frame, 0xFFFF)


def _remember(table: dict[_Key, _Value], key: _Key, value: _Value) -> None:
    """Past the limit, the entry that was written longest ago makes way."""
    table.pop(key, None)
    table[key] = value
    if len(table) > MAX_REMEMBERED:
        del table[next(iter(table))]
