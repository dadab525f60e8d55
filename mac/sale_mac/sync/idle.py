"""Counts the slots in which a node listened, and those in which the air was idle."""

from collections import deque
from collections.abc import Iterable

from sale_mac.sync.timeline import Timeline

Span = tuple[int, int]

_MOST_OWN_BURSTS = 10_000


class IdleCounter:
    """A slot counts if the node sent nothing in it and heard all of it but its edges.

    The edges are a quarter of a guard each, so that a slightly late burst spoils only its slot.
    """

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._edge_ns = timeline.guard_ns // 4
        self._uncounted: Span = (0, 0)
        self._busy: list[Span] = []
        self._own: deque[Span] = deque(maxlen=_MOST_OWN_BURSTS)
        self._listened = self._idle = 0

    def sent(self, burst_ns: int) -> None:
        """Take in that the node will send at this time."""
        self._own.append((burst_ns, burst_ns + self._timeline.slot_ns - self._timeline.guard_ns))

    def listened(self, heard: Span, busy: Iterable[Span]) -> None:
        """Take in the next stretch of reception, and the spans in which there was a signal."""
        start_ns, end_ns = heard
        if start_ns == self._uncounted[1]:
            start_ns = self._uncounted[0]
        else:
            self._busy = []
            if start_ns < self._uncounted[1]:  # the clock was set back
                self._own.clear()
        self._busy += busy

        first = self._timeline.first_slot_from(start_ns - self._edge_ns)
        slots = range(first, self._timeline.slot_at(end_ns + self._edge_ns))
        if slots:
            own = self._touched(self._own, slots)
            self._listened += len(slots) - len(own)
            self._idle += len(slots) - len(own | self._touched(self._busy, slots))
            start_ns = self._timeline.start_ns(slots.stop) - self._edge_ns
        self._uncounted = (start_ns, end_ns)
        self._busy = [span for span in self._busy if span[1] > start_ns]
        while self._own and self._own[0][1] <= start_ns:
            self._own.popleft()

    def take(self) -> tuple[int, int]:
        """The slots listened to since the last call, and how many of them were idle."""
        counts = self._listened, self._idle
        self._listened = self._idle = 0
        return counts

    def _touched(self, spans: Iterable[Span], slots: range) -> set[int]:
        touched: set[int] = set()
        for start_ns, end_ns in spans:
            first = max(self._timeline.slot_at(start_ns + self._edge_ns), slots.start)
            stop = min(self._timeline.first_slot_from(end_ns - self._edge_ns), slots.stop)
            touched.update(range(first, stop))
        return touched
