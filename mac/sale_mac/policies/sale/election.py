"""Who leads and who follows: the paper's preliminary election and leadership validation.

A node's rank is (declaring, degree, lower ID), all of which its header shows. A *superior* is a
neighbour that the node may follow, and always outranks it, so no cycle of parents can last.
"""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple, Protocol

from sale_mac.header import MAX_DEGREE_FIELD
from sale_mac.policies.interface import MAX_MAP, FrameReport, Role
from sale_mac.policies.paper import seniority
from sale_mac.policies.sale.discovery import Discovery
from sale_mac.policies.sale.neighbours import Neighbour, NeighbourTable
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

    maps: Sequence[float]
    reshaped: bool
    redeclared: bool

    @property
    def neighbours(self) -> Mapping[int, Neighbour]: ...


class Election:
    """Finds a node's standing, once a frame."""

    def __init__(self, address: int, set_point: float = SET_POINT) -> None:
        self._address = address
        self.set_point = set_point
        self.margins = Margins()
        self.table = NeighbourTable()
        self.discovery = Discovery(self.table)
        self._degree = 0
        self._declaring = False
        self._parent: Neighbour | None = None
        self._elected: Neighbour | None = None
        self._declarers: list[Neighbour] = []
        self._listed_by = self.margins
        self._overloaded_frames = self._frames_over_set_point = 0

    def update(self, report: FrameReport) -> Standing:
        contenders, discovery = self._hear(report), self.discovery
        own_map, maps = report.decision.access_probability, contenders.maps
        was_discovering = discovery.active
        if discovery.update(report):
            target, claim = discovery.access_probability, discovery.claimed_degree
            return Standing(Role.DISCOVERING, None, False, own_map, maps, target, claim)

        changed = contenders.reshaped or contenders.redeclared
        if was_discovering or changed or self.margins is not self._listed_by:
            if was_discovering or self._is_reshaped(contenders):
                self._degree, self._declaring, self._overloaded_frames = len(maps), False, 0
            self._list_superiors(contenders)
        superior = self._choose_superior() if self._declarers else self._elected
        if superior is None:
            self._overloaded_frames = 0
        elif self._would_overload(superior, report):
            superior = None
            if not self._declaring:
                self._declaring = True
                self._list_superiors(contenders)
        self._parent, declaring = superior, self._declaring

        claim = 0 if self._degree == len(maps) else self._degree
        if superior is None:
            return Standing(Role.LEADER, None, declaring, own_map, maps, None, claim)
        target = superior.header.access_probability
        return Standing(Role.FOLLOWER, superior.address, declaring, own_map, maps, target, claim)

    def _hear(self, report: FrameReport) -> Contenders:
        """Take in the frame's headers. Here every neighbour contends."""
        self.table.update(report)
        return self.table

    def _is_reshaped(self, contenders: Contenders) -> bool:
        margin = self.margins.degree if self._degree else 0
        off = abs(len(contenders.maps) - self._degree)
        return off > margin or (contenders.reshaped and not margin)

    def _list_superiors(self, contenders: Contenders) -> None:
        """The preliminary election, and the declarers that outrank this node."""
        self._listed_by, followable = self.margins, self.margins.followable
        neighbours = [
            each
            for each in contenders.neighbours.values()
            if followable is None or each.address in followable or each is self._parent
        ]
        own = seniority(min(self._degree, MAX_DEGREE_FIELD), self._address)
        seniors = [each for each in neighbours if _seniority(each) > own]
        self._elected = None if self._declaring else max(seniors, key=_seniority, default=None)
        outranking = seniors if self._declaring else neighbours
        self._declarers = [each for each in outranking if each.header.declaring]

    def _choose_superior(self) -> Neighbour:
        """The elected neighbour, unless a declarer needs a clearly lower MAP."""
        elected, parent, leave = self._elected, self._parent, self.margins.leave_parent
        neediest = min(self._declarers, key=_need)
        lowest_map = neediest.header.access_probability
        margin = leave if parent is elected else _RETURN_TO_ELECTED
        if elected and elected.header.access_probability <= lowest_map * margin:
            return elected
        if parent in self._declarers and parent.header.access_probability <= lowest_map * leave:
            return parent
        return neediest

    def _would_overload(self, superior: Neighbour, report: FrameReport) -> bool:
        """Leadership validation: whether the superior's MAP keeps this node's RIM too high."""
        load = report.decision.rim / self.set_point
        own_map = report.decision.access_probability
        offered_map = superior.header.access_probability
        if self._declaring and self._parent is None:
            return load > _RELIEVED or offered_map > own_map * _SAME_MAP

        load /= self.margins.overload
        self._frames_over_set_point = self._frames_over_set_point + 1 if load > 1 else 0
        creeping = self._frames_over_set_point > _CREEP_FRAMES
        if load <= (_OVERLOADED_AFTER_CREEP if creeping else _OVERLOADED):
            self._overloaded_frames = 0
        elif superior.address in report.heard and offered_map * _SAME_MAP >= own_map:
            # Only frames that show the parent doing nothing about the overload count.
            self._overloaded_frames += 1
        if self._overloaded_frames < _OVERLOADED_FRAMES:
            return False
        self._overloaded_frames = 0
        return True


def _seniority(neighbour: Neighbour) -> tuple[int, int]:
    return seniority(neighbour.header.degree, neighbour.address)


def _need(neighbour: Neighbour) -> tuple[float, int, int]:
    return neighbour.header.access_probability, -neighbour.header.degree, neighbour.address
