"""Counts the slots in which a node listened, and those in which no neighbour sent."""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sale_mac.sync.timeline import Timeline

Span = tuple[int, int]

_MOST_OWN_BURSTS = 10_000
# Of a burst's length. A stranger's beacon may look like our signal, but is short beside it.
_LEAST_BURST_SHARE = 0.2


class Sensed(NamedTuple):
    """The signals that a receiver found, as spans of time."""

    busy: Sequence[Span] = ()
    """Anybody's."""
    bursts: Sequence[Span] | None = None
    """Those that look like our modem's. None from a receiver that cannot tell."""
    clipped: Sequence[Span] = ()
    carrier: bool = False
    """A narrow signal is on, which keeps the air busy but does not hide our bursts."""


class IdleCounter:
    """Sorts slots into those with a burst, those without, and those that tell nothing.

    A slot counts if the node sent nothing in it and heard all of it but its edges. The edges are
    a quarter of a guard each, so that a slightly late burst spoils only its slot. A stranger's
    signal leaves a slot idle, unless it lasts so long that a burst could hide under it.
    """

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._edge_ns = timeline.guard_ns // 4
        self._burst_ns = timeline.slot_ns - timeline.guard_ns
        self._uncounted: Span = (0, 0)
        self._busy: list[Span] = []
        self._hiding: list[Span] = []
        self._bursts: list[Span] = []
        self._clipped: list[Span] = []
        self._own: deque[Span] = deque(maxlen=_MOST_OWN_BURSTS)
        self._listened = self._idle = 0
        self.foreign_slots = 0
        """So far, with a signal but no burst."""
        self.clipped_slots = 0

    def sent(self, burst_ns: int) -> None:
        """Take in that the node will send at this time."""
        self._own.append((burst_ns, burst_ns + self._burst_ns))

    def listened(self, heard: Span, sensed: Sensed) -> None:
        """Take in the next stretch of reception."""
        start_ns, end_ns = heard
        signals = self._busy, self._hiding, self._bursts, self._clipped
        if start_ns == self._uncounted[1]:
            start_ns = self._uncounted[0]
        else:
            for spans in signals:
                spans.clear()
            if start_ns < self._uncounted[1]:  # the clock was set back
                self._own.clear()
        self._busy += sensed.busy
        self._hiding += () if sensed.carrier else sensed.busy
        self._bursts += sensed.bursts or ()
        self._clipped += sensed.clipped

        first = self._timeline.first_slot_from(start_ns - self._edge_ns)
        slots = range(first, self._timeline.slot_at(end_ns + self._edge_ns))
        if slots:
            self._count(slots, can_tell=sensed.bursts is not None)
            start_ns = self._timeline.start_ns(slots.stop) - self._edge_ns
        self._uncounted = (start_ns, end_ns)
        for spans in signals:
            spans[:] = [span for span in spans if span[1] > start_ns]
        while self._own and self._own[0][1] <= start_ns:
            self._own.popleft()

    def take(self) -> tuple[int, int]:
        """The slots listened to since the last call, and how many of them were idle."""
        counts = self._listened, self._idle
        self._listened = self._idle = 0
        return counts

    def _count(self, slots: range, can_tell: bool) -> None:
        own, busy = self._touched(self._own, slots), self._touched(self._busy, slots)
        taken = own | (self._with_a_burst(slots) if can_tell else busy)
        untaken = busy - taken
        hidden = len(untaken and untaken & self._able_to_hide_a_burst(slots))
        # The edge of a burst that is out of step is no stranger.
        foreign = untaken - self._touched(self._bursts, slots)
        self._listened += len(slots) - len(own) - hidden
        self._idle += len(slots) - len(taken) - hidden
        self.foreign_slots += len(foreign)
        self.clipped_slots += len(self._touched(self._clipped, slots) - own)

    def _with_a_burst(self, slots: range) -> set[int]:
        filled_ns: Counter[int] = Counter()
        for start_ns, end_ns in _merged(self._bursts):
            for slot in self._touched([(start_ns, end_ns)], slots):
                slot_start_ns = self._timeline.start_ns(slot)
                slot_end_ns = slot_start_ns + self._timeline.slot_ns
                filled_ns[slot] += min(end_ns, slot_end_ns) - max(start_ns, slot_start_ns)
        return {slot for slot, ns in filled_ns.items() if ns >= _LEAST_BURST_SHARE * self._burst_ns}

    def _able_to_hide_a_burst(self, slots: range) -> set[int]:
        """The slots that were loud all through the middle half of a burst's time."""
        timeline, found = self._timeline, set[int]()
        margin_ns = timeline.guard_ns // 2 + self._burst_ns // 4
        for start_ns, end_ns in _merged(self._hiding):
            first = max(timeline.first_slot_from(start_ns - margin_ns), slots.start)
            found.update(range(first, min(timeline.slot_at(end_ns + margin_ns), slots.stop)))
        return found

    def _touched(self, spans: Iterable[Span], slots: range) -> set[int]:
        touched: set[int] = set()
        for start_ns, end_ns in spans:
            first = max(self._timeline.slot_at(start_ns + self._edge_ns), slots.start)
            stop = min(self._timeline.first_slot_from(end_ns - self._edge_ns), slots.stop)
            touched.update(range(first, stop))
        return touched


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start_ns, end_ns in sorted(spans):
        if merged and start_ns <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end_ns)
        else:
            merged.append((start_ns, end_ns))
    return merged
