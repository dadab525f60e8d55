"""The messages of a stream, each of which is one payload. docs/streams.md has the layout."""

import struct
from enum import IntEnum
from typing import NamedTuple

from sale_mac.transport import MAX_PAYLOAD_BYTES

MARK = b"SAL\xb5"
"""Tells our payloads from the others on a MAC. No UTF-8 text or IP packet begins so."""
VERSION = 1
WINDOW = 256
"""The chunks that a receiver has room for."""

_HEAD = struct.Struct("!4sBBBIIQQ")
SUMMARY = struct.Struct("!QI")
"""The body of an END: the stream's length, and its CRC-32."""
ROOM_BYTES = 2
CHUNK_BYTES = MAX_PAYLOAD_BYTES - _HEAD.size


class BadMessageError(ValueError):
    """A payload has our mark, but is not a message of this version."""


class Kind(IntEnum):
    """What a message says. The sender's are below 128, and the receiver's from there on."""

    PROBE = 1
    DATA = 2
    END = 3
    CLOSE = 4
    SENDER_ABORT = 5
    STATUS = 128
    COMPLETE = 129
    RECEIVER_ABORT = 130

    @property
    def is_from_sender(self) -> bool:
        return self < Kind.STATUS


_BODY_BYTES = {
    Kind.DATA: range(1, CHUNK_BYTES + 1),
    Kind.END: range(SUMMARY.size, SUMMARY.size + 1),
    Kind.STATUS: range(ROOM_BYTES, ROOM_BYTES + WINDOW // 8 + 1),
}


class Message(NamedTuple):
    """One payload of a stream."""

    stream_id: int
    kind: Kind
    life: int
    """A random name for the end that sent it, which a restart changes. Never 0."""
    peer_life: int
    """That of the end that it is for, or 0 if none has been heard."""
    serial: int = 0
    """The sender's count of its messages. A STATUS repeats the last that came."""
    number: int = 0
    """Of the chunk; in a STATUS, of the first that is missing; in an abort, of the cause."""
    body: bytes = b""


def encode(message: Message) -> bytes:
    return _HEAD.pack(MARK, VERSION, *message[:-1]) + message.body


def decode(payload: bytes) -> Message | None:
    """The message, or None for a payload of other traffic, or else `BadMessageError`."""
    if not payload.startswith(MARK) or payload == MARK:
        return None
    if (version := payload[len(MARK)]) != VERSION:
        raise BadMessageError(f"the stream has version {version}; this gr-sale reads {VERSION}")
    try:
        _, _, stream_id, code, life, peer_life, serial, number = _HEAD.unpack_from(payload)
        kind, body = Kind(code), payload[_HEAD.size :]
    except (struct.error, ValueError):
        raise BadMessageError("a stream's message is cut short, or of no known kind") from None
    if not life or len(body) not in _BODY_BYTES.get(kind, range(1)):
        raise BadMessageError(f"a stream's {kind.name} has no life, or a body of the wrong size")
    return Message(stream_id, kind, life, peer_life, serial, number, body)


def status_body(room: int, held: int) -> bytes:
    """`room` counts chunks from the first missing one, and bit k of `held` is the kth after it."""
    return room.to_bytes(ROOM_BYTES) + held.to_bytes((held.bit_length() + 7) // 8, "little")


def read_status_body(body: bytes) -> tuple[int, int]:
    return int.from_bytes(body[:ROOM_BYTES]), int.from_bytes(body[ROOM_BYTES:], "little")
