"""What a node knows at the end of a frame, and what it decides for the next."""

from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple, Protocol, runtime_checkable

from sale_mac.header import MAX_DEGREE_FIELD, Header
from sale_mac.settings import PolicySettings

MAX_MAP = 0.5
"""A pair's steady state. A node that sent more would hardly listen."""

MIN_MAP = 1 / 1024
"""Half of what the highest supported degree needs. A node that sent less could not be found."""


class Role(StrEnum):
    """What a node does about its MAP."""

    DISCOVERING = "discovering"
    """Keeps it cautious, until the neighbours are known."""
    LEADER = "leader"
    """Steers it."""
    FOLLOWER = "follower"
    """Copies its parent's."""
    INDEPENDENT = "independent"
    """Sets it by a policy that has no leaders."""
    PASSIVE = "passive"
    """Keeps it low and stays out of elections, having little to send."""


class Decision(NamedTuple):
    """A node's state for one frame. `access_probability` is the paper's MAP, q."""

    access_probability: float
    degree: int = 0
    parent: int | None = None
    declaring: bool = False
    rim: float = 0.0
    role: Role = Role.INDEPENDENT
    claimed_degree: int = 0
    """What the header carries in place of `degree`: an estimate, or a count of contenders."""
    busy_band: bool = False
    """Backing off freed no slots, so the node has concluded that an interferer fills them."""
    follow_up_map: float = 0.0
    """The MAP while there is an acknowledgement or a copy to send, if it is the higher."""
    data_map: float = 0.0
    """The MAP while there are data to send, if it is the higher."""

    def header(self) -> Header:
        degree = 0 if self.role is Role.PASSIVE else self.claimed_degree or self.degree
        if degree > MAX_DEGREE_FIELD:
            degree = MAX_DEGREE_FIELD
        # As `Header(...)`, in half of the time. A simulator calls this for most nodes and frames.
        return tuple.__new__(Header, (degree, self.access_probability, self.declaring))


class FrameReport(NamedTuple):
    """Everything that a node learnt in one frame."""

    decision: Decision
    """The one that was in force."""
    heard: Mapping[int, Header]
    """The last header from each source that got a packet through."""
    sent: int
    """Slots in which the node sent."""
    listened: int
    """Slots in which it sensed the channel: 0 on a PHY that cannot."""
    idle: int
    """Those of them in which no neighbour sent."""
    demand: float = 0.0
    """Packets of data that it sent or still has to send, for each slot of the frame."""
    received: int | None = None
    """Packets that got through, from any source. None if they were not counted."""
    slots: int = 0
    """All of the frame's, whether sent in, sensed or neither. 0 if they were not counted."""


class Policy(Protocol):
    """Chooses a node's MAP, once per frame. It is made as `Class(address, settings)`.

    It may also have a method `choose_slots`, which is a `SlotChooser`.
    """

    def update(self, report: FrameReport) -> Decision: ...


SlotChooser = Callable[[int, int], Sequence[bool]]
"""Given a first slot and a count, says of each of those slots whether to send in it."""


def slot_chooser(policy: Policy) -> SlotChooser | None:
    """None for a policy whose slots are drawn at random, at its MAP."""
    return getattr(policy, "choose_slots", None)


@runtime_checkable
class Tunable(Protocol):
    """A policy whose set point and gain scale can change between frames."""

    def retune(self, settings: PolicySettings) -> None: ...
