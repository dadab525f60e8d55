"""Finds that the network jams itself, backs off, and undoes a back-off that does not help."""

import math
from typing import NamedTuple

from sale_mac.policies.interface import MIN_MAP, FrameReport
from sale_mac.policies.steps.neighbours import NeighbourTable

_HEALTHY_IDLE_SHARE = 0.25
_JAM_FACTOR = 4
_JAM_LOG_ODDS = 14
_MOST_MASKING = 20

# Neighbours need time to hear a claim, and to follow it down.
_PACKETS_BETWEEN_BACK_OFFS = 16
_PACKETS_TO_FOLLOW = 8
_FRAMES_TO_FOLLOW = 3

_RELIEF_FACTOR = 2
_CLEAR_SHARE = 0.5
_SIGNS_OF_LIFE = 4
_KEPT_PER_FRAME = 0.9


class _Tally(NamedTuple):
    """What was seen over some frames."""

    idle: float = 0
    expected_idle: float = 0
    """If none but the known neighbours had sent."""
    hearings: float = 0
    """Of a neighbour in a frame."""

    @property
    def free_share(self) -> float:
        """The share of slots that all other senders left free."""
        return self.idle / self.expected_idle if self.expected_idle else 1.0

    def plus(self, other: "_Tally", kept: float = 1.0) -> "_Tally":
        return _Tally(*(kept * old + new for old, new in zip(self, other, strict=True)))


class Jam:
    """Tells a jam, which backing off cures, from a busy band, which it does not.

    A jammed node cannot count its neighbours, and they may not sense the jam at all. So it
    claims the degree that its reduced MAP would suit, which makes them follow it down. If that
    frees no slots, the signals are a stranger's, and their share is allowed for from then on.
    """

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self.degree = 0
        """The degree to claim, while the node is backed off."""
        self.free_share = 1.0
        """The least share of slots that strangers are taken to leave free."""
        self.restored_map = 0.0
        """In the frame in which a back-off is undone, the MAP from before it."""
        self.hidden_share = 1.0
        """The share that senders of ours leave free, where another step makes room for them."""
        self._evidence = 0.0
        self._map_before = 0.0
        self._sent = self._frames = 0
        self._suspect = self._before = self._after = self._recent = _Tally()

    def update(self, report: FrameReport) -> bool:
        """Whether this frame completes the evidence of a jam."""
        healthy = report.idle >= report.listened * _HEALTHY_IDLE_SHARE
        if healthy and not (self._evidence or self.degree) and self.free_share == 1:
            return False
        hearings = len(report.heard.keys() & self._table.neighbours.keys())
        frame = _Tally(
            report.idle, self._table.expected_idle_slots(report, _MOST_MASKING), hearings
        )
        self.restored_map = 0.0
        if self.free_share < 1:
            self._follow_strangers(frame)
        if self._sent >= _PACKETS_TO_FOLLOW and self._frames >= _FRAMES_TO_FOLLOW:
            self._after = self._after.plus(frame)
        self._sent, self._frames = self._sent + report.sent, self._frames + 1
        if not self._detect(frame, report.listened):
            return False
        if not self.degree:
            self._map_before, self._before = report.decision.access_probability, self._suspect
            self._back_off(report)
        elif self._sent >= _PACKETS_BETWEEN_BACK_OFFS:
            if self._brought_no_relief():
                self.end()
                return False
            self._before = self._after if self._after.expected_idle else self._before
            self._back_off(report)
        return True

    def end(self) -> None:
        """End any back-off. If it did not help, allow for the strangers."""
        if self.degree and self._brought_no_relief():
            self.free_share = self._after.free_share / _RELIEF_FACTOR
            self.restored_map, self._recent = self._map_before, self._after
        self.degree = 0

    def _detect(self, frame: _Tally, listened: int) -> bool:
        """A CUSUM test for far fewer idle slots than neighbours and known strangers explain."""
        self._suspect = self._suspect.plus(frame) if self._evidence else frame
        allowed = self.free_share
        if self.hidden_share < 1:
            allowed = min(allowed, self.hidden_share / _RELIEF_FACTOR)
        expected = min(frame.expected_idle * allowed, listened * _HEALTHY_IDLE_SHARE)
        log_odds = expected * (1 - 1 / _JAM_FACTOR) - frame.idle * math.log(_JAM_FACTOR)
        self._evidence = max(0.0, self._evidence + log_odds)
        if self._evidence < _JAM_LOG_ODDS:
            return False
        self._evidence = 0.0
        return True

    def _back_off(self, report: FrameReport) -> None:
        senders_per_slot = max(2.0, math.log((report.listened + 1) / (report.idle + 1)))
        own_map = max(report.decision.access_probability, MIN_MAP)
        self.degree = round(min(senders_per_slot / own_map, 1 / MIN_MAP))
        self._sent = self._frames = 0
        self._after = _Tally()

    def _brought_no_relief(self) -> bool:
        # With no idle slot and nobody heard, a stranger looks just like a jam that is too deep
        # for one back-off. Staying down then costs nothing, as nothing can be received.
        after = self._after
        ceiling = min(_RELIEF_FACTOR * self._before.free_share, _CLEAR_SHARE)
        return max(after.idle, after.hearings) >= _SIGNS_OF_LIFE and after.free_share <= ceiling

    def _follow_strangers(self, frame: _Tally) -> None:
        """Allow for less as they go. For more, the node must first try backing off again."""
        recent = self._recent = self._recent.plus(frame, _KEPT_PER_FRAME)
        if recent.free_share > _CLEAR_SHARE or max(recent.idle, recent.hearings) < 1:
            self.free_share = 1.0
        elif recent.idle >= _SIGNS_OF_LIFE:
            self.free_share = max(self.free_share, recent.free_share / _RELIEF_FACTOR)
