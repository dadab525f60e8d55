"""Tells whether a heavy load that cannot be decoded is of our nodes, or of an interferer.

Our nodes answer to what happens around them, and an interferer does not. So a node gives way, by a
back-off or by its ceiling, and watches the load. If the load stays, the node takes its room back.
"""

import math

from sale_mac.policies.interface import FrameReport
from sale_mac.policies.real_air import constants
from sale_mac.policies.real_air.tally import Tally
from sale_mac.policies.sale.discovery import Discovery


class InterfererTrial:
    """Follows a load from when the node gives way to it."""

    def __init__(self, discovery: Discovery) -> None:
        self._discovery = discovery
        self.before: Tally | None = None
        """The load that is on trial, or that has stayed."""
        self.found = False
        """A heavy load has stayed, so it is an interferer's."""
        self.is_ours = False
        """The load has moved as that of our nodes does."""
        self._after = Tally()
        self._map_before = 0.0
        """From before the back-off that is on trial, and otherwise 0."""
        self._claim = self._sent = self._frames = 0
        self._is_due = self._has_stayed = False

    def update(self, report: FrameReport, frame: Tally, hidden: bool) -> None:
        """`hidden` says that a hidden load is known or suspected, and can be measured."""
        claim = self._discovery.jam.degree
        backed_off, self._claim = claim > self._claim, claim
        # A node has just taken its room back, so a change now is the answer of others like it.
        has_provoked = self.found and self._frames < 2 * constants.TRIAL_FRAMES
        self._frames += 1
        if backed_off and not self._map_before:
            self.is_ours |= has_provoked and hidden
            self._map_before = report.decision.access_probability
            self._begin(frame)
        elif self.before and self._has_stayed:
            recent = self._after = self._after.plus(frame, constants.KEPT_PER_FRAME)
            is_there = max(recent.idle, recent.hearings) >= 1 and (self.found or hidden)
            # An interferer may change its ways, or nodes of ours may come. Both need a new trial.
            if not is_there or _has_moved(self.before, recent):
                self.is_ours |= has_provoked and hidden
                self._begin(None)
        elif self.before and not (hidden or self._map_before):
            self._begin(None)
        elif self.before:
            self._is_due |= backed_off or self._frames > constants.TRIAL_FRAMES
            self._try(self.before, report, frame)
        elif hidden and not self.is_ours:
            self._begin(Tally())  # The load may have come in the middle of this frame.

    def _begin(self, before: Tally | None) -> None:
        self.before, self._after = before, Tally()
        self._sent = self._frames = 0
        self.found = self._is_due = self._has_stayed = False

    def _try(self, before: Tally, report: FrameReport, frame: Tally) -> None:
        has_waited = self._frames > constants.FRAMES_TO_FOLLOW
        if not self._map_before and self._frames <= constants.REVIEW_FRAMES:
            was_there = before.load >= constants.SURE_LOAD
            self.is_ours |= was_there and _has_moved(before, frame)
            self.before = before.plus(frame)  # The ceiling has hardly begun to fall.
        elif has_waited and self._sent >= constants.PACKETS_TO_FOLLOW:
            self._after = self._after.plus(frame)
        self._sent += report.sent
        after = self._after
        if not self._is_due or max(after.idle, after.hearings) < constants.SIGNS_OF_LIFE:
            return
        is_heavy = after.load >= constants.HEAVY_LOAD
        if self._map_before:
            answered = after.free_share > constants.RELIEF * before.free_share or not is_heavy
        else:
            # A jam also eases as its senders become neighbours, so only this test finds ours.
            answered = self.is_ours = self.is_ours or _has_moved(before, after)
        if answered:
            self._begin(after if self._claim else None)
        else:
            self.before, self._has_stayed, self.found = after, True, is_heavy and not self.is_ours
            self._discovery.undo_back_off(self._map_before)
        if not self._discovery.jam.degree:
            self._map_before = 0.0


def _has_moved(before: Tally, after: Tally) -> bool:
    """Whether the two counts of idle slots are further from one rate than chance explains."""
    idle, due = before.idle + after.idle, before.idle_due + after.idle_due
    part = after.idle_due / due if due else 0.0
    # Half a slot keeps a single idle one, where few were due, from counting for much.
    excess = abs(after.idle - idle * part) - 0.5
    return excess > constants.STANDARD_ERRORS * math.sqrt(idle * part * (1 - part))
