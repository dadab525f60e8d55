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


class EdgeLinks:
    """Measures each link against a fair one, which delivers half of its packets."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self._records: dict[int, _Record] = {}

    def review(self, frames: int, idle: int) -> bool:
        """Take in some more frames and their idle slots. Returns whether an edge link showed."""
        found = False
        for address, neighbour in self._table.neighbours.items():
            record = self._records.get(address) or self._records.setdefault(address, _Record())
            heard, record.counted = neighbour.frames_heard - record.counted, neighbour.frames_heard
            if record.first_frame != neighbour.first_frame:  # It was not there all along.
                record.first_frame = neighbour.first_frame
                continue
            its_map = neighbour.header.access_probability
            alone_in_a_frame = idle / frames * its_map / (1 - its_map)
            record.heard += heard
            record.due -= frames * math.expm1(-_FAIR_DELIVERY * alone_in_a_frame)
            if record.due > _MOST_DUE:
                record.heard, record.due = record.heard / 2, record.due / 2
            # A source that is not heard at all may just have left.
            if heard and record.due > _ENOUGH_DUE and record.heard < _EDGE_QUALITY * record.due:
                found = True
        if len(self._records) > 2 * MAX_ENTRIES:
            self._records = {address: self._records[address] for address in self._table.neighbours}
        return found

    def is_steady(self, address: int) -> bool:
        record = self._records.get(address, _Record())
        return record.heard >= max(_ENOUGH_HEARD, _STEADY_QUALITY * record.due)
