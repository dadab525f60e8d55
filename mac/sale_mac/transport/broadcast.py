"""The sending end for broadcasts: nobody acknowledges, so each segment goes out several times."""

from collections import Counter

from sale_mac.transport.clock import Moment
from sale_mac.transport.fragments import MIN_SEGMENT_BYTES, Cutter
from sale_mac.transport.wire import NUMBERS, Segment, segment_size

COPIES = 16
COPIES_WHEN_BACKLOGGED = 4


class BroadcastSender:
    """Sends broadcast payloads, each several times.

    Trades certainty for speed only while more than `backlog` payloads wait.
    """

    def __init__(self, first_number: int, backlog: int, counts: Counter[str]) -> None:
        self.queue = Cutter()
        self.next_number = first_number
        self._backlog = backlog
        self._counts = counts
        self._segment: Segment | None = None
        self._copies_sent = 0

    def is_urgent(self, now: Moment) -> bool:
        """Always: with no answer to wait for, every copy counts."""
        return True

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
        backlogged = len(self.queue.waiting) > self._backlog
        if self._copies_sent >= (COPIES_WHEN_BACKLOGGED if backlogged else COPIES):
            self._counts["broadcast"] += self.queue.settle(segment.pieces)
            self._segment, self._copies_sent = None, 0
        return segment
