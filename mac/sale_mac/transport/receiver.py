"""The receiving ends: each turns the segments of one life of one peer back into payloads."""

from sale_mac.transport.broadcast import COPIES_WHEN_BACKLOGGED
from sale_mac.transport.clock import Moment
from sale_mac.transport.fragments import Joiner
from sale_mac.transport.wire import MAX_WINDOW, NUMBERS, Ack, Piece, Segment, epoch_tag

# Half of the least time in which broadcast numbers can come round: clocks differ by a batch.
_LONGEST_PAUSE_SLOTS = NUMBERS * COPIES_WHEN_BACKLOGGED // 2


class SegmentReceiver:
    """A place in a peer's numbers. With no `expected`, the first segment heard decides it."""

    def __init__(self, epoch: int, expected: int | None) -> None:
        self.epoch = epoch
        self.expected = expected
        self.has_delivered = expected is not None
        self.heard_at = Moment(0, 0)
        self._joiner = Joiner()

    def _join(self, number: int, pieces: tuple[Piece, ...]) -> list[bytes]:
        payloads = self._joiner.join(pieces)
        self.expected = (number + 1) % NUMBERS
        self.has_delivered |= bool(payloads)
        return payloads


class UnicastReceiver(SegmentReceiver):
    """Delivers payloads once and in order, and acknowledges none that it did not deliver."""

    def __init__(self, window: int, epoch: int, expected: int | None) -> None:
        super().__init__(epoch, expected)
        self._tag = epoch_tag(epoch)
        self._window = window
        self._held: dict[int, tuple[Piece, ...]] = {}
        self._held_bits = 0  # bit k stands for segment `expected + k`

    def ack_for(self, source: int) -> Ack:
        """What to tell the peer, once a segment has been received."""
        assert self.expected is not None
        return Ack(source, self._tag, self.expected, self._held_bits >> 1)

    def receive(self, segment: Segment) -> list[bytes]:
        """Return the payloads that this segment releases."""
        oldest = (segment.number - segment.behind) % NUMBERS
        # A sender with packets of another size may have a wider window than ours.
        if self.expected is None or (self.expected - oldest) % NUMBERS > MAX_WINDOW:
            self.expected = oldest
            self._forget_held()
        ahead = (segment.number - self.expected) % NUMBERS
        if ahead >= self._window:
            return []
        self._held[segment.number] = segment.pieces
        self._held_bits |= 1 << ahead
        payloads = []
        # The rest of a payload whose start was forgotten stays unacknowledged, for good.
        while self.expected in self._held and self._joiner.can_join(self._held[self.expected]):
            payloads += self._join(self.expected, self._held.pop(self.expected))
            self._held_bits >>= 1
        return payloads

    def _forget_held(self) -> None:
        self._held.clear()
        self._held_bits = 0
        self._joiner = Joiner()


class BroadcastReceiver(SegmentReceiver):
    """Delivers payloads whole and at most once. Only the latest segment is ever sent again."""

    def __init__(self, epoch: int, expected: int | None) -> None:
        super().__init__(epoch, expected)
        self._last_pieces: tuple[Piece, ...] | None = None
        self._last_slot = 0

    def receive(self, segment: Segment, slot: int) -> list[bytes]:
        """Return the payloads that this segment, heard in `slot`, completes."""
        pause, self._last_slot = slot - self._last_slot, slot
        if pause > _LONGEST_PAUSE_SLOTS:
            self._joiner = Joiner()
        has_last_number = (segment.number + 1) % NUMBERS == self.expected
        if has_last_number and self._last_pieces in (None, segment.pieces):
            return []
        if segment.number != self.expected:
            self._joiner = Joiner()
        self._last_pieces = segment.pieces
        return self._join(segment.number, segment.pieces)
