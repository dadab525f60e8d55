"""Shares one queue limit and the node's packets fairly among its destinations."""

from collections import OrderedDict

from sale_mac.packet import BROADCAST
from sale_mac.transport.broadcast import BroadcastSender
from sale_mac.transport.clock import Moment
from sale_mac.transport.counts import TransportCounts
from sale_mac.transport.need import Need
from sale_mac.transport.unicast import UnicastSender
from sale_mac.transport.wire import Ack, Segment

_MAX_EPOCHS = 1024

_Sender = UnicastSender | BroadcastSender


class Outbox:
    """Holds a sender for each destination that has payloads waiting or under way."""

    def __init__(
        self, queue_limit: int, window: int, patience: Moment, counts: TransportCounts
    ) -> None:
        self.senders: OrderedDict[int, _Sender] = OrderedDict()  # the next to be served first
        self.epochs: dict[int, int] = {}
        self.waiting = 0
        self._queue_limit = queue_limit
        self._window = window
        self._patience = patience
        self._counts = counts
        # What is kept of the destinations that have no sender just now.
        self._next_numbers: dict[int, int] = {}
        self._in_doubt: set[int] = set()

    @property
    def under_way(self) -> int:
        return sum(len(sender.queue.started) for sender in self.senders.values())

    @property
    def need(self) -> Need:
        need = Need.NOTHING
        for sender in self.senders.values():
            if (need := sender.need) is Need.DATA:
                break
        return need

    @property
    def backlog_bytes(self) -> int:
        return sum(sender.backlog_bytes for sender in self.senders.values())

    def put(self, destination: int, payload: bytes, now: Moment) -> bool:
        """Queue a payload. False if the queue is full and this destination has its share of it."""
        if self.waiting >= self._queue_limit and not self._push_out_for(destination):
            return False
        if destination not in self.senders:
            self.senders[destination] = self._new_sender(destination, now)
        self.senders[destination].queue.waiting.append(payload)
        self.waiting += 1
        return True

    def take(self, now: Moment, new_room: int, repeat_room: int) -> tuple[int, Segment | None]:
        """The next destination to be served and its segment, if any has one that fits."""
        ranked = sorted(self.senders.items(), key=lambda item: _rank(item[1], now))
        for destination, sender in ranked:
            self.waiting -= len(sender.queue.waiting)
            segment = None
            if isinstance(sender, UnicastSender) and sender.give_up_if_stalled(now):
                # Spend no more packets on it until it is heard again.
                self.epochs.pop(destination, None)
            else:
                segment = sender.take(now, new_room, repeat_room)
            self.waiting += len(sender.queue.waiting)
            self.senders.move_to_end(destination)
            self._retire_if_done(destination)
            if segment is not None:
                return destination, segment
        return BROADCAST, None

    def hear(self, source: int, epoch: int) -> None:
        """Note a peer that is new or has restarted. Senders keep their own copy of this."""
        self.epochs[source] = epoch
        if len(self.epochs) > _MAX_EPOCHS:
            del self.epochs[next(iter(self.epochs))]
        if isinstance(sender := self.senders.get(source), UnicastSender):
            sender.hear(epoch)
            self._retire_if_done(source)

    def note_packet(self, source: int, now: Moment) -> None:
        if isinstance(sender := self.senders.get(source), UnicastSender):
            sender.note_packet(now)

    def acknowledge(self, source: int, ack: Ack, now: Moment) -> None:
        """Pass on an acknowledgement that `source` sent to this node."""
        if isinstance(sender := self.senders.get(source), UnicastSender):
            sender.acknowledge(ack, now)
            self._retire_if_done(source)
        elif not ack.is_level_with(self._next_numbers.get(source, 0)):
            # It may be meant for an earlier life of this node that had the same tag.
            self._in_doubt.add(source)

    def _new_sender(self, destination: int, now: Moment) -> _Sender:
        first_number = self._next_numbers.pop(destination, 0)
        if destination == BROADCAST:
            return BroadcastSender(first_number, self._queue_limit // 2, now, self._counts)
        sender = UnicastSender(first_number, self._window, self._patience, now, self._counts)
        sender.in_doubt = destination in self._in_doubt
        self._in_doubt.discard(destination)
        if destination in self.epochs:
            sender.hear(self.epochs[destination])
        return sender

    def _retire_if_done(self, destination: int) -> None:
        sender = self.senders[destination]
        if not sender.queue.waiting and not sender.queue.started:
            del self.senders[destination]
            if sender.next_number:
                self._next_numbers[destination] = sender.next_number
            if isinstance(sender, UnicastSender) and sender.in_doubt:
                self._in_doubt.add(destination)

    def _push_out_for(self, destination: int) -> bool:
        """Drop from the longest queue, so that a dead destination cannot take all the room."""
        longest = max((sender.queue.waiting for sender in self.senders.values()), key=len)
        own = self.senders.get(destination)
        if len(longest) <= 1 + (len(own.queue.waiting) if own else 0):
            return False
        self.waiting -= 1
        self._counts.drop("dropped_queue_full", [longest.pop()])
        return True


def _rank(sender: _Sender, now: Moment) -> int:
    """Urgent senders come first. Then broadcast, whose every copy counts, then repeats on spec."""
    if sender.is_urgent(now):
        return 0
    return 1 if isinstance(sender, BroadcastSender) else 2
