"""The envelope of every message between a channel and a node."""

import struct
from enum import IntEnum
from typing import NamedTuple

WIRE_VERSION = 1

_MAGIC = b"SALE"
_ENVELOPE = struct.Struct(">4sBBHI")


class BadMessage(ValueError):
    """Bytes from a peer that are not a message of this version."""


class Purpose(IntEnum):
    """What a message is for."""

    HELLO = 1
    """A node with no cue to answer is here. The body names its PHY."""
    CUE = 2
    ANSWER = 3
    GOODBYE = 4
    REFUSAL = 5
    """The channel will not take this node. The body says why."""


class Envelope(NamedTuple):
    """One message between a channel and a node."""

    kind: Purpose
    address: int
    number: int = 0
    """Pairs an answer with its cue, so that a late one is never taken for the next.

    In a hello, the slots in the node's frame, or 0 if it leaves them to the channel.
    """
    body: bytes = b""

    def encode(self) -> bytes:
        return (
            _ENVELOPE.pack(_MAGIC, WIRE_VERSION, self.kind, self.address, self.number) + self.body
        )

    @classmethod
    def decode(cls, data: bytes) -> "Envelope":
        try:
            magic, version, kind, address, number = _ENVELOPE.unpack_from(data)
            message = cls(Purpose(kind), address, number, data[_ENVELOPE.size :])
        except (struct.error, ValueError):
            raise BadMessage("not a lock-step message") from None
        if magic != _MAGIC or version != WIRE_VERSION:
            raise BadMessage(f"not a lock-step message of version {WIRE_VERSION}")
        return message

    def text(self) -> str:
        """The body as text that is safe to show."""
        decoded = self.body[:200].decode(errors="replace")
        return "".join(filter(str.isprintable, decoded))
