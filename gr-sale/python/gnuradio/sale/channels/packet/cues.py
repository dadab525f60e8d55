"""The bodies of the packet channel's cues and answers.

A channel that knows levels ends a node's first cue with an entry in a slot that never comes. A
node that understands it ends its answer with the same, and the next cue's then holds each packet's
SNR. An older node takes that first entry for one damaged packet, and is sent no more.
"""

import struct
from collections.abc import Sequence

from gnuradio.sale.net.wire import BadMessage

from sale_mac.packet import MAX_PACKET_BYTES
from sale_sim.engine.cue import Bursts, Cue

MAX_EXCHANGE_SLOTS = 1000
"""So that a cue full of the largest packets stays within the limit on messages."""

_CUE = struct.Struct(">QHHH")
_BURST = struct.Struct(">QH")
_MAX_SLOT = 2**62
_LEVELS_SLOT = _MAX_SLOT
_LEVEL = struct.Struct(">d")
_MOST_SNR_DB = 1000


def encode_cue(cue: Cue) -> bytes:
    fields = _CUE.pack(cue.first_slot, cue.slots, cue.listened, cue.idle)
    return fields + encode_bursts(cue.bursts, cue.snrs_db)


def decode_cue(data: bytes) -> Cue:
    if len(data) < _CUE.size:
        raise BadMessage("a cue was cut short")
    first_slot, slots, listened, idle = _CUE.unpack_from(data)
    if first_slot > _MAX_SLOT or slots > MAX_EXCHANGE_SLOTS or idle > listened:
        raise BadMessage("a cue's numbers are out of range")
    bursts, snrs_db = decode_with_levels(data[_CUE.size :])
    if snrs_db and len(snrs_db) != len(bursts):
        raise BadMessage("a cue needs a level for each packet, or none")
    return Cue(first_slot, slots, bursts, listened, idle, snrs_db)


def encode_bursts(bursts: Bursts, snrs_db: Sequence[float] | None = None) -> bytes:
    if snrs_db is not None:
        bursts = [*bursts, (_LEVELS_SLOT, b"".join(map(_LEVEL.pack, snrs_db)))]
    return b"".join([_BURST.pack(slot, len(packet)) + packet for slot, packet in bursts])


def decode_with_levels(data: bytes) -> tuple[list[tuple[int, bytes]], list[float] | None]:
    """The packets, and the SNRs in any entry for levels."""
    bursts = decode_bursts(data)
    if not bursts or bursts[-1][0] != _LEVELS_SLOT:
        return bursts, None
    _, levels = bursts.pop()
    if len(levels) % _LEVEL.size:
        raise BadMessage("the levels were cut short")
    snrs_db = [snr_db for (snr_db,) in _LEVEL.iter_unpack(levels)]
    if not all(abs(snr_db) <= _MOST_SNR_DB for snr_db in snrs_db):
        raise BadMessage("a level is out of range")
    return bursts, snrs_db


def decode_bursts(data: bytes) -> list[tuple[int, bytes]]:
    bursts: list[tuple[int, bytes]] = []
    end, size = 0, len(data)
    for _ in range(MAX_EXCHANGE_SLOTS + 1):
        if (start := end + _BURST.size) > size:
            break
        slot, length = _BURST.unpack_from(data, end)
        end = start + length
        if end > size or length > MAX_PACKET_BYTES or slot > _MAX_SLOT:
            raise BadMessage("a packet's slot or length is out of range")
        bursts.append((slot, data[start:end]))
    if len(bursts) > MAX_EXCHANGE_SLOTS and bursts[-1][0] != _LEVELS_SLOT:
        raise BadMessage("there are more packets than slots")
    if end < size:
        raise BadMessage("bytes are left over after the packets")
    return bursts
