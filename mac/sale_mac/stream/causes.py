"""Why a stream fails, in the words of each end."""

from enum import IntEnum


class Cause(IntEnum):
    """An abort carries one of these, so their numbers are part of the format."""

    NO_ANSWER = 1
    PEER_LOST = 2
    PEER_RESTARTED = 3
    RESTARTED = 4
    NO_CHANNEL = 5
    DAMAGED = 6
    READER_ENDED = 7
    INTERRUPTED = 8
    OWN_ID = 9


# What the end that finds the fault says, and what its peer says on being told.
_WORDS = {
    Cause.NO_ANSWER: (
        "the peer has not answered: it is out of reach, or has no receiver for this stream",
        "the peer cannot hear this node",
    ),
    Cause.PEER_LOST: (
        "the peer is lost: its end of the stream has been silent for too long",
        "the peer has lost this node",
    ),
    Cause.PEER_RESTARTED: (
        "the peer has restarted",
        "this node has restarted in the middle of the stream",
    ),
    Cause.RESTARTED: (
        "this node has restarted in the middle of the stream",
        "the peer has restarted",
    ),
    Cause.NO_CHANNEL: ("the channel has gone", "the peer lost the channel"),
    Cause.DAMAGED: (
        "the bytes that came are not those that were sent",
        "the peer got other bytes than were sent",
    ),
    Cause.READER_ENDED: (
        "the block that reads the stream has ended",
        "the block that reads the stream at the peer has ended",
    ),
    Cause.INTERRUPTED: (
        "the flowgraph was stopped or locked",
        "the peer's flowgraph was stopped or locked",
    ),
    Cause.OWN_ID: ("the peer's ID is this node's own", "the peer has this node's ID"),
}


def found_here(cause: Cause) -> str:
    return _WORDS[cause][0]


def found_by_peer(number: int) -> str:
    return _WORDS[Cause(number)][1] if number in _WORDS else f"the peer gave up (cause {number})"
