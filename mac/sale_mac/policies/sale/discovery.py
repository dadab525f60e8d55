"""How a node finds its neighbours without jamming them, at the start and after any jam."""

from sale_mac.policies.interface import MAX_MAP, MIN_MAP, FrameReport
from sale_mac.policies.sale.jam import HEALTHY_IDLE_SHARE, JamWatch
from sale_mac.policies.sale.neighbours import NeighbourTable

_MIN_FRAMES = 10
_MAX_FRAMES = 60
_MAX_CANDIDATE_SHARE = 0.1
_HEADROOM = 0.8
_GROWTH_PER_FRAME = 1.3


class Discovery:
    """Keeps a node's MAP cautious until it knows its neighbours.

    It runs for ten frames, and for longer while the channel is jammed or new sources appear.
    """

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self.jam = JamWatch()
        self.active = True
        self.claimed_degree = 0
        self.access_probability = 0.0
        self.free_share = 1.0
        """The share of slots left by signals that no back-off would remove. On a graph, all."""
        self._may_be_jammed = False
        self._frames = 0
        self._least_map = 0.0

    def update(self, report: FrameReport) -> bool:
        """Whether the next frame is one of discovery, with this object's claim and MAP."""
        jam, jammed = self.jam, False
        if self._may_be_jammed or report.idle < report.listened * HEALTHY_IDLE_SHARE:
            jammed = jam.update(report, self._table.idle_share * self.free_share)
            self._may_be_jammed = bool(jam.degree or jam.evidence.log_odds)
        if not (self.active or jammed):
            return False
        self._frames = 0 if jammed else self._frames + 1
        self.active = not self._is_complete()
        if self.active:
            self._choose_map(report)
        else:
            jam.degree = 0
        return self.active

    def undo_back_off(self, map_before: float) -> None:
        if self.jam.degree:
            self.jam.degree, self._least_map = 0, map_before

    def _is_complete(self) -> bool:
        # The share of sources heard just once estimates the share not heard at all.
        table = self._table
        few_unheard = len(table.candidates) <= _MAX_CANDIDATE_SHARE * len(table.headers)
        return self._frames >= (_MIN_FRAMES if few_unheard else _MAX_FRAMES)

    def _choose_map(self, report: FrameReport) -> None:
        headers = self._table.headers.values()
        self.claimed_degree = max(len(headers) + len(self._table.candidates), self.jam.degree)
        highest_degree = max(self.claimed_degree, max(headers).degree if headers else 0)
        # If all stay under 1 / (highest degree around + 1), no RIM is above 2.
        ceiling = min(_HEADROOM / (highest_degree + 1), MAX_MAP)
        roomy = 2 * report.idle >= report.listened * self.free_share
        grown = report.decision.access_probability * (_GROWTH_PER_FRAME if roomy else 1.0)
        self.access_probability = max(min(max(grown, self._least_map), ceiling), MIN_MAP)
        self._least_map = 0.0
