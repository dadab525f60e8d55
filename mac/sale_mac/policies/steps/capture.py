"""Finds how much of the harm that the RIM assumes is real.

The RIM takes every overlap for a loss. But the stronger burst often survives, and the packets
that arrive show how often.
"""

import math

from sale_mac.policies.interface import FrameReport
from sale_mac.policies.steps.neighbours import NeighbourTable

_LEAST_WEIGHT = 0.4
_MOST_MASKING = 3
_KEPT_PER_REVIEW = 0.9
_STANDARD_ERRORS = 2
# Every node tries in every review, so two would often be passed by chance on a graph.
_FIRST_STANDARD_ERRORS = 4.5
# The weight moves in steps, so that the MAPs can rest.
_LEAST_STEP = 1.12
_FIRST_STEP = 1.2
_LEAST_DUE = 100
_AMPLE_DUE = 1000


class Capture:
    """Sets `weight`: the load that packets really meet, over that of the known neighbours."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self.weight = 1.0
        self._received = self._due = self._quietly_due = self._load = 0.0

    @property
    def arriving(self) -> float | None:
        """The packets that arrive for each that is due, outside the slots that strangers fill."""
        return self._received / self._quietly_due if self._due >= _LEAST_DUE else None

    @property
    def is_evident(self) -> bool:
        """Whether clearly more arrive than are due. A stranger can hide that from `weight`."""
        due = self._quietly_due
        return self._received > _FIRST_STEP * due + 2 * _STANDARD_ERRORS * math.sqrt(
            due + _LEAST_DUE
        )

    def update(self, report: FrameReport) -> None:
        table = self._table
        # No MAP accounts for all the packets of an unknown source, or of a passive neighbour.
        if report.received is None or table.heard_strangers or table.has_passive:
            return
        idle_share, odds = table.idle_share, table.lone_odds
        # The packets that would arrive if only known neighbours sent, and no overlap were survived.
        due = report.listened * idle_share * odds
        self._received += report.received
        self._due += due
        self._load -= due * math.log(idle_share or 1)
        if report.sent + report.listened < report.slots:
            due = table.expected_idle_slots(report, _MOST_MASKING) * odds
        self._quietly_due += due

    def review(self) -> None:
        """Choose the weight anew, and let the frames so far count for less."""
        if self._due < _LEAST_DUE:
            return
        surplus, error = math.log((self._received + 1) / self._due), self._due**-0.5
        spared = surplus - _STANDARD_ERRORS * error
        if self.weight == 1 and surplus < _FIRST_STANDARD_ERRORS * error:
            spared = 0.0
        measured = min(max(1 - spared * self._due / self._load, _LEAST_WEIGHT), 1.0)
        step = _FIRST_STEP if self.weight == 1 else _LEAST_STEP
        if measured == 1 or not self.weight / step < measured < self.weight * step:
            self.weight = measured
        if self._due > _AMPLE_DUE:
            self._received *= _KEPT_PER_REVIEW
            self._due *= _KEPT_PER_REVIEW
            self._quietly_due *= _KEPT_PER_REVIEW
            self._load *= _KEPT_PER_REVIEW
