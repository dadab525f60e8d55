"""The receiving end: puts each peer's segments in order, in a table of bounded size."""

from collections import OrderedDict

from sale_mac.transport.clock import Moment
from sale_mac.transport.fragments import Joiner
from sale_mac.transport.wire import NUMBERS, Ack, Piece, Segment, epoch_tag

MAX_PEERS = 256


class Receiver:
    """Delivers the payloads of one life of one peer, once and in order."""

    def __init__(self, source: int, epoch: int, window: int) -> None:
        self.epoch = epoch
        self.heard_at = Moment(0, 0)
        self._source = source
        self._tag = epoch_tag(epoch)
        self._window = window
        self._expected = 0
        self._held: dict[int, tuple[Piece, ...]] = {}
        self._held_bits = 0  # bit k stands for segment `_expected + k`
        self._joiner = Joiner()

    @property
    def ack(self) -> Ack:
        return Ack(self._source, self._tag, self._expected, self._held_bits >> 1)

    def receive(self, segment: Segment) -> list[bytes]:
        """Return the payloads that this segment releases."""
        oldest = (segment.number - segment.behind) % NUMBERS
        if (self._expected - oldest) % NUMBERS > self._window:
            self._skip_to(oldest)
        ahead = (segment.number - self._expected) % NUMBERS
        if ahead >= self._window:
            return []
        self._held[segment.number] = segment.pieces
        self._held_bits |= 1 << ahead
        payloads = []
        while self._expected in self._held:
            payloads += self._joiner.join(self._held.pop(self._expected))
            self._expected = (self._expected + 1) % NUMBERS
            self._held_bits >>= 1
        return payloads

    def _skip_to(self, number: int) -> None:
        """The sender no longer holds what we wait for."""
        self._expected = number
        self._held.clear()
        self._held_bits = 0
        self._joiner = Joiner()


class ReceiverTable:
    """When full, it turns a newcomer away rather than forget a peer that is in use."""

    def __init__(self, window: int, idle_span: Moment) -> None:
        self._window = window
        self._idle_span = idle_span
        self._receivers: OrderedDict[int, Receiver] = OrderedDict()

    def find(self, source: int, epoch: int, now: Moment) -> Receiver | None:
        """The receiver for a segment that has just come, or None if there is no room for one."""
        receiver = self._receivers.get(source)
        if receiver is None and not self._make_room(now):
            return None
        if receiver is None or receiver.epoch != epoch:
            receiver = self._receivers[source] = Receiver(source, epoch, self._window)
        receiver.heard_at = now
        self._receivers.move_to_end(source)
        return receiver

    def _make_room(self, now: Moment) -> bool:
        if len(self._receivers) < MAX_PEERS:
            return True
        source, stalest = next(iter(self._receivers.items()))
        if not now.is_past(stalest.heard_at, self._idle_span):
            return False
        del self._receivers[source]
        return True
