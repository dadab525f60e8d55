"""Tells the links at the edge of range, which come and go, from those that can be relied on."""

import math

from sale_mac.policies.real_air import constants
from sale_mac.policies.sale.neighbours import Hearing, NeighbourTable


class _Link:
    """The frames in which a neighbour was heard, and those in which a fair link would have been."""

    def __init__(self, hearing: Hearing, its_map: float) -> None:
        self.heard = self.due = 0.0
        self.hearing, self._map = hearing, its_map

    def update(self, hearing: Hearing, its_map: float) -> None:
        """Count up to the last hearing. The source may have left, so no later silence counts."""
        before, least_map = self.hearing, min(its_map, self._map)  # It may have jumped at any time.
        if not (frames := hearing.last_frame - before.last_frame):
            return
        self.hearing, self._map = hearing, its_map
        alone = (hearing.idle_mark - before.idle_mark) / frames * least_map / (1 - least_map)
        due = frames * -math.expm1(-constants.FAIR_DELIVERY * alone)
        # One silence may be an absence, so it counts for no more than one review.
        self.due += min(due, constants.REVIEW_FRAMES)
        self.heard += hearing.frames - before.frames
        if self.due > constants.MOST_DUE:
            self.heard, self.due = self.heard / 2, self.due / 2


class LinkQuality:
    """Measures links against a fair one, from the first review that finds them silent."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self._links: dict[int, _Link] = {}

    def review(self) -> bool:
        """Take in the frames since the last call. Returns whether any link comes and goes."""
        table, known, self._links, found = self._table, self._links, {}, False
        if not (known or table.silent):
            return False
        lately = table.frame - constants.DOUBTFUL_SILENCE_FRAMES
        doubted = [address for address, each in table.silent.items() if each.last_frame <= lately]
        for address in sorted(table.headers.keys() & [*known, *doubted]):
            hearing, its_map = table.hearing(address), table.headers[address].access_probability
            link = known.get(address)
            if link is None or link.hearing.first_frame != hearing.first_frame:
                link = _Link(hearing, its_map)
            link.update(hearing, its_map)
            self._links[address] = link
            is_poor = link.heard < constants.EDGE_QUALITY * link.due
            found |= is_poor and link.due > constants.ENOUGH_DUE
        return found

    def steady(self) -> set[int]:
        """The neighbours that are heard often enough to be followed."""
        table, enough = self._table, constants.ENOUGH_HEARD
        unsteady = {
            address
            for address, link in self._links.items()
            if link.heard < max(enough, constants.STEADY_QUALITY * link.due)
        }
        return {each for each in table.headers if table.hearing(each).frames >= enough} - unsteady

    def delivery(self) -> float:
        """About the share of the neighbours' packets that would arrive if each were sent alone."""
        # Squared, because a faint link is heard in more frames than its share of the packets.
        links = [min((each.heard + 1) / (each.due + 1), 1) ** 2 for each in self._links.values()]
        return 1 - (len(links) - sum(links)) / max(len(self._table.headers), 1)
