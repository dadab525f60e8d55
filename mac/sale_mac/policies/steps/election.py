"""Who leads and who follows. docs/protocol.md shows why no cycle of parents can last."""

from collections.abc import Sequence
from typing import NamedTuple

from sale_mac.header import MAX_DEGREE_FIELD
from sale_mac.policies.interface import FrameReport
from sale_mac.policies.steps.discovery import Discovery
from sale_mac.policies.steps.neighbours import Neighbour, NeighbourTable
from sale_mac.policies.steps.rim import SET_POINT

# RIMs, as multiples of the set point.
_RELIEVED = 1.005
_OVERLOADED = 1.01
_OVERLOADED_AFTER_CREEP = 1.02
_OVERLOADED_FRAMES = 3
_CREEP_FRAMES = 12

# Ratios of two MAPs.
_SAME_MAP = 1.005
_LEAVE_PARENT = 1.04
_RETURN_TO_ELECTED = 1.01


class Standing(NamedTuple):
    """A node's place among its neighbours at the end of a frame."""

    role: str
    parent: int | None
    declaring: bool
    own_map: float
    neighbour_maps: Sequence[float]
    target_map: float | None
    """The MAP to take. A leader has none: its controller finds one."""
    claimed_degree: int = 0
    busy_band: bool = False


class Election:
    """Discovery, the preliminary election and leadership validation.

    A node's rank is (declaring, degree, lower ID), all of which its header shows, and its
    parent always outranks it.
    """

    def __init__(self, address: int, set_point: float = SET_POINT) -> None:
        self._address = address
        self._set_point = set_point
        self._table = NeighbourTable()
        self._discovery = Discovery(self._table)
        self._declaring = False
        self._overloaded_frames = 0
        self._frames_over_set_point = 0
        self._parent: Neighbour | None = None
        self._elected: Neighbour | None = None
        self._declarers: list[Neighbour] = []

    def update(self, report: FrameReport) -> Standing:
        table, discovery = self._table, self._discovery
        own_map = report.decision.access_probability
        table.update(report)
        was_discovering = discovery.active
        discovering = discovery.update(report)
        maps, busy = table.maps(), discovery.jam.free_share < 1
        if discovering:
            target, claim = discovery.access_probability, discovery.claimed_degree
            return Standing("discovering", None, False, own_map, maps, target, claim, busy)

        if table.reshaped or was_discovering:
            self._declaring, self._overloaded_frames = False, 0
            self._find_superiors()
        elif table.redeclared:
            self._find_superiors()
        parent = self._parent = self._validate(self._choose_superior(), report)
        if parent is None:
            return Standing("leader", None, self._declaring, own_map, maps, None, 0, busy)
        target = parent.header.access_probability
        return Standing("follower", parent.address, self._declaring, own_map, maps, target, 0, busy)

    def _find_superiors(self) -> None:
        """List the neighbours that this node may follow."""
        neighbours = self._table.neighbours.values()
        own_seniority = (min(len(neighbours), MAX_DEGREE_FIELD), -self._address)
        seniors = [each for each in neighbours if _seniority(each) > own_seniority]
        self._elected = None if self._declaring else max(seniors, key=_seniority, default=None)
        outranking = seniors if self._declaring else neighbours
        self._declarers = [each for each in outranking if each.header.declaring]

    def _choose_superior(self) -> Neighbour | None:
        """The elected neighbour, unless a declarer needs a clearly lower MAP."""
        elected, parent = self._elected, self._parent
        if not self._declarers:
            return elected
        neediest = min(self._declarers, key=_need)
        lowest_map = neediest.header.access_probability
        margin = _LEAVE_PARENT if parent is elected else _RETURN_TO_ELECTED
        if elected and elected.header.access_probability <= lowest_map * margin:
            return elected
        if (
            parent in self._declarers
            and parent.header.access_probability <= lowest_map * _LEAVE_PARENT
        ):
            return parent
        return neediest

    def _validate(self, superior: Neighbour | None, report: FrameReport) -> Neighbour | None:
        """The parent: `superior`, or nobody if following it would overload this node."""
        if superior is None:
            self._overloaded_frames = 0
            return None
        offered_map, own_map = (
            superior.header.access_probability,
            report.decision.access_probability,
        )
        load = report.decision.rim / self._set_point
        if self._declaring and self._parent is None:
            return superior if load <= _RELIEVED and offered_map <= own_map * _SAME_MAP else None

        # A RIM that creeps towards a fixed threshold could cross it at any time, however late.
        self._frames_over_set_point = self._frames_over_set_point + 1 if load > 1 else 0
        creeping = self._frames_over_set_point > _CREEP_FRAMES
        if load <= (_OVERLOADED_AFTER_CREEP if creeping else _OVERLOADED):
            self._overloaded_frames = 0
        elif superior.address in report.heard and offered_map * _SAME_MAP >= own_map:
            # Only frames that show the parent doing nothing about the overload count.
            self._overloaded_frames += 1
        if self._overloaded_frames < _OVERLOADED_FRAMES:
            return superior
        self._declaring, self._overloaded_frames = True, 0
        self._find_superiors()
        return None


def _seniority(neighbour: Neighbour) -> tuple[int, int]:
    return neighbour.header.degree, -neighbour.address


def _need(neighbour: Neighbour) -> tuple[float, int, int]:
    return neighbour.header.access_probability, -neighbour.header.degree, neighbour.address
