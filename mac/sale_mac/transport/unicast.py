"""The sending end for one destination: selective repeat with no retransmission timer.

The air never reorders packets, so a segment is lost once a later one has been acknowledged. And
the node sends in its slots whether or not it has data, so a repeat on spec costs nothing.
"""

from collections import Counter, OrderedDict, deque
from dataclasses import dataclass

from sale_mac.transport.clock import Moment
from sale_mac.transport.fragments import MIN_SEGMENT_BYTES, Cutter
from sale_mac.transport.wire import NUMBERS, Ack, Piece, Segment, epoch_tag, segment_size

# With only repeats to offer, a destination still gets one packet in this many.
_PROBE_EVERY_PACKETS = 8


@dataclass(slots=True)
class _Unacknowledged:
    pieces: tuple[Piece, ...]
    size: int
    first_try: int  # the oldest copy that is not known to be lost
    last_try: int


class UnicastSender:
    """Sends a destination's payloads until they are acknowledged or patience runs out."""

    def __init__(
        self, first_number: int, window: int, patience: Moment, now: Moment, counts: Counter[str]
    ) -> None:
        self.queue = Cutter()
        self._window = window
        self._patience = patience
        self._counts = counts
        self._peer_tag: int | None = None
        self._oldest = first_number
        self._under_way: deque[tuple[Piece, ...]] = deque()
        self._missing: OrderedDict[int, _Unacknowledged] = OrderedDict()  # least recent try first
        self._last_ack: Ack | None = None
        self._tries = 0
        self._newest_try_heard = 0
        self._served_at_packet = now.packets
        self._progress_at = Moment(now.slots, self._tries)

    @property
    def next_number(self) -> int:
        return (self._oldest + len(self._under_way)) % NUMBERS

    def hear(self, epoch: int) -> None:
        """Note which life of the destination is on the air."""
        tag = epoch_tag(epoch)
        if tag != self._peer_tag:
            # Its last life may have delivered these, so sending them again could double them.
            self._abandon("dropped_peer_restarted")
            self._peer_tag = tag
            self._progress_at = self._progress_at._replace(packets=self._tries)

    def is_urgent(self, now: Moment) -> bool:
        """Whether this sender has a better use for a packet than a repeat on spec."""
        overdue = now.packets - self._served_at_packet >= _PROBE_EVERY_PACKETS
        return overdue or self._can_cut() or self._first_is_lost()

    def take(self, now: Moment, new_room: int, repeat_room: int) -> Segment | None:
        """The best segment to send: a lost one, else a new one, else the one longest unsent."""
        if self._peer_tag is None:
            self._tries += 1  # the wait for a peer that was never heard ends like any other
            return None
        can_cut = self._can_cut() and new_room >= MIN_SEGMENT_BYTES
        can_repeat = bool(self._missing) and self._first_missing().size <= repeat_room
        if not can_cut and not can_repeat:
            return None
        self._tries += 1
        self._served_at_packet = now.packets
        repeat = can_repeat and (self._first_is_lost() or not can_cut)
        number = self._repeat() if repeat else self._cut(new_room)
        behind = (number - self._oldest) % NUMBERS
        return Segment(self._peer_tag, number, behind, self._missing[number].pieces)

    def acknowledge(self, ack: Ack, now: Moment) -> None:
        """Strike off what the destination has."""
        arrived = (ack.expected - self._oldest) % NUMBERS
        if ack == self._last_ack or arrived > len(self._under_way):
            return
        self._last_ack = ack
        bits = (ack.held << 1 << arrived) | ((1 << arrived) - 1)
        for number in [n for n in self._missing if bits >> (n - self._oldest) % NUMBERS & 1]:
            first_try = self._missing.pop(number).first_try
            self._newest_try_heard = max(self._newest_try_heard, first_try)
            self._progress_at = Moment(now.slots, self._tries)
        for _ in range(arrived):
            self._counts["acknowledged"] += self.queue.settle(self._under_way.popleft())
        self._oldest = ack.expected

    def give_up_if_stalled(self, now: Moment) -> bool:
        """Drop everything if the destination has acknowledged nothing new for too long."""
        if not Moment(now.slots, self._tries).is_past(self._progress_at, self._patience):
            return False
        self._abandon("dropped_retry_limit")
        self._counts["dropped_unreachable"] += len(self.queue.waiting)
        self.queue.waiting.clear()
        return True

    def _can_cut(self) -> bool:
        return self.queue.has_data and len(self._under_way) < self._window

    def _first_missing(self) -> _Unacknowledged:
        return next(iter(self._missing.values()))

    def _first_is_lost(self) -> bool:
        return bool(self._missing) and self._first_missing().last_try < self._newest_try_heard

    def _cut(self, room: int) -> int:
        number, pieces = self.next_number, self.queue.cut(room)
        self._under_way.append(pieces)
        size = segment_size(pieces)
        self._missing[number] = _Unacknowledged(pieces, size, self._tries, self._tries)
        return number

    def _repeat(self) -> int:
        number, segment = next(iter(self._missing.items()))
        if self._first_is_lost():
            segment.first_try = self._tries
        segment.last_try = self._tries
        self._missing.move_to_end(number)
        self._counts["resent_segments"] += 1
        return number

    def _abandon(self, reason: str) -> None:
        self._counts[reason] += self.queue.abandon_started()
        self._oldest = self.next_number
        self._under_way.clear()
        self._missing.clear()
