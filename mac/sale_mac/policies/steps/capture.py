"""Finds how much of the harm that the RIM assumes is real.

The RIM takes every overlap for a loss. But the stronger burst often survives, and the packets
that arrive show how often.
"""

import math
import operator
from typing import NamedTuple

from sale_mac.policies.interface import FrameReport
from sale_mac.policies.steps.neighbours import NeighbourTable


_LEAST_WEIGHT = 0.4
_FEW_LOST = 0.75
_KEPT_PER_REVIEW = 0.85
_STANDARD_ERRORS = 2
# The weight moves in steps, so that the MAPs can rest.
_LEAST_STEP = 1.12
_FIRST_STEP = 1.2
_LEAST_DUE = 100


class _Tally(NamedTuple):
    """Sums over some frames."""

    received: float = 0.0
    due: float = 0.0
    """The packets that would have arrived if every overlap were a loss."""
    load: float = 0.0
    """The known neighbours' load, once for each of those."""


class Capture:
    """`weight` is the load that packets really meet, as a share of the load of the known neighbours."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self.weight = 1.0
        self._tally = self._new = _Tally()

    @property
    def loses_little(self) -> bool:
        """Whether nearly as many packets arrive as if none but the known neighbours sent."""
        received, due, _ = self._tally
        return due >= _LEAST_DUE and received > _FEW_LOST * due

    def update(self, report: FrameReport) -> None:
        table = self._table
        # No neighbour's MAP accounts for a stranger's packets.
        if report.received is None or table.heard_strangers:
            return
        idle_share = table.expected_idle_share()
        due = report.listened * idle_share * table.lone_odds()
        load = -due * math.log(idle_share or 1)
        received, was_due, was_load = self._new
        self._new = _Tally(received + report.received, was_due + due, was_load + load)

    def review(self) -> None:
        """Take in the frames since the last review."""
        # A neighbour of degree 0 is passive, and sends more than its MAP at need.
        if self._new.load and all(each.header.degree for each in self._table.neighbours.values()):
            kept = (_KEPT_PER_REVIEW * each for each in self._tally)
            self._tally = _Tally(*map(operator.add, kept, self._new))
            self._step()
        self._new = _Tally()

    def _step(self) -> None:
        received, due, load = self._tally
        if due < _LEAST_DUE:
            return
        spared = math.log((received + 1) / due) - _STANDARD_ERRORS / math.sqrt(due)
        measured = min(max(1 - spared * due / load, _LEAST_WEIGHT), 1.0)
        step = _FIRST_STEP if self.weight == 1 else _LEAST_STEP
        if measured == 1 or not self.weight / step < measured < self.weight * step:
            self.weight = measured
