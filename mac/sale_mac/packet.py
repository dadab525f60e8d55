"""The packet on the air. docs/packet.md gives the layout."""

import functools
import hmac
import struct
import zlib
from enum import StrEnum
from typing import NamedTuple

from sale_mac.errors import InputError, check_range
from sale_mac.header import Header

PACKET_VERSION = 1
MAX_ADDRESS = 65534
BROADCAST = 65535
MAX_NETWORK = 65535
DEFAULT_PACKET_BYTES = 250
MIN_PACKET_BYTES = 72
MAX_PACKET_BYTES = 8192
MIN_KEY_BYTES = 16

_FIELDS = struct.Struct(">BBHHHIIIIH")
_KEYED = 0x01
_TAG_BYTES = 8
_CRC_BYTES = 4
_SPARE_HEADER_BITS = 32 - 25
# A node sends one header for a whole frame.
_bits_of = functools.lru_cache(Header.to_bits)
_header_of = functools.lru_cache(Header.from_bits)


class Packet(NamedTuple):
    """What a node sends in one slot."""

    source: int
    destination: int
    epoch: int
    """Differs after each restart of the source."""
    sequence: int
    slot: int
    """The source's number for the slot that this packet goes out in."""
    header: Header
    body: bytes


class Rejection(StrEnum):
    """Why received bytes were not believed. Each value names a counter in the statistics."""

    CORRUPT = "rejected_corrupt"
    VERSION = "rejected_version"
    NETWORK = "rejected_network"
    FORGED = "rejected_forged"
    REPLAYED = "rejected_replayed"


class BadPacket(Exception):
    """Received bytes are not to be believed.

    The sender's fault or the channel's, never the caller's.
    """

    def __init__(self, reason: Rejection) -> None:
        super().__init__(reason)
        self.reason = reason


class PacketCodec:
    """Packets to bytes and back, for one network. With a key, each carries a truncated HMAC."""

    def __init__(
        self, network: int = 0, packet_bytes: int = DEFAULT_PACKET_BYTES, key: bytes | None = None
    ) -> None:
        check_range("the network ID", network, 0, MAX_NETWORK)
        check_range("the packet size in bytes", packet_bytes, MIN_PACKET_BYTES, MAX_PACKET_BYTES)
        if key is not None and len(key) < MIN_KEY_BYTES:
            raise InputError(f"a key needs at least {MIN_KEY_BYTES} bytes, not {len(key)}")
        self.network = network
        self.packet_bytes = packet_bytes
        self.keyed = key is not None
        self._key = key
        self._trailer_bytes = _CRC_BYTES + (_TAG_BYTES if self.keyed else 0)
        self.body_bytes = packet_bytes - _FIELDS.size - self._trailer_bytes

    def encode(self, packet: Packet) -> bytes:
        if len(packet.body) > self.body_bytes:
            raise InputError(f"a packet holds {self.body_bytes} bytes, not {len(packet.body)}")
        data = _FIELDS.pack(
            PACKET_VERSION,
            _KEYED if self.keyed else 0,
            self.network,
            packet.source,
            packet.destination,
            packet.epoch,
            packet.sequence & 0xFFFFFFFF,
            packet.slot & 0xFFFFFFFF,
            _bits_of(packet.header) << _SPARE_HEADER_BITS,
            len(packet.body),
        ) + packet.body.ljust(self.body_bytes, b"\0")
        if self._key:
            data += _tag(self._key, data)
        return data + zlib.crc32(data).to_bytes(_CRC_BYTES)

    def decode(self, data: bytes) -> Packet:
        """Read a packet of any size, or raise `BadPacket`."""
        if not MIN_PACKET_BYTES <= len(data) <= MAX_PACKET_BYTES:
            raise BadPacket(Rejection.CORRUPT)
        if zlib.crc32(data[:-_CRC_BYTES]) != int.from_bytes(data[-_CRC_BYTES:]):
            raise BadPacket(Rejection.CORRUPT)
        (version, flags, network, source, destination, epoch, sequence, slot, bits, length) = (
            _FIELDS.unpack_from(data)
        )
        if version != PACKET_VERSION or flags & ~_KEYED:
            raise BadPacket(Rejection.VERSION)
        if network != self.network:
            raise BadPacket(Rejection.NETWORK)
        signed = data[: -self._trailer_bytes]
        if bool(flags) != self.keyed or (
            self._key
            and not hmac.compare_digest(data[len(signed) : -_CRC_BYTES], _tag(self._key, signed))
        ):
            raise BadPacket(Rejection.FORGED)
        if source == BROADCAST or _FIELDS.size + length > len(signed):
            raise BadPacket(Rejection.CORRUPT)
        header = _header_of(bits >> _SPARE_HEADER_BITS)
        body = signed[_FIELDS.size : _FIELDS.size + length]
        return Packet(source, destination, epoch, sequence, slot, header, body)


def has_body(data: bytes) -> bool:
    """Whether what may be a packet says that it carries anything. Nothing is checked."""
    return data[_FIELDS.size - 2 : _FIELDS.size] != b"\0\0"


def _tag(key: bytes, signed: bytes) -> bytes:
    return hmac.digest(key, signed, "sha256")[:_TAG_BYTES]
