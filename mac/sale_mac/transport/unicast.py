"""The sending end for one destination: selective repeat with no retransmission timer.

The air never reorders packets, so a segment is lost once a later one has been acknowledged. It is
also taken for lost once the destination has been heard to pass it over, since among many
destinations the later one is long in coming. With nothing better to send, a sender repeats on spec.

A sender is *in doubt* when it does not know which number the destination expects. It then sends one
empty segment, the *probe*, and no data until that is acknowledged. So its numbers never run a whole
wrap ahead of the destination's, where new segments would be acknowledged as copies of old ones.
"""

from collections import OrderedDict, deque
from dataclasses import dataclass

from sale_mac.transport.clock import Moment
from sale_mac.transport.counts import TransportCounts
from sale_mac.transport.fragments import MIN_SEGMENT_BYTES, Cutter
from sale_mac.transport.need import Need
from sale_mac.transport.silence import Silence
from sale_mac.transport.wire import (
    MAX_WINDOW,
    NUMBERS,
    Ack,
    Piece,
    Segment,
    epoch_tag,
    segment_size,
)

# With only repeats to offer, a destination still gets one packet in this many.
_REPEAT_EVERY_PACKETS = 8


@dataclass(slots=True)
class _Unacknowledged:
    """A segment that is under way, and when it was tried."""

    pieces: tuple[Piece, ...]
    size: int
    first_try: int  # the oldest copy that is not known to be lost
    last_try: int
    first_slot: int
    last_sent: Moment


class UnicastSender:
    """Sends a destination's payloads until they are acknowledged or patience runs out."""

    def __init__(
        self, first_number: int, window: int, patience: Moment, now: Moment, counts: TransportCounts
    ) -> None:
        self.queue = Cutter()
        self.in_doubt = False
        self._window = window
        self._patience = patience
        self._counts = counts
        self._peer_epoch: int | None = None
        self._oldest = _clear_of_wrap(first_number)
        self._under_way: deque[tuple[Piece, ...]] = deque()
        self._missing: OrderedDict[int, _Unacknowledged] = OrderedDict()  # least recent try first
        self._last_ack: Ack | None = None
        self._silence = Silence()
        self._tries = 0
        self._newest_try_heard = 0
        self._served_at_packet = now.packets
        self._progress_at = Moment(now.slots, self._tries)

    @property
    def next_number(self) -> int:
        return (self._oldest + len(self._under_way)) % NUMBERS

    def hear(self, epoch: int) -> None:
        """Note which life of the destination is on the air."""
        if epoch != self._peer_epoch:
            # Its last life may have delivered these, so sending them again could double them.
            self._abandon("dropped_peer_restarted")
            self._peer_epoch = epoch
            self._progress_at = self._progress_at._replace(packets=self._tries)

    def note_packet(self, now: Moment) -> None:
        """Note that the destination was heard, whatever it said."""
        self._silence.note_packet(now)

    @property
    def need(self) -> Need:
        has_data = self._can_cut() or self._first_is_lost()
        return Need.DATA if has_data and self._can_send() else Need.FOLLOW_UP

    @property
    def backlog_bytes(self) -> int:
        """What waits for a destination that can be sent to."""
        return self.queue.size if self._can_send() else 0

    def is_urgent(self, now: Moment) -> bool:
        """Whether this sender has a better use for a packet than a repeat on spec."""
        overdue = now.packets - self._served_at_packet >= _REPEAT_EVERY_PACKETS
        return overdue or self._can_cut() or self._first_is_lost()

    def take(self, now: Moment, new_room: int, repeat_room: int) -> Segment | None:
        """The best segment to send: a lost one, else a new one, else the one longest unsent."""
        if self._peer_epoch is None or self._peer_has_forgotten():
            self._tries += 1  # a wait with nothing to send ends like any other
            return None
        can_cut = self._can_cut() and new_room >= MIN_SEGMENT_BYTES
        can_repeat = bool(self._missing) and self._first_missing().size <= repeat_room
        if not can_cut and not can_repeat:
            return None
        self._tries += 1
        self._served_at_packet = now.packets
        repeat = can_repeat and (self._first_is_lost() or not can_cut)
        number = self._repeat(now) if repeat else self._cut(new_room, now)
        behind = (number - self._oldest) % NUMBERS
        return Segment(epoch_tag(self._peer_epoch), number, behind, self._missing[number].pieces)

    def acknowledge(self, ack: Ack, now: Moment) -> None:
        """Strike off what the destination has."""
        if not self._under_way:
            self.in_doubt |= not ack.is_level_with(self._oldest)
            return
        arrived = (ack.expected - self._oldest) % NUMBERS
        if ack == self._last_ack or arrived > len(self._under_way):
            return
        self._last_ack = ack
        bits = (ack.held << 1 << arrived) | ((1 << arrived) - 1)
        for number in [n for n in self._missing if bits >> (n - self._oldest) % NUMBERS & 1]:
            segment = self._missing.pop(number)
            self._newest_try_heard = max(self._newest_try_heard, segment.first_try)
            self._silence.note_answer(now.slots - segment.first_slot)
            self._progress_at = Moment(now.slots, self._tries)
        for _ in range(arrived):
            self._counts["acknowledged"] += self.queue.settle(self._under_way.popleft())
            self.in_doubt = False
        self._oldest = ack.expected

    def give_up_if_stalled(self, now: Moment) -> bool:
        """Drop everything if the destination has acknowledged nothing new for too long."""
        if not Moment(now.slots, self._tries).is_past(self._progress_at, self._patience):
            return False
        self._abandon("dropped_retry_limit")
        self._counts.drop("dropped_unreachable", self.queue.waiting)
        self.queue.waiting.clear()
        return True

    def _can_send(self) -> bool:
        return self._peer_epoch is not None and not self._peer_has_forgotten()

    def _can_cut(self) -> bool:
        return self.queue.has_data and len(self._under_way) < (1 if self.in_doubt else self._window)

    def _peer_has_forgotten(self) -> bool:
        """Whether it waits for a segment that it once said it held."""
        return bool(self._under_way) and self._oldest not in self._missing

    def _first_missing(self) -> _Unacknowledged:
        return next(iter(self._missing.values()))

    def _first_is_lost(self) -> bool:
        if not self._missing:
            return False
        first = self._first_missing()
        overtaken = first.last_try < self._newest_try_heard
        return overtaken or self._silence.has_passed_over(first.last_sent)

    def _cut(self, room: int, now: Moment) -> int:
        number, pieces = self.next_number, () if self.in_doubt else self.queue.cut(room)
        self._under_way.append(pieces)
        size = segment_size(pieces)
        self._missing[number] = _Unacknowledged(
            pieces, size, self._tries, self._tries, now.slots, now
        )
        return number

    def _repeat(self, now: Moment) -> int:
        number, segment = next(iter(self._missing.items()))
        if self._first_is_lost():
            segment.first_try = self._tries
        segment.last_try, segment.last_sent = self._tries, now
        self._missing.move_to_end(number)
        self._counts["resent_segments"] += 1
        return number

    def _abandon(self, reason: str) -> None:
        self._counts.drop(reason, self.queue.abandon_started())
        # A probe holds nothing, so the next one can have its number.
        if self._under_way and not self.in_doubt:
            self._oldest, self.in_doubt = self.next_number, True
        self._oldest = _clear_of_wrap(self._oldest)
        self._under_way.clear()
        self._missing.clear()


def _clear_of_wrap(number: int) -> int:
    """Where to begin. A new receiver of the first release takes the last numbers for copies."""
    return number if number < NUMBERS - MAX_WINDOW else 0
