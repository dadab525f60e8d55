"""The PDUs, batches and ticks on the MAC's app and PHY ports. See docs/blocks.md."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import pmt
from gnuradio.sale.messages.values import (
    MalformedMessage,
    Pmt,
    make_dict,
    number,
    numbers,
    read_dict,
    to_pmt,
)
from gnuradio.sale.messages.vectors import make_bytes, read_bytes

from sale_mac.settings import MAX_FRAME_SLOTS
from sale_sim.engine.cue import Bursts, Cue

MAX_SLOT = 2**63 - 1
_MOST_SNR_DB = 1000
_LONGEST_WAIT_S = 0.1


PhyPacket = tuple[int | None, bytes, float | None]
"""A packet between its slot and its Es/N0 in dB, each of which is None if it is not known."""


class Tick(NamedTuple):
    """Asks the MAC to plan `count` slots from `first_slot`. It is the MAC's only clock."""

    first_slot: int
    count: int  # type: ignore[assignment]
    listened: int = 0
    """Slots sensed since the last tick."""
    idle: int = 0
    """Those of them with no signal."""
    batch: bool = False
    """Asks for exactly one PDU in answer, with all the packets in it."""
    figures: Mapping[str, Any] | None = None
    """More entries for the MAC's statistics."""
    wait_s: float = 0.0
    """How long the answer can wait, for a reply to a payload that has just arrived."""


def make_pdu(data: bytes, meta: Mapping[str, Any]) -> Pmt:
    return pmt.cons(to_pmt(meta), make_bytes(data))


def read_pdu(message: Pmt) -> tuple[bytes, dict[str, Any]]:
    if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
        raise MalformedMessage("expected a PDU: a pair of a dict and a vector of bytes")
    return read_bytes(pmt.cdr(message)), read_dict(pmt.car(message))


def read_payload(message: Pmt) -> tuple[bytes, dict[str, Any]]:
    """What a user sends: a PDU, or a string, which stands for its UTF-8 bytes."""
    meta, data = (pmt.car(message), pmt.cdr(message)) if pmt.is_pair(message) else (None, message)
    if not pmt.is_symbol(data):
        return read_pdu(message)
    try:
        payload = pmt.symbol_to_string(data).encode()
    except UnicodeDecodeError as error:  # A block in C++ can put any bytes in a string.
        payload = error.object
    return payload, {} if meta is None else read_dict(meta)


def make_batch(bursts: Bursts, tick: Tick | None = None, snrs_db: Sequence[float] = ()) -> Pmt:
    """One PDU with any number of packets, the SNR of each or of none, and a tick that follows."""
    meta = tick._asdict() if tick else {}
    if tick and not tick.wait_s:
        del meta["wait_s"]
    if snrs_db:
        meta["snrs_db"] = [float(snr_db) for snr_db in snrs_db]
    packets = [packet for _, packet in bursts]
    meta["slots"], meta["lengths"] = [slot for slot, _ in bursts], list(map(len, packets))
    return pmt.cons(make_dict(meta), make_bytes(b"".join(packets)))


def make_cue(cue: Cue) -> Pmt:
    """What a channel in lock step tells a MAC: a batch whose tick asks for one in answer."""
    tick = Tick(cue.first_slot, cue.slots, cue.listened, cue.idle, batch=True)
    return make_batch(cue.bursts, tick, cue.snrs_db or ())


def read_answer(message: Pmt) -> Bursts:
    """The packets with which a MAC answers a cue."""
    bursts, _ = read_bursts(message)
    timed = [(slot, packet) for slot, packet, _ in bursts if slot is not None]
    if len(timed) < len(bursts):
        raise MalformedMessage("a packet needs a slot")
    return timed


def read_bursts(message: Pmt) -> tuple[list[PhyPacket], Tick | None]:
    """The packets in a plain PDU or a batch, and any tick."""
    data, meta = read_pdu(message)
    tick = _read_tick(meta) if "first_slot" in meta else None
    if "lengths" not in meta:
        slot = number("slot", meta["slot"], int, 0, MAX_SLOT) if "slot" in meta else None
        snr_db = meta["snr_db"] if _is_snr(meta.get("snr_db")) else None
        return ([] if tick and not data else [(slot, data, snr_db)]), tick
    slots = numbers("slots", meta.get("slots"), int, 0, MAX_SLOT)
    lengths = numbers("lengths", meta["lengths"], int, 0, len(data))
    snrs_db = meta.get("snrs_db", [None] * len(slots))
    if "snrs_db" in meta:
        snrs_db = numbers("snrs_db", snrs_db, float, -_MOST_SNR_DB, _MOST_SNR_DB)
    if not len(slots) == len(lengths) == len(snrs_db) or sum(lengths) != len(data):
        raise MalformedMessage("a batch's slots and lengths do not match its bytes")
    packets = [data[start:end] for start, end in pairwise(accumulate(lengths, initial=0))]
    return list(zip(slots, packets, snrs_db, strict=True)), tick


def _is_snr(value: Any) -> bool:
    """Another PHY may put anything under that name, which must not cost it the packet."""
    return type(value) in (int, float) and abs(value) <= _MOST_SNR_DB


def _read_tick(meta: Mapping[str, Any]) -> Tick:
    count = number("count", meta.get("count"), int, 0, MAX_FRAME_SLOTS)
    listened = number("listened", meta.get("listened", 0), int, 0, MAX_SLOT)
    figures = meta.get("figures")
    if figures is not None and not (
        isinstance(figures, dict)
        and all(isinstance(value, int | float | str | None) for value in figures.values())
    ):
        raise MalformedMessage("'figures' must be a dict of numbers and symbols")
    return Tick(
        number("first_slot", meta["first_slot"], int, 0, MAX_SLOT - count),
        count,
        listened,
        number("idle", meta.get("idle", 0), int, 0, listened),
        meta.get("batch") is True,
        figures,
        number("wait_s", meta.get("wait_s", 0), float, 0, _LONGEST_WAIT_S),
    )
