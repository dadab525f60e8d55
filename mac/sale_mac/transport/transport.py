"""Payloads in, packet bodies out, and the reverse."""

from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from sale_mac.errors import check_range
from sale_mac.packet import BROADCAST
from sale_mac.transport import wire
from sale_mac.transport.clock import Moment
from sale_mac.transport.counts import TransportCounts
from sale_mac.transport.need import Need
from sale_mac.transport.outbox import Outbox
from sale_mac.transport.receiver import BroadcastReceiver, UnicastReceiver
from sale_mac.transport.receiver_table import ReceiverTable
from sale_mac.transport.wire import Ack, Segment

DEFAULT_QUEUE_LIMIT = 256
MAX_QUEUE_LIMIT = 65536
DEFAULT_PATIENCE_SLOTS = 5000
RETRY_LIMIT = 128

_ACK_COPIES = 8
# The rest of the copies ride in packets that are sent anyway.
_ACK_COPIES_WORTH_A_PACKET = 2
_MAX_PACKETS_WITHOUT_ACKS = 2

DROP_REASONS = (
    "dropped_too_long",
    "dropped_bad_destination",
    "dropped_queue_full",
    "dropped_unreachable",
    "dropped_retry_limit",
    "dropped_peer_restarted",
)
_COUNTERS = (
    "offered",
    "acknowledged",
    "broadcast",
    "delivered",
    "delivered_bytes",
    "resent_segments",
    "bad_bodies",
    "refused_segments",
    *DROP_REASONS,
)


class Delivery(NamedTuple):
    """A payload that has arrived. `destination` is this node's address or `BROADCAST`."""

    source: int
    destination: int
    payload: bytes


class Transport:
    """One node's queue, fragmentation and acknowledgements. It fills the slots that it is given.

    `patience_slots` must be several times the number of slots that are planned at once.
    """

    def __init__(
        self,
        address: int,
        *,
        epoch: int,
        body_bytes: int,
        queue_limit: int = DEFAULT_QUEUE_LIMIT,
        patience_slots: int = DEFAULT_PATIENCE_SLOTS,
    ) -> None:
        check_range("the body size in bytes", body_bytes, wire.MIN_BODY_BYTES, 8192)
        check_range("the queue limit", queue_limit, 1, MAX_QUEUE_LIMIT)
        self._address = address
        self._tag = wire.epoch_tag(epoch)
        self._room = body_bytes - wire.PREFIX_BYTES
        self._slot = self._packets = self._packets_without_acks = 0
        self._counts = TransportCounts(dict.fromkeys(_COUNTERS, 0))
        window = wire.window_for(body_bytes)
        self._outbox = Outbox(
            queue_limit, window, Moment(patience_slots, RETRY_LIMIT), self._counts
        )
        idle_span = Moment(2 * patience_slots, 2 * RETRY_LIMIT)
        self._unicasts = ReceiverTable(partial(UnicastReceiver, window), idle_span)
        self._broadcasts = ReceiverTable(BroadcastReceiver, idle_span)
        self._owed_acks: OrderedDict[int, tuple[UnicastReceiver, int]] = OrderedDict()

    def offer(self, destination: int, payload: bytes) -> bool:
        """Queue a payload. False means that it was dropped, and counted with its reason."""
        self._counts["offered"] += 1
        if len(payload) > wire.MAX_PAYLOAD_BYTES:
            reason = "dropped_too_long"
        elif destination == self._address or not 0 <= destination <= BROADCAST:
            reason = "dropped_bad_destination"
        elif not self._outbox.put(destination, bytes(payload), self._now):
            reason = "dropped_queue_full"
        else:
            return True
        self._counts.drop(reason, [payload])
        return False

    def watch_drops(self, on_drop: Callable[[str, bytes], None]) -> None:
        """Show `on_drop` the reason and the payload, for each that is dropped from now on."""
        self._counts.on_drop = on_drop

    def waiting_for(self, destination: int) -> int:
        """How many payloads wait for this destination, and are not yet under way."""
        sender = self._outbox.senders.get(destination)
        return len(sender.queue.waiting) if sender else 0

    @property
    def need(self) -> Need:
        """What the next packet would be good for."""
        if not self._outbox.senders and not self._owed_acks:
            return Need.NOTHING
        if need := self._outbox.need:
            return need
        owed = (copies for _, copies in self._owed_acks.values())
        fresh = max(owed, default=0) > _ACK_COPIES - _ACK_COPIES_WORTH_A_PACKET
        return Need.FOLLOW_UP if fresh else Need.NOTHING

    @property
    def backlog_packets(self) -> float:
        """How many packets the waiting data would fill, if none were lost."""
        return self._outbox.backlog_bytes / (self._room - wire.SEGMENT_HEADER_BYTES)

    def fill(self, slot: int) -> tuple[int, bytes]:
        """The destination and body of the packet that goes out in `slot`."""
        self._slot = slot
        self._packets += 1
        if not self._outbox.senders and not self._owed_acks:
            return BROADCAST, b""
        acks = self._next_acks()
        spare = self._room - sum(ack.size for ack in acks)
        # A segment keeps its size when resent, so it may crowd the acknowledgements out a while.
        acks_can_wait = self._packets_without_acks < _MAX_PACKETS_WITHOUT_ACKS
        repeat_room = self._room if acks_can_wait else spare
        destination, segment = self._outbox.take(self._now, spare, repeat_room)
        excess = wire.segment_size(segment.pieces) - spare if segment else 0
        while excess > 0:
            excess -= acks.pop().size
        crowded_out = bool(self._owed_acks) and not acks
        self._packets_without_acks = self._packets_without_acks + 1 if crowded_out else 0
        self._note_sent(acks)
        return destination, wire.encode(acks, segment)

    def accept(
        self, source: int, epoch: int, destination: int, body: bytes, slot: int
    ) -> list[Delivery]:
        """Take in a packet that was heard, whoever it is for. Only `fill` moves time-outs on."""
        if self._outbox.epochs.get(source) != epoch:
            self._outbox.hear(source, epoch)
            if source in self._owed_acks and self._owed_acks[source][0].epoch != epoch:
                del self._owed_acks[source]  # the new life may have the old one's tag
        if not body and not self._outbox.senders:
            return []
        # Slots are planned ahead, so the later of the two is nearer to when this can be acted on.
        heard_at = Moment(max(slot, self._slot), self._packets)
        self._outbox.note_packet(source, heard_at)
        if not body or source == self._address:
            return []
        try:
            acks, segment = wire.decode(body)
        except wire.BadBodyError:
            self._counts["bad_bodies"] += 1
            return []
        for ack in acks:
            if ack.peer == self._address and ack.tag == self._tag:
                self._outbox.acknowledge(source, ack, heard_at)
        if segment is None or not self._is_for_us(destination, segment):
            return []
        payloads = self._receive(source, epoch, destination, segment, slot)
        self._counts["delivered"] += len(payloads)
        self._counts["delivered_bytes"] += sum(map(len, payloads))
        return [Delivery(source, destination, payload) for payload in payloads]

    def statistics(self) -> dict[str, int]:
        """Counts since the start, and the payloads now waiting (`queue`) and `under_way`."""
        return {
            **self._counts,
            "dropped": sum(self._counts[reason] for reason in DROP_REASONS),
            "queue": self._outbox.waiting,
            "under_way": self._outbox.under_way,
        }

    @property
    def _now(self) -> Moment:
        return Moment(self._slot, self._packets)

    def _is_for_us(self, destination: int, segment: Segment) -> bool:
        return destination == BROADCAST or (destination, segment.tag) == (self._address, self._tag)

    def _receive(
        self, source: int, epoch: int, destination: int, segment: Segment, slot: int
    ) -> list[bytes]:
        if destination == BROADCAST:
            if listener := self._broadcasts.find(source, epoch, self._now):
                return listener.receive(segment, slot)
        elif receiver := self._unicasts.find(source, epoch, self._now):
            self._owed_acks[source] = receiver, _ACK_COPIES
            return receiver.receive(segment)
        self._counts["refused_segments"] += 1
        return []

    def _next_acks(self) -> list[Ack]:
        """At least one of those owed, and more while they leave half of the body to data."""
        acks: list[Ack] = []
        room = self._room // 2 if self._outbox.senders else self._room
        for source, (receiver, _) in self._owed_acks.items():
            ack = receiver.ack_for(source)
            room -= ack.size
            if len(acks) == wire.MAX_ACKS or (acks and room < 0):
                break
            acks.append(ack)
        return acks

    def _note_sent(self, acks: list[Ack]) -> None:
        for ack in acks:
            receiver, copies = self._owed_acks.pop(ack.peer)
            if copies > 1:
                self._owed_acks[ack.peer] = receiver, copies - 1
