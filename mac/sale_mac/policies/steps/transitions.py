"""Every change of role in the election, as one table. `Election` works out the events."""

from enum import StrEnum, auto

from sale_mac.policies.interface import Role


class State(StrEnum):
    """Where a node stands. One that has declared says so in its header, and outranks the rest."""

    DISCOVERING = auto()
    LEADING = auto()
    FOLLOWING = auto()
    DECLARED_LEADING = auto()
    DECLARED_FOLLOWING = auto()


class Event(StrEnum):
    """What a frame can bring."""

    JAMMED = auto()
    DISCOVERED = auto()
    RESHAPED = auto()
    """A neighbour came, went or changed its degree."""
    UNRIVALLED = auto()
    """There is no superior."""
    OUTRANKED = auto()
    """There is a superior, and its MAP will do."""
    OVERLOADED = auto()
    """There is a superior, but its MAP keeps this node's RIM too high."""


# An event that a state does not list leaves it as it is.
TRANSITIONS = {
    State.DISCOVERING: {Event.DISCOVERED: State.LEADING},
    State.LEADING: {
        Event.OUTRANKED: State.FOLLOWING,
        Event.OVERLOADED: State.DECLARED_LEADING,
        Event.JAMMED: State.DISCOVERING,
    },
    State.FOLLOWING: {
        Event.UNRIVALLED: State.LEADING,
        Event.OVERLOADED: State.DECLARED_LEADING,
        Event.JAMMED: State.DISCOVERING,
    },
    State.DECLARED_LEADING: {
        Event.OUTRANKED: State.DECLARED_FOLLOWING,
        Event.RESHAPED: State.LEADING,
        Event.JAMMED: State.DISCOVERING,
    },
    State.DECLARED_FOLLOWING: {
        Event.UNRIVALLED: State.DECLARED_LEADING,
        Event.OVERLOADED: State.DECLARED_LEADING,
        Event.RESHAPED: State.FOLLOWING,
        Event.JAMMED: State.DISCOVERING,
    },
}
ROLES = {
    State.DISCOVERING: Role.DISCOVERING,
    State.LEADING: Role.LEADER,
    State.FOLLOWING: Role.FOLLOWER,
    State.DECLARED_LEADING: Role.LEADER,
    State.DECLARED_FOLLOWING: Role.FOLLOWER,
}
DECLARED = frozenset({State.DECLARED_LEADING, State.DECLARED_FOLLOWING})
