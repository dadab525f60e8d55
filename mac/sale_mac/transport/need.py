"""How much a transport, or one of its senders, wants the next packet."""

from enum import IntEnum


class Need(IntEnum):
    """What a packet would carry, from the least pressing to the most."""

    NOTHING = 0
    FOLLOW_UP = 1
    """An acknowledgement, or a copy of something that has probably arrived."""
    DATA = 2
    """Data that are new, or known to be lost."""
