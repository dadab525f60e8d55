"""Measures the *load* of unknown senders: about the sum of their MAPs.

It is −ln of the share that they leave, of the idle slots or of the packets that the known
neighbours alone would give. Idle slots miss the signals that are too faint to sense, and count some
that spoil nothing. Packets also count poor links. So each measure bounds the other.
"""

import math

from sale_mac.policies.interface import FrameReport
from sale_mac.policies.steps.neighbours import NeighbourTable

_HARMLESS_FOR_EACH_NEIGHBOUR = 0.1
_KEPT_PER_FRAME = 0.85
_USUAL_PACE = 0.05
_MOST_LOAD = 4.0
# Worse losses say more of one link than of the crowd, and backing off would not mend them.
_MOST_HARM = 2.0
_MOST_HARM_FOR_SENSED = 5
_MOST_LOAD_FOR_HARM = 2.5
_LIKELY_HARM_FOR_SENSED = 2


class HiddenLoad:
    """The load over the last several frames, and its two measures over a longer time."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self.value = 0.0
        self.usually_sensed = self.usual_harm = 0.0
        self._frames = 0
        self._idle = self._expected = self._received = self._due = 0.0

    def update(self, report: FrameReport, expected_idle: float) -> None:
        due = expected_idle * self._table.lone_odds
        self._idle = _KEPT_PER_FRAME * self._idle + report.idle
        self._expected = _KEPT_PER_FRAME * self._expected + expected_idle
        self._received = _KEPT_PER_FRAME * self._received + (report.received or 0)
        self._due = _KEPT_PER_FRAME * self._due + due
        sensed = _load(self._idle, self._expected)
        harm = _LIKELY_HARM_FOR_SENSED * sensed
        if report.received is None:
            self.value, harm = sensed * max(sensed, 1), sensed
        else:
            if self._table.neighbours:
                # A shortfall that chance can explain is no harm.
                harm = _load(self._received + math.sqrt(self._received), self._due)
            bounded = min(harm, _MOST_HARM_FOR_SENSED * sensed, max(sensed, _MOST_HARM))
            # A load over 1 comes from senders that have backed off far, so from very many.
            mean = (sensed + bounded) / 2 * max(sensed, 1)
            # Senders that spoil nothing here may still be disturbed, so they get up to half.
            courtesy = _HARMLESS_FOR_EACH_NEIGHBOUR * max(len(self._table.neighbours), 1)
            self.value = min(mean, max(_MOST_LOAD_FOR_HARM * harm, courtesy))
        self._frames += 1
        pace = max(1 / self._frames, _USUAL_PACE)
        self.usually_sensed += pace * (sensed - self.usually_sensed)
        self.usual_harm += pace * (harm - self.usual_harm)


def _load(seen: float, expected: float) -> float:
    return min(max(math.log((expected + 0.5) / (seen + 0.5)), 0.0), _MOST_LOAD)
