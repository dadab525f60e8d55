"""Tells a contender's whole degree to idle neighbours that have never heard it."""

from sale_mac.policies.demand.marking import is_passive, marked, marked_degree
from sale_mac.policies.demand.passive import IDLE_LOAD
from sale_mac.policies.interface import Decision, Role
from sale_mac.policies.sale.neighbours import NeighbourTable

# Neighbours that have just turned passive quieten by themselves.
_FRAMES_TO_WAIT = 10
_ANNOUNCING_FRAMES = 2
_FRAMES_BETWEEN_ANNOUNCEMENTS = 50


class Announcer:
    """Marks a contender's header as passive for a moment, since only that has room for it."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self._loud_frames = 0
        self._since_announcement = _FRAMES_BETWEEN_ANNOUNCEMENTS

    def update(self, decision: Decision) -> Decision:
        """The decision to act on, in place of a contender's own."""
        self._loud_frames = self._loud_frames + 1 if self._neighbours_are_loud() else 0
        self._since_announcement += 1
        may_announce = self._since_announcement >= _FRAMES_BETWEEN_ANNOUNCEMENTS
        if may_announce and self._loud_frames >= _FRAMES_TO_WAIT:
            self._since_announcement = 0
        if self._since_announcement >= _ANNOUNCING_FRAMES:
            return decision
        own_map = marked(decision.access_probability, decision.degree)
        return Decision(own_map, decision.degree, rim=decision.rim, role=Role.PASSIVE)

    def _neighbours_are_loud(self) -> bool:
        # They take this node's degree to be their own, which misleads only those of a low one.
        headers = self._table.headers.values()
        misled = (
            each.access_probability
            for each in headers
            if is_passive(each) and marked_degree(each) < len(headers) / 2
        )
        return sum(misled) > 2 * IDLE_LOAD
