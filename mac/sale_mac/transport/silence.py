"""Finds that a segment was lost from what its destination does not say."""

from collections import deque

from sale_mac.transport.clock import Moment

# Two packets in a row may have no room for acknowledgements.
_HEARINGS = 3
# Nodes plan in batches, so an answer may take twice the least time. A batch of only a few
# packets hides its length, and a count of packets covers that.
_MARGIN = 2
_OWN_PACKETS = 8


class Silence:
    """Tells which tries a destination has had the time and the packets to acknowledge.

    The time is measured, because it depends on how far ahead both ends plan.
    """

    def __init__(self) -> None:
        self._answer_time: Moment | None = None
        self._hearings: deque[Moment] = deque(maxlen=_HEARINGS)

    def note_answer(self, slots: int) -> None:
        """An acknowledgement came this long after the first copy of its segment."""
        if self._answer_time is None or _MARGIN * slots < self._answer_time.slots:
            self._answer_time = Moment(_MARGIN * slots, _OWN_PACKETS)

    def note_packet(self, now: Moment) -> None:
        self._hearings.append(now)

    def has_passed_over(self, sent: Moment) -> bool:
        """Whether a segment that was sent then should have been acknowledged by now."""
        if self._answer_time is None or len(self._hearings) < _HEARINGS:
            return False
        return self._hearings[0].is_past(sent, self._answer_time)
