"""Who leads and who follows: the paper's preliminary election and leadership validation.

A node's rank is (declaring, degree, lower ID), all of which its header shows. A *superior* is a
neighbour that the node may follow, and always outranks it, so no cycle of parents can last.
"""

from collections.abc import Container, Sequence
from typing import NamedTuple, Protocol

from sale_mac.header import MAX_DEGREE_FIELD, Header
from sale_mac.policies.interface import MAX_MAP, FrameReport, Role
from sale_mac.policies.paper import seniority
from sale_mac.policies.sale.discovery import Discovery
from sale_mac.policies.sale.neighbours import NeighbourTable
from sale_mac.settings import SET_POINT

# RIMs, as multiples of the set point. A follower that ties with its leader is at 1 but for
# rounding, and one that creeps towards a fixed threshold could cross it however late.
_RELIEVED = 1.005
_OVERLOADED = 1.01
_OVERLOADED_AFTER_CREEP = 1.02
_OVERLOADED_FRAMES = 3
_CREEP_FRAMES = 12

# Ratios of two MAPs.
_SAME_MAP = 1.005
_RETURN_TO_ELECTED = 1.01


class Margins(NamedTuple):
    """How large a change must be before the election answers it. The defaults suit a graph."""

    leave_parent: float = 1.04
    """A parent is left for a declarer whose MAP is lower by this factor."""
    overload: float = 1.0
    """A follower's RIM is divided by this before it is judged."""
    degree: float = 0.0
    """The election is held afresh only when the node's own degree is off by more than this.

    At 0, it is held afresh at any change in the neighbourhood.
    """
    followable: Container[int] | None = None
    """The neighbours that may become its parent. None means all."""


ON_A_GRAPH = Margins()


class Standing(NamedTuple):
    """A node's place among its neighbours at the end of a frame."""

    role: Role
    parent: int | None
    declaring: bool
    own_map: float
    neighbour_maps: Sequence[float]
    target_map: float | None
    """The MAP to take. A leader has none: its controller finds one."""
    claimed_degree: int = 0
    """What the header carries in place of the true degree, unless it is 0."""
    busy_band: bool = False
    ceiling: float = MAX_MAP
    """The highest MAP that the node may take."""
    weight: float = 1.0
    """The share of the RIM that stands for real losses."""


class Contenders(Protocol):
    """The neighbours that take part in an election. `NeighbourTable` explains each member."""

    headers: dict[int, Header]
    maps: Sequence[float]
    reshaped: bool
    redeclared: bool

    def update(self, report: FrameReport) -> None: ...


class Election:
    """Finds a node's standing, once a frame."""

    def __init__(self, address: int, set_point: float = SET_POINT) -> None:
        self._address = address
        self.set_point = set_point
        self.margins = ON_A_GRAPH
        self.table = NeighbourTable()
        self.contenders: Contenders = self.table
        self.discovery = Discovery(self.table)
        self._degree = 0
        self._declaring = False
        self._parent: int | None = None
        self._elected: int | None = None
        self._declarers: list[int] = []
        self._listed_by = self.margins
        self._standing = Standing(Role.DISCOVERING, None, False, 0.0, [], None)
        self._is_at_rest = False
        self._overloaded_frames = self._frames_over_set_point = 0

    def update(self, report: FrameReport) -> Standing:
        """While nothing that bears on it changes, the answer is the very same object."""
        contenders, discovery, last = self.contenders, self.discovery, self._standing
        contenders.update(report)
        own_map, maps = report.decision.access_probability, contenders.maps
        was_discovering = discovery.active
        if discovery.update(report):
            self._is_at_rest = False
            target, claim = discovery.access_probability, discovery.claimed_degree
            return Standing(Role.DISCOVERING, None, False, own_map, maps, target, claim)

        is_calm = report.decision.rim <= self.set_point and self.margins is self._listed_by
        if self._is_at_rest and is_calm and maps is last.neighbour_maps and own_map == last.own_map:
            return last
        parent = self._elect(report, was_discovering)
        claim = 0 if self._degree == len(maps) else self._degree
        if parent is None:
            standing = Standing(Role.LEADER, None, self._declaring, own_map, maps, None, claim)
        else:
            target = contenders.headers[parent].access_probability
            standing = Standing(
                Role.FOLLOWER, parent, self._declaring, own_map, maps, target, claim
            )
        self._standing, self._is_at_rest = standing, is_calm and standing == last
        return standing

    def _elect(self, report: FrameReport, afresh: bool) -> int | None:
        """Find the node's parent. A leader has none."""
        contenders = self.contenders
        changed = contenders.reshaped or contenders.redeclared
        if afresh or changed or self.margins is not self._listed_by:
            if afresh or self._is_reshaped():
                self._degree, self._declaring = len(contenders.maps), False
                self._overloaded_frames = 0
            self._list_superiors()
        superior = self._choose_superior() if self._declarers else self._elected
        if superior is None:
            self._overloaded_frames = 0
        elif self._would_overload(superior, report):
            superior = None
            if not self._declaring:
                self._declaring = True
                self._list_superiors()
        self._parent = superior
        return superior

    def _is_reshaped(self) -> bool:
        contenders, margin = self.contenders, self.margins.degree if self._degree else 0
        off = abs(len(contenders.maps) - self._degree)
        return off > margin or (contenders.reshaped and not margin)

    def _list_superiors(self) -> None:
        """The preliminary election, and the declarers that outrank this node."""
        self._listed_by, followable = self.margins, self.margins.followable
        headers = self.contenders.headers
        ranks = {
            address: seniority(header.degree, address)
            for address, header in headers.items()
            if followable is None or address in followable or address == self._parent
        }
        own = seniority(min(self._degree, MAX_DEGREE_FIELD), self._address)
        seniors = [address for address, rank in ranks.items() if rank > own]
        self._elected = (
            None if self._declaring else max(seniors, key=ranks.__getitem__, default=None)
        )
        outranking = seniors if self._declaring else ranks
        self._declarers = [address for address in outranking if headers[address].declaring]

    def _choose_superior(self) -> int:
        """The elected neighbour, unless a declarer needs a clearly lower MAP."""
        elected, parent, leave = self._elected, self._parent, self.margins.leave_parent
        headers = self.contenders.headers
        lowest_map, _, neediest = min(
            [
                (headers[each].access_probability, -headers[each].degree, each)
                for each in self._declarers
            ]
        )
        margin = leave if parent == elected else _RETURN_TO_ELECTED
        if elected is not None and headers[elected].access_probability <= lowest_map * margin:
            return elected
        if parent in self._declarers and headers[parent].access_probability <= lowest_map * leave:
            return parent
        return neediest

    def _would_overload(self, superior: int, report: FrameReport) -> bool:
        """Leadership validation: whether the superior's MAP keeps this node's RIM too high."""
        load = report.decision.rim / self.set_point
        if load <= 1 and not self._declaring:
            self._frames_over_set_point = self._overloaded_frames = 0
            return False
        own_map = report.decision.access_probability
        offered_map = self.contenders.headers[superior].access_probability
        if self._declaring and self._parent is None:
            return load > _RELIEVED or offered_map > own_map * _SAME_MAP

        load /= self.margins.overload
        self._frames_over_set_point = self._frames_over_set_point + 1 if load > 1 else 0
        creeping = self._frames_over_set_point > _CREEP_FRAMES
        if load <= (_OVERLOADED_AFTER_CREEP if creeping else _OVERLOADED):
            self._overloaded_frames = 0
        elif superior in report.heard and offered_map * _SAME_MAP >= own_map:
            # Only frames that show the parent doing nothing about the overload count.
            self._overloaded_frames += 1
        if self._overloaded_frames < _OVERLOADED_FRAMES:
            return False
        self._overloaded_frames = 0
        return True
