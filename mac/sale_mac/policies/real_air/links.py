"""Tells the links at the edge of range, which come and go, from those that can be relied on."""

import math

from sale_mac.policies.real_air import constants
from sale_mac.policies.sale.neighbours import Neighbour, NeighbourTable


class _Link:
    """The frames in which a neighbour was heard, and those in which a fair link would have been."""

    def __init__(self, neighbour: Neighbour) -> None:
        self.heard = self.due = 0.0
        self._marks = _marks(neighbour)

    def update(self, neighbour: Neighbour) -> None:
        """Count up to the last hearing. The source may have left, so no later silence counts."""
        last_frame, frames_heard, idle_mark, last_map = self._marks
        if not (frames := neighbour.last_frame - last_frame):
            return
        self._marks = _marks(neighbour)
        # The MAP may have jumped at any time between the two headers.
        its_map = min(neighbour.header.access_probability, last_map)
        alone = (neighbour.idle_mark - idle_mark) / frames * its_map / (1 - its_map)
        due = frames * -math.expm1(-constants.FAIR_DELIVERY * alone)
        # One silence may be an absence, so it counts for no more than one review.
        self.due += min(due, constants.REVIEW_FRAMES)
        self.heard += neighbour.frames_heard - frames_heard
        if self.due > constants.MOST_DUE:
            self.heard, self.due = self.heard / 2, self.due / 2


def _marks(neighbour: Neighbour) -> tuple[int, int, float, float]:
    its_map = neighbour.header.access_probability
    return neighbour.last_frame, neighbour.frames_heard, neighbour.idle_mark, its_map


class LinkQuality:
    """Measures each link against a fair one."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self._links: dict[Neighbour, _Link] = {}

    def review(self) -> bool:
        """Take in the frames since the last call. Returns whether any link comes and goes."""
        known, self._links, found = self._links, {}, False
        for neighbour in self._table.neighbours.values():
            link = self._links[neighbour] = known.get(neighbour) or _Link(neighbour)
            link.update(neighbour)
            if link.heard < constants.EDGE_QUALITY * link.due and link.due > constants.ENOUGH_DUE:
                found = True
        return found

    def steady(self) -> set[int]:
        """The neighbours that are heard often enough to be followed."""
        return {
            neighbour.address
            for neighbour, link in self._links.items()
            if link.heard >= max(constants.ENOUGH_HEARD, constants.STEADY_QUALITY * link.due)
        }

    def delivery(self) -> float:
        """About the share of the neighbours' packets that would arrive if each were sent alone."""
        # Squared, because a faint link is heard in more frames than its share of the packets.
        links = [min((each.heard + 1) / (each.due + 1), 1) ** 2 for each in self._links.values()]
        return sum(links) / len(links) if links else 1.0
