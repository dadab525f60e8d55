"""Counts the slots in which a node listened, and those in which no neighbour sent."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sale_mac.sync.timeline import Timeline

Span = tuple[int, int]
Signals = NDArray[np.int64]
"""A row for each signal, in any order: its start, its end, and the sum of its kinds."""

BUSY = 1
"""The kind of anybody's signal."""
BURST = 2
"""The kind that looks like our modem's."""
CLIPPED = 4
_OWN, _WITH_CARRIER, _COVERED = 8, 16, 32
NO_SIGNALS: Signals = np.zeros((0, 3), np.int64)

_MOST_HELD_SIGNALS = 10_000
# Of a burst's length. A stranger's beacon may look like our signal, but is short beside it.
_LEAST_BURST_SHARE = 0.2
_LONG_AGO_NS = -(2**62)


class Sensed(NamedTuple):
    """The signals that a receiver found."""

    signals: Signals = NO_SIGNALS
    carrier: bool = False
    """A narrow signal is on, which keeps the air busy but does not hide our bursts."""
    can_tell: bool = True
    """False from a receiver that cannot tell our bursts from other signals."""

    @classmethod
    def from_spans(
        cls,
        busy: Sequence[Span] = (),
        bursts: Sequence[Span] | None = None,
        clipped: Sequence[Span] = (),
        carrier: bool = False,
    ) -> "Sensed":
        """With no list of `bursts`, any signal may be one."""
        kinds = {BUSY: busy, BURST: bursts or (), CLIPPED: clipped}
        rows = [(*span, kind) for kind, spans in kinds.items() for span in spans]
        return cls(np.array(rows, np.int64).reshape(-1, 3), carrier, bursts is not None)

    def spans(self, kind: int) -> list[Span]:
        return [(start, end) for start, end, kinds in self.signals.tolist() if kinds & kind]


def tally_slots(
    signals: Signals, first_ns: int, slots: int, slot_ns: int, guard_ns: int, can_tell: bool
) -> tuple[int, int, int, int]:
    """How many of some slots were listened to, idle, foreign and clipped.

    The signals are in order of their starts. These are plain loops, which numba can compile.
    """
    edge_ns, burst_ns = guard_ns // 4, slot_ns - guard_ns
    # A burst could hide in a slot that is loud all through the middle half of a burst's time.
    margin_ns = guard_ns // 2 + burst_ns // 4
    marks, filled_ns = np.zeros(slots, np.int64), np.zeros(slots, np.int64)
    loud_until_ns = filled_until_ns = _LONG_AGO_NS
    uncovered = 0
    for row in range(len(signals)):
        start, end, kinds = signals[row, 0] - first_ns, signals[row, 1] - first_ns, signals[row, 2]
        touched_until = min(-((edge_ns - end) // slot_ns), slots)
        for slot in range(max((start + edge_ns) // slot_ns, 0), touched_until):
            marks[slot] |= kinds
        if kinds & BUSY and not kinds & _WITH_CARRIER:
            if start > loud_until_ns:
                uncovered = max(-((margin_ns - start) // slot_ns), 0)
            loud_until_ns = max(loud_until_ns, end)
            while uncovered < min((end + margin_ns) // slot_ns, slots):
                marks[uncovered] |= _COVERED
                uncovered += 1
        if kinds & BURST and end > max(start, filled_until_ns):
            start, filled_until_ns = max(start, filled_until_ns), end
            for slot in range(max(start // slot_ns, 0), min(end // slot_ns + 1, slots)):
                filled_ns[slot] += min(end, (slot + 1) * slot_ns) - max(start, slot * slot_ns)
    listened = idle = foreign = clipped = 0
    for slot in range(slots):
        kinds = marks[slot]
        if kinds & _OWN:
            continue
        is_busy, has_burst = kinds & BUSY > 0, kinds & BURST > 0
        is_filled = has_burst and filled_ns[slot] >= _LEAST_BURST_SHARE * burst_ns
        is_taken = is_filled if can_tell else is_busy
        if is_taken or not (is_busy and kinds & _COVERED):
            listened += 1
            idle += not is_taken
        # The edge of a burst that is out of step is no stranger.
        foreign += is_busy and not (is_taken or has_burst)
        clipped += kinds & CLIPPED > 0
    return listened, idle, foreign, clipped


Tally = Callable[[Signals, int, int, int, int, bool], tuple[int, int, int, int]]


class IdleCounter:
    """Sorts slots into those with a burst, those without, and those that tell nothing.

    A slot counts if the node sent nothing in it and heard all of it but its edges. The edges are
    a quarter of a guard each, so that a slightly late burst spoils only its slot. A stranger's
    signal leaves a slot idle, unless it lasts so long that a burst could hide under it.
    """

    def __init__(self, timeline: Timeline, tally: Tally = tally_slots) -> None:
        """`tally` may be `tally_slots` in a compiled form."""
        self._timeline = timeline
        self._tally = tally
        self._edge_ns = timeline.guard_ns // 4
        self._uncounted: Span = (0, 0)
        self._held = NO_SIGNALS
        self._listened = self._idle = 0
        self.foreign_slots = 0
        """So far, with a signal but no burst."""
        self.clipped_slots = 0

    def sent(self, starts_ns: Sequence[int]) -> None:
        """Take in that the node will begin a burst at each of these times."""
        burst_ns = self._timeline.slot_ns - self._timeline.guard_ns
        rows = np.array([(ns, ns + burst_ns, _OWN) for ns in starts_ns], np.int64).reshape(-1, 3)
        self._held = np.concatenate([self._held[-_MOST_HELD_SIGNALS:], rows])

    def listened(self, heard: Span, sensed: Sensed) -> None:
        """Take in the next stretch of reception."""
        timeline, held, (start_ns, end_ns) = self._timeline, self._held, heard
        if start_ns == self._uncounted[1]:
            start_ns = self._uncounted[0]
        elif start_ns > self._uncounted[1]:
            held = held[held[:, 2] == _OWN]
        else:  # the clock was set back
            held = NO_SIGNALS
        signals = np.concatenate([held, sensed.signals])
        if sensed.carrier:
            signals[len(held) :, 2] += _WITH_CARRIER
        signals = signals.take(signals[:, 0].argsort(), axis=0)

        first = timeline.first_slot_from(start_ns - self._edge_ns)
        if (slots := timeline.slot_at(end_ns + self._edge_ns) - first) > 0:
            grid = timeline.start_ns(first), slots, timeline.slot_ns, timeline.guard_ns
            listened, idle, foreign, clipped = self._tally(signals, *grid, sensed.can_tell)
            self._listened += listened
            self._idle += idle
            self.foreign_slots += foreign
            self.clipped_slots += clipped
            start_ns = timeline.start_ns(first + slots) - self._edge_ns
        self._uncounted = (start_ns, end_ns)
        self._held = signals.compress(signals[:, 1] > start_ns, axis=0)

    def take(self) -> tuple[int, int]:
        """The slots listened to since the last call, and how many of them were idle."""
        counts = self._listened, self._idle
        self._listened = self._idle = 0
        return counts
