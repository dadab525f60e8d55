"""Counts the senders that a node senses but cannot decode, and makes room for them.

They hear nothing from this node, so it cannot steer their load, and a controller that tried would
starve its own node. Instead each node keeps under a ceiling that falls as the load rises. All do
the same, so the load settles.
"""

import math

from sale_mac.policies.interface import MAX_MAP, MIN_MAP, FrameReport
from sale_mac.policies.steps.hidden_load import HiddenLoad
from sale_mac.policies.steps.neighbours import NeighbourTable
from sale_mac.policies.steps.origin import Origin

# Shares of slots left free, between which a CUSUM test decides.
_CROWDED, _CLEAR = 0.8, 0.96
_LOG_ODDS_OF_IDLE = math.log(_CLEAR / _CROWDED)
_LOG_ODDS = 14.0
_MOST_ODDS_IN_A_FRAME = 2.5

# Of each unknown sender. To assume this node's own would feed a low MAP back on itself.
_ASSUMED_MAP = 0.05
# Nodes of ours keep their load under this, and so faint a crowd hardly shows when it gives way. So
# a lighter load always counts. Of a heavier one, the rest is left to the watch for jams until it is
# known to be ours.
_HEAVY_LOAD = 1.0

_MOST_MASKING = 2.5
_SHOWING_FOR_ARRIVING = 1.3

_FIRST_PACE, _LAST_PACE = 0.2, 0.03
_PACE_KEPT_PER_FRAME = 0.96
# The ceiling follows its smoothed level in steps, so that the MAPs can rest.
_LEAST_STEP = 1.06


def ceiling_for(load: float) -> float:
    """1 / (N + 1) for a node with one neighbour, and the senders that a load stands for."""
    return 1 / (1 / MAX_MAP + load / _ASSUMED_MAP)


CROWDED_CEILING = ceiling_for(_HEAVY_LOAD)
"""Nothing but a node's own evidence of senders of ours takes its ceiling lower."""


class HiddenSenders:
    """Sets a ceiling on the MAP while senders that cannot be decoded fill slots."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self._origin: Origin | None = None
        self._clear()

    def _clear(self) -> None:
        self.present = False
        """Some slots are filled by no known neighbour."""
        self.ceiling = self._level = MAX_MAP
        self.free_share = 1.0
        """The share of slots that they usually leave free, if they are ours or harmless."""
        self._load = HiddenLoad(self._table)
        self._frames = 0
        self._evidence = 0.0

    def update(
        self, report: FrameReport, discovering: bool, no_relief: bool, arriving: float
    ) -> None:
        """`no_relief` says that a back-off from a jam has freed no slots.

        `arriving` is the share of the neighbours' packets that arrive as they are due.
        """
        if not self._evidence and report.idle >= report.listened * self._table.idle_share * _CLEAR:
            return
        expected = self._expected_idle_slots(report, arriving)
        if not self.present:
            self.present = self._is_crowded(report.idle, expected) and not discovering
            if not self._evidence:
                self._origin = None
                return
        if self._origin is None:
            self._origin = Origin()  # The load came during this frame, so that is left out.
            return
        self._origin.update(report.idle, expected, no_relief)
        if self.present:
            self._load.update(report, expected)
            self._follow(report, self._origin)

    def _expected_idle_slots(self, report: FrameReport, arriving: float) -> float:
        table = self._table
        expected = report.listened * table.idle_share
        if report.sent + report.listened < report.slots:
            # Bursts that hardly arrive in quiet slots do not show through a stranger's signal.
            masked = expected - table.expected_idle_slots(report, _MOST_MASKING)
            showing = min(arriving * _SHOWING_FOR_ARRIVING, 1)
            if table.idle_share < 1:
                # Nor, half of the time, do those that collide.
                alone = table.idle_share * table.lone_odds / (1 - table.idle_share)
                expected -= masked * showing * (1 + alone) / 2
        if table.has_passive and report.received is not None:
            # Passive neighbours send more than their MAPs at need, and those packets are decoded.
            expected *= math.exp(min(table.lone_odds - report.received / (report.idle + 1), 0))
        return expected

    def _is_crowded(self, idle: int, expected: float) -> bool:
        log_odds = expected * (_CLEAR - _CROWDED) - idle * _LOG_ODDS_OF_IDLE
        evidence = self._evidence + min(log_odds, _MOST_ODDS_IN_A_FRAME)
        # A new neighbour may be the very sender that was not known.
        self._evidence = 0.0 if evidence < 0 or self._table.grew else min(evidence, _LOG_ODDS)
        return self._evidence == _LOG_ODDS

    def _follow(self, report: FrameReport, origin: Origin) -> None:
        own_map = max(report.decision.access_probability, MIN_MAP)
        load, sensed = self._load.value, self._load.usually_sensed
        no_jam = origin.is_ours or self._load.usual_harm < sensed / 2
        self.free_share = math.exp(-sensed) if no_jam else 1.0
        if origin.may_be_ours or sensed < _HEAVY_LOAD:
            wanted = ceiling_for(load if origin.is_ours else min(load, _HEAVY_LOAD))
            level = self._level if self._frames else max(own_map, wanted)
            pace = max(_FIRST_PACE * _PACE_KEPT_PER_FRAME**self._frames, _LAST_PACE)
            self._level, self._frames = level * (wanted / level) ** pace, self._frames + 1
        else:
            self._level, self._frames = MAX_MAP, 0
        if not self.ceiling / _LEAST_STEP < self._level < self.ceiling * _LEAST_STEP:
            self.ceiling = self._level
        # Unless the ceiling holds the MAP down, which may be just why the slots are free.
        if math.exp(-sensed) > _CLEAR and ceiling_for(load) > min(own_map, MAX_MAP * _CROWDED):
            self._clear()
