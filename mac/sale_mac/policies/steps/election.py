"""Who leads and who follows. docs/protocol.md shows why no cycle of parents can last.

A node's rank is (declaring, degree, lower ID), all of which its header shows. A *superior* is a
neighbour that it may follow, and always outranks it. Each frame, `Election` works out which events
have happened, and `transitions.py` says where they lead.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from sale_mac.header import MAX_DEGREE_FIELD
from sale_mac.policies.interface import MAX_MAP, FrameReport, Role
from sale_mac.policies.steps.air import Air
from sale_mac.policies.steps.discovery import Discovery
from sale_mac.policies.steps.neighbours import Neighbour, NeighbourTable
from sale_mac.policies.steps.tenure import Tenure
from sale_mac.policies.steps.transitions import DECLARED, ROLES, TRANSITIONS, Event, State
from sale_mac.settings import SET_POINT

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

# On rough air, a degree, a MAP or a RIM must be off by this factor to change anything.
_ROUGH_MARGIN = 1.25
_ROUGH_DEGREES = 2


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
    busy_band: bool = False
    ceiling: float = MAX_MAP
    """The highest MAP that leaves room for the senders that cannot be decoded."""
    weight: float = 1.0
    """The share of the RIM that stands for real losses."""


class Contenders(Protocol):
    """The neighbours that take part in an election. `NeighbourTable` explains each member."""

    @property
    def neighbours(self) -> Mapping[int, Neighbour]: ...
    @property
    def reshaped(self) -> bool: ...
    @property
    def redeclared(self) -> bool: ...
    def maps(self) -> Sequence[float]: ...


class Election:
    """Finds a node's standing by discovery, the preliminary election and leadership validation."""

    holds_degree = True
    """Whether, on rough air, the header's degree lags the true one."""

    def __init__(self, address: int, set_point: float = SET_POINT) -> None:
        self._address = address
        self.set_point = set_point
        self.table = NeighbourTable()
        self.discovery = Discovery(self.table)
        self._air = Air(self.table, self.discovery)
        self._tenure = Tenure()
        self._held_degree = 0
        self._enter(State.DISCOVERING)
        self._overloaded_frames = 0
        self._frames_over_set_point = 0
        self._parent: Neighbour | None = None
        self._elected: Neighbour | None = None
        self._declarers: list[Neighbour] = []

    def contenders(self) -> Contenders:
        """Asked once a frame, when the table is up to date. Here all neighbours contend."""
        return self.table

    def update(self, report: FrameReport) -> Standing:
        self.table.update(report)
        table, discovery, air = self.contenders(), self.discovery, self._air
        was_discovering, was_declaring = discovery.active, self._declaring
        discovering = discovery.update(report)
        air.update(report)
        parent: int | None = None
        target: float | None = None
        if discovering:
            self._fire(Event.JAMMED)
            target, claim = discovery.access_probability, discovery.claimed_degree
        else:
            self._elect(table, report, was_discovering)
            if self._parent:
                parent, target = self._parent.address, self._parent.header.access_probability
            claim = self._held_degree
        self._tenure.update(was_declaring, self._declaring)
        own_map, busy = report.decision.access_probability, discovery.jam.free_share < 1
        maps = table.maps()
        return Standing(
            self._role,
            parent,
            self._declaring,
            own_map,
            maps,
            target,
            claim,
            busy,
            air.ceiling(maps),
            air.weight,
        )

    def _elect(self, table: Contenders, report: FrameReport, was_discovering: bool) -> None:
        reshaped, held = table.reshaped, self._held_degree
        if self.holds_degree and (self._air.rough or held):
            self._hold_degree(len(table.neighbours))
            reshaped = self._held_degree != held
        rated_anew = self._air.rough and self._air.reviewed
        if was_discovering or (reshaped and not self._tenure.holds):
            self._fire(Event.DISCOVERED if was_discovering else Event.RESHAPED)
            self._overloaded_frames = 0
            self._find_superiors(table)
        elif reshaped or table.reshaped or table.redeclared or rated_anew:
            self._find_superiors(table)
        superior, was_declaring = self._choose_superior(), self._declaring
        self._fire(self._judge(superior, report))
        if self._declaring and not was_declaring:
            self._find_superiors(table)
        self._parent = superior if self._role is Role.FOLLOWER else None

    def _hold_degree(self, degree: int) -> None:
        """On rough air the header keeps its degree, and with it the rank, through small changes."""
        held = self._held_degree
        if not self._air.rough:
            self._held_degree = 0
        elif not held or abs(degree - held) > max(_ROUGH_DEGREES, held * (_ROUGH_MARGIN - 1)):
            self._held_degree = degree

    def _fire(self, event: Event) -> None:
        if state := TRANSITIONS[self._state].get(event):
            self._enter(state)

    def _enter(self, state: State) -> None:
        self._state, self._role, self._declaring = state, ROLES[state], state in DECLARED

    def _find_superiors(self, table: Contenders) -> None:
        """List the neighbours that this node may follow."""
        neighbours: Collection[Neighbour] = table.neighbours.values()
        degree = self._held_degree or len(neighbours)
        own_seniority = (min(degree, MAX_DEGREE_FIELD), -self._address)
        if rough := self._air.rough:
            steady = self._air.links.steady
            neighbours = [
                each for each in neighbours if each is self._parent or each.address in steady
            ]
        seniors = [each for each in neighbours if _seniority(each) > own_seniority]
        if self._declaring:
            self._elected = None
        elif not (rough and self._elected in seniors):
            self._elected = max(seniors, key=_seniority, default=None)
        outranking = seniors if self._declaring else neighbours
        self._declarers = [each for each in outranking if each.header.declaring]

    def _choose_superior(self) -> Neighbour | None:
        """The elected neighbour, unless a declarer needs a clearly lower MAP."""
        elected, parent = self._elected, self._parent
        if not self._declarers:
            return elected
        neediest = min(self._declarers, key=_need)
        lowest_map = neediest.header.access_probability
        leave = _ROUGH_MARGIN if self._air.rough else _LEAVE_PARENT
        if (
            self._air.rough
            and parent in self._declarers
            and parent.header.access_probability <= lowest_map * leave
        ):
            return parent
        margin = leave if parent is elected else _RETURN_TO_ELECTED
        if elected and elected.header.access_probability <= lowest_map * margin:
            return elected
        if (
            parent in self._declarers
            and parent.header.access_probability <= lowest_map * _LEAVE_PARENT
        ):
            return parent
        return neediest

    def _judge(self, superior: Neighbour | None, report: FrameReport) -> Event:
        """Whether there is a superior, and whether following it would overload this node."""
        if superior is None:
            self._overloaded_frames = 0
            return Event.UNRIVALLED
        offered_map, own_map = (
            superior.header.access_probability,
            report.decision.access_probability,
        )
        load = report.decision.rim / self.set_point
        if self._declaring and self._parent is None:
            relieved = load <= _RELIEVED and offered_map <= own_map * _SAME_MAP
            return Event.OUTRANKED if relieved else Event.OVERLOADED

        if self._air.rough:
            load /= _ROUGH_MARGIN
        # A RIM that creeps towards a fixed threshold could cross it at any time, however late.
        self._frames_over_set_point = self._frames_over_set_point + 1 if load > 1 else 0
        creeping = self._frames_over_set_point > _CREEP_FRAMES
        if load <= (_OVERLOADED_AFTER_CREEP if creeping else _OVERLOADED):
            self._overloaded_frames = 0
        elif superior.address in report.heard and offered_map * _SAME_MAP >= own_map:
            # Only frames that show the parent doing nothing about the overload count.
            self._overloaded_frames += 1
        if self._overloaded_frames < _OVERLOADED_FRAMES:
            return Event.OUTRANKED
        self._overloaded_frames = 0
        return Event.OVERLOADED


def _seniority(neighbour: Neighbour) -> tuple[int, int]:
    return neighbour.header.degree, -neighbour.address


def _need(neighbour: Neighbour) -> tuple[float, int, int]:
    return neighbour.header.access_probability, -neighbour.header.degree, neighbour.address
