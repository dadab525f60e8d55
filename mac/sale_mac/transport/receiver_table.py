"""Holds a receiver for each peer, in bounded memory."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

from sale_mac.transport.clock import Moment
from sale_mac.transport.receiver import SegmentReceiver

MAX_PEERS = 256

_Kind = TypeVar("_Kind", bound=SegmentReceiver)


class ReceiverTable(Generic[_Kind]):
    """Finds each peer's receiver. When full, it turns a newcomer away rather than a peer in use.

    Of an idle peer that makes way it keeps a bookmark, so that nothing is delivered twice if the
    peer comes back. There is at most one for each address.
    """

    def __init__(self, make: Callable[[int, int | None], _Kind], idle_span: Moment) -> None:
        """`make` takes the peer's epoch and, if it is known, the segment to expect."""
        self._make = make
        self._idle_span = idle_span
        self._receivers: OrderedDict[int, _Kind] = OrderedDict()
        self._bookmarks: dict[int, tuple[int, int | None]] = {}

    def find(self, source: int, epoch: int, now: Moment) -> _Kind | None:
        """The receiver for a segment that has just come, or None if there is no room for one."""
        receiver = self._receivers.get(source)
        if receiver is None and not self._make_room(now):
            return None
        if receiver is None or receiver.epoch != epoch:
            marked_epoch, expected = self._bookmarks.pop(source, (epoch, None))
            receiver = self._make(epoch, expected if marked_epoch == epoch else None)
            self._receivers[source] = receiver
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
        if stalest.has_delivered:
            self._bookmarks[source] = stalest.epoch, stalest.expected
        return True
