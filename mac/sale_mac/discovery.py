"""How a node finds its neighbours without jamming them, at the start and after any jam."""

import math

from sale_mac.neighbours import NeighbourTable
from sale_mac.policy import MAX_MAP, MIN_MAP, FrameReport

_MIN_FRAMES = 10
_MAX_FRAMES = 60
_MAX_STRANGER_SHARE = 0.1
_HEADROOM = 0.8
_GROWTH_PER_FRAME = 1.3
_PACKETS_BETWEEN_BACK_OFFS = 16

_HEALTHY_IDLE_SHARE = 0.25
_JAM_FACTOR = 4
_JAM_LOG_ODDS = 14


class Discovery:
    """Runs for ten frames, and for longer while the channel is jammed or new sources appear.

    A jammed node cannot count its neighbours, and they may not sense the jam at all. So it
    claims the degree that its reduced MAP would suit, which makes them follow it down.
    """

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self.active = True
        self.claimed_degree = 0
        self.access_probability = 0.0
        self._frames = 0
        self._jam_evidence = 0.0
        self._jam_degree = 0
        self._sent_since_back_off = 0

    def update(self, report: FrameReport) -> bool:
        """Whether the next frame is one of discovery, with this object's claim and MAP."""
        jammed = self._is_jammed(report)
        if not (self.active or jammed):
            return False
        self._frames = 0 if jammed else self._frames + 1
        self._sent_since_back_off += report.sent
        if jammed:
            self._back_off(report)
        self.active = not self._is_complete()
        if self.active:
            self._choose_map(report)
        else:
            self._jam_degree = 0
        return self.active

    def _is_jammed(self, report: FrameReport) -> bool:
        """A CUSUM test for far fewer idle slots than the known neighbours explain."""
        if not self._jam_evidence and report.idle >= report.listened * _HEALTHY_IDLE_SHARE:
            return False
        expected = report.listened * min(self._table.expected_idle_share(), _HEALTHY_IDLE_SHARE)
        log_odds = expected * (1 - 1 / _JAM_FACTOR) - report.idle * math.log(_JAM_FACTOR)
        self._jam_evidence = max(0.0, self._jam_evidence + log_odds)
        if self._jam_evidence < _JAM_LOG_ODDS:
            return False
        self._jam_evidence = 0.0
        return True

    def _back_off(self, report: FrameReport) -> None:
        # Neighbours must first have had the chance to hear the last claim.
        if self._jam_degree and self._sent_since_back_off < _PACKETS_BETWEEN_BACK_OFFS:
            return
        senders_per_slot = max(2.0, math.log((report.listened + 1) / (report.idle + 1)))
        own_map = max(report.decision.access_probability, MIN_MAP)
        self._jam_degree = round(min(senders_per_slot / own_map, 1 / MIN_MAP))
        self._sent_since_back_off = 0

    def _is_complete(self) -> bool:
        # The share of sources heard just once estimates the share not heard at all.
        table = self._table
        few_unheard = len(table.strangers) <= _MAX_STRANGER_SHARE * len(table.neighbours)
        return self._frames >= (_MIN_FRAMES if few_unheard else _MAX_FRAMES)

    def _choose_map(self, report: FrameReport) -> None:
        neighbours = self._table.neighbours
        self.claimed_degree = max(len(neighbours) + len(self._table.strangers), self._jam_degree)
        highest_degree = max([self.claimed_degree, *(n.header.degree for n in neighbours.values())])
        # If all stay under 1 / (highest degree around + 1), no RIM is above 2.
        ceiling = min(_HEADROOM / (highest_degree + 1), MAX_MAP)
        roomy = 2 * report.idle >= report.listened
        grown = report.decision.access_probability * (_GROWTH_PER_FRAME if roomy else 1.0)
        self.access_probability = max(min(grown, ceiling), MIN_MAP)
