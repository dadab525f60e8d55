"""The layout of a packet's body: acknowledgements, then at most one segment of pieces."""

import binascii
import struct
from typing import NamedTuple

VERSION = 1
MAX_PAYLOAD_BYTES = 1500
MIN_BODY_BYTES = 12
MAX_ACKS = 15
NUMBERS = 1 << 16
MAX_WINDOW = 256

_ACK = struct.Struct("!HHHB")
_SEGMENT = struct.Struct("!HHB")
_PIECE = struct.Struct("!H")
_FIRST, _LAST, _LENGTH = 0x8000, 0x4000, 0x3FFF

PREFIX_BYTES = 1
SEGMENT_HEADER_BYTES = _SEGMENT.size
PIECE_HEADER_BYTES = _PIECE.size


class BadBodyError(ValueError):
    """The bytes are not a body of this version."""


class Piece(NamedTuple):
    """A whole payload, or a fragment of one."""

    first: bool
    last: bool
    data: bytes


class Segment(NamedTuple):
    """What is numbered, acknowledged and resent as a unit."""

    tag: int
    number: int
    behind: int  # how far before `number` lies the oldest segment that the sender still holds
    pieces: tuple[Piece, ...]


class Ack(NamedTuple):
    """Tells `peer` which of its segments have arrived."""

    peer: int
    tag: int
    expected: int  # every segment before this one has arrived
    held: int  # bit k is set if segment `expected + 1 + k` has arrived too

    @property
    def size(self) -> int:
        return _ACK.size + _bitmap_bytes(self.held)

    def is_level_with(self, number: int) -> bool:
        """Whether it tells of every segment before `number`, and of no other."""
        return self.expected == number and not self.held


def epoch_tag(epoch: int) -> int:
    """Name one life of a node in 16 bits, so that it ignores what was meant for an earlier one."""
    return binascii.crc_hqx(epoch.to_bytes(4, "big"), 0)


def window_for(body_bytes: int) -> int:
    """How many segments may be under way: their bitmap must fit a body, and they in 512 KiB."""
    bitmap_bits = 8 * (body_bytes - PREFIX_BYTES - _ACK.size)
    return min(MAX_WINDOW, bitmap_bits, 512 * 1024 // body_bytes)


def segment_size(pieces: tuple[Piece, ...]) -> int:
    """The bytes that a segment of these pieces takes in a body."""
    return _SEGMENT.size + sum(_PIECE.size + len(piece.data) for piece in pieces)


def encode(acks: list[Ack], segment: Segment | None) -> bytes:
    """Build a body, which is empty when there is nothing to say."""
    if not acks and segment is None:
        return b""
    parts = [bytes([VERSION << 4 | len(acks)])]
    for ack in acks:
        bitmap = ack.held.to_bytes(_bitmap_bytes(ack.held), "little")
        parts += _ACK.pack(ack.peer, ack.tag, ack.expected, len(bitmap)), bitmap
    if segment is not None:
        parts.append(_SEGMENT.pack(segment.tag, segment.number, segment.behind))
        for first, last, data in segment.pieces:
            parts += _PIECE.pack(first * _FIRST | last * _LAST | len(data)), data
    return b"".join(parts)


def decode(body: bytes) -> tuple[list[Ack], Segment | None]:
    """Take a body apart, or raise `BadBodyError`."""
    if not body:
        return [], None
    if body[0] >> 4 != VERSION:
        raise BadBodyError(f"unknown version {body[0] >> 4}")
    try:
        acks, offset = _decode_acks(body, count=body[0] & MAX_ACKS)
        return acks, _decode_segment(body, offset) if offset < len(body) else None
    except struct.error:
        raise BadBodyError("the body ends inside a header") from None


def _decode_acks(body: bytes, count: int) -> tuple[list[Ack], int]:
    acks, offset = [], PREFIX_BYTES
    for _ in range(count):
        peer, tag, expected, length = _ACK.unpack_from(body, offset)
        bitmap = _slice(body, offset + _ACK.size, length)
        acks.append(Ack(peer, tag, expected, int.from_bytes(bitmap, "little")))
        offset += _ACK.size + length
    return acks, offset


def _decode_segment(body: bytes, offset: int) -> Segment:
    tag, number, behind = _SEGMENT.unpack_from(body, offset)
    offset += _SEGMENT.size
    pieces = []
    while offset < len(body):
        (word,) = _PIECE.unpack_from(body, offset)
        data = _slice(body, offset + _PIECE.size, word & _LENGTH)
        pieces.append(Piece(bool(word & _FIRST), bool(word & _LAST), data))
        offset += _PIECE.size + len(data)
    return Segment(tag, number, behind, tuple(pieces))


def _slice(body: bytes, offset: int, length: int) -> bytes:
    if offset + length > len(body):
        raise BadBodyError("a length points past the end of the body")
    return body[offset : offset + length]


def _bitmap_bytes(held: int) -> int:
    return (held.bit_length() + 7) // 8
