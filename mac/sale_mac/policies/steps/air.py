"""What a node has found out about air that is not the paper's graph."""

from collections.abc import Sequence

from sale_mac.policies.interface import FrameReport
from sale_mac.policies.steps.capture import Capture
from sale_mac.policies.steps.discovery import Discovery
from sale_mac.policies.steps.edge_links import EdgeLinks
from sale_mac.policies.steps.hidden import CROWDED_CEILING, HiddenSenders
from sale_mac.policies.steps.neighbours import NeighbourTable

_FRAMES_IN_A_REVIEW = 10
_REVIEWS_REMEMBERED = 100
# Where links fade out by degrees, the last to be counted spoil few packets. If that is wrong, a
# clique's load is 1.5, which costs it 9%.
_BLURRED_WEIGHT = 2 / 3
# Links also look poor when the air is overloaded, so their quality is trusted only so far.
_LEAST_DELIVERY = 0.6
_LEAST_WEIGHT = 0.3
_LEAST_STEP = 1.15
# Shares of the packets due that arrive.
_HARMLESS, _FAIR, _POOR = 0.75, 0.6, 0.4
_MOST_OVER_A_NEIGHBOUR = 2.5


class Air:
    """Runs the three measures of real air. On a graph none finds anything, and nothing changes."""

    def __init__(self, table: NeighbourTable, discovery: Discovery) -> None:
        self.hidden = HiddenSenders(table)
        self.links = EdgeLinks(table)
        self.weight = 1.0
        """The share of the RIM that stands for real losses."""
        self.rough = False
        """The air is no graph, so degrees and MAPs will never quite rest."""
        self.reviewed = False
        """The links were rated anew in the last frame."""
        self._capture = Capture(table)
        self._discovery = discovery
        self._discounting = False
        self._arriving = self._discount = 1.0
        self._frames = self._idle = self._blurred_reviews = 0

    def update(self, report: FrameReport) -> None:
        """Take in a frame that the table and discovery have seen."""
        discovering, jam = self._discovery.active, self._discovery.jam
        self.hidden.update(report, discovering, jam.free_share < 1, self._arriving)
        jam.hidden_share = self.hidden.free_share
        if not discovering:
            self._capture.update(report)
        self._frames, self._idle = self._frames + 1, self._idle + report.idle
        self.reviewed = self._frames == _FRAMES_IN_A_REVIEW
        if self.reviewed:
            self._review()
            self._frames = self._idle = 0

    def ceiling(self, neighbour_maps: Sequence[float]) -> float:
        """The highest MAP that leaves room for the senders that cannot be decoded.

        Those that have given way are hard to sense, but a neighbour's low MAP tells of them.
        """
        if not (self.rough and neighbour_maps) or self._discovery.active:
            return self.hidden.ceiling
        beside_lowest = max(_MOST_OVER_A_NEIGHBOUR * min(neighbour_maps), CROWDED_CEILING)
        return min(self.hidden.ceiling, beside_lowest)

    def _review(self) -> None:
        self._capture.review()
        measured = self._capture.arriving
        self._arriving, arriving = 1.0 if measured is None else measured, measured or 0.0
        harmless = self.hidden.present and arriving > _HARMLESS
        if self.links.review(self._frames, self._idle) or harmless or self._capture.is_evident:
            self._blurred_reviews = _REVIEWS_REMEMBERED
        elif self._blurred_reviews:
            self._blurred_reviews -= 1
        blurred = self._blurred_reviews > 0
        delivery = self.links.delivery
        self._discounting = blurred and arriving > delivery * (
            _POOR if self._discounting else _FAIR
        )
        wanted = _BLURRED_WEIGHT * max(delivery, _LEAST_DELIVERY) if self._discounting else 1.0
        if wanted == 1 or not self._discount / _LEAST_STEP < wanted < self._discount * _LEAST_STEP:
            self._discount = wanted
        self.weight = max(self._capture.weight * self._discount, _LEAST_WEIGHT)
        self.rough = blurred or self.weight < 1 or self.hidden.free_share < 1
