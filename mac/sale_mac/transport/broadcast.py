"""The sending end for broadcasts: nobody acknowledges, so each segment goes out several times."""

from collections import Counter

from sale_mac.transport.clock import Moment
from sale_mac.transport.fragments import MIN_SEGMENT_BYTES, Cutter
from sale_mac.transport.need import Need
from sale_mac.transport.wire import NUMBERS, Segment, segment_size

COPIES = 16
COPIES_WHEN_RATIONED = 8
COPIES_WHEN_BACKLOGGED = 4
RATION_PACKETS = 8
"""While unicast has data to send, broadcast gets one packet in this many."""


class BroadcastSender:
    """Sends broadcast payloads, each several times.

    Trades certainty for speed only while more than `backlog` payloads wait, or while any wait and
    unicast leaves it no more than its ration.
    """

    def __init__(self, first_number: int, backlog: int, now: Moment, counts: Counter[str]) -> None:
        self.queue = Cutter()
        self.next_number = first_number
        self._backlog = backlog
        self._counts = counts
        self._segment: Segment | None = None
        self._copies_sent = 0
        self._served_at_packet = now.packets

    @property
    def need(self) -> Need:
        """The later copies are in no hurry, unless they hold up other data."""
        pressing = self._copies_sent < COPIES_WHEN_BACKLOGGED or self.queue.has_data
        return Need.DATA if pressing else Need.FOLLOW_UP

    @property
    def backlog_bytes(self) -> int:
        return COPIES_WHEN_BACKLOGGED * self.queue.size

    def is_urgent(self, now: Moment) -> bool:
        """Whether its ration is due."""
        return now.packets - self._served_at_packet >= RATION_PACKETS

    def take(self, now: Moment, new_room: int, repeat_room: int) -> Segment | None:
        """The next copy of the current segment, or the first of a new one."""
        if self._segment is None:
            if new_room < MIN_SEGMENT_BYTES:
                return None
            self._segment = Segment(0, self.next_number, 0, self.queue.cut(new_room))
            self.next_number = (self.next_number + 1) % NUMBERS
        elif segment_size(self._segment.pieces) > repeat_room:
            return None
        segment = self._segment
        self._copies_sent += 1
        if self._copies_sent >= self._copies_due(now):
            self._counts["broadcast"] += self.queue.settle(segment.pieces)
            self._segment, self._copies_sent = None, 0
        self._served_at_packet = now.packets
        return segment

    def _copies_due(self, now: Moment) -> int:
        if len(self.queue.waiting) > self._backlog:
            return COPIES_WHEN_BACKLOGGED
        return COPIES_WHEN_RATIONED if self.queue.waiting and self.is_urgent(now) else COPIES
