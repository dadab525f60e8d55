"""Tells the links at the edge of range, which come and go, from those that can be relied on."""

import math
from dataclasses import dataclass

from sale_mac.policies.steps.neighbours import MAX_ENTRIES, NeighbourTable

_FAIR_DELIVERY = 0.5
# In frames with a hearing.
_ENOUGH_DUE = 15
_ENOUGH_HEARD = 5
_MOST_DUE = 100

_EDGE_QUALITY = 0.4
_STEADY_QUALITY = 0.7


@dataclass(slots=True)
class _Record:
    """The frames in which a source was heard, and those in which a fair link would have been."""

    heard: float = 0.0
    due: float = 0.0
    first_frame: int = -1
    counted: int = 0
    passive_map: float = 1.0
    """Its MAP at the last review, if it was passive then."""


class EdgeLinks:
    """Measures each link against a fair one, which delivers half of its packets."""

    def __init__(self, table: NeighbourTable) -> None:
        self.steady: set[int] = set()
        """The neighbours that are heard often enough to be followed."""
        self.delivery = 1.0
        """About the share of the neighbours' packets that would arrive if each were sent alone."""
        self._table = table
        self._records: dict[int, _Record] = {}

    def review(self, frames: int, idle: int) -> bool:
        """Take in some more frames and their idle slots. Returns whether an edge link showed."""
        found, self.steady = False, set()
        for address, neighbour in self._table.neighbours.items():
            record = self._records.get(address) or self._records.setdefault(address, _Record())
            heard, record.counted = neighbour.frames_heard - record.counted, neighbour.frames_heard
            if record.first_frame != neighbour.first_frame:  # It was not there all along.
                record.first_frame = neighbour.first_frame
                continue
            # A passive neighbour's MAP jumps with its traffic, so only the lower one is relied on.
            header = neighbour.header
            its_map = min(header.access_probability, record.passive_map)
            turned_passive = record.passive_map == 1 and not header.degree
            record.passive_map = 1.0 if header.degree else header.access_probability
            if turned_passive:  # It may have done so long before it was heard to.
                record.due = min(record.due, record.heard)
            if turned_passive or not (heard or header.degree):
                continue
            alone_in_a_frame = idle / frames * its_map / (1 - its_map)
            record.heard += heard
            due_in_a_frame = -math.expm1(-_FAIR_DELIVERY * alone_in_a_frame)
            record.due += frames * due_in_a_frame
            if record.due > _MOST_DUE:
                record.heard, record.due = record.heard / 2, record.due / 2
            if record.heard >= _ENOUGH_HEARD and record.heard >= _STEADY_QUALITY * record.due:
                self.steady.add(address)
            # The source may have left, so a silence is no evidence until it has ended. And one that
            # is now heard well was merely away.
            unended = self._table.silent_frames(neighbour) * due_in_a_frame
            if 0 < heard < _STEADY_QUALITY * (frames * due_in_a_frame - unended):
                due = record.due - unended
                found |= due > _ENOUGH_DUE and record.heard < _EDGE_QUALITY * due
        if neighbours := self._table.neighbours:
            self.delivery = sum(map(self._delivery, neighbours)) / len(neighbours)
        if len(self._records) > 2 * MAX_ENTRIES:
            self._records = {address: self._records[address] for address in self._table.neighbours}
        return found

    def _delivery(self, address: int) -> float:
        """Squared, because a faint link is heard in more frames than its share of the packets."""
        record = self._records[address]
        return min((record.heard + 1) / (record.due + 1), 1.0) ** 2
