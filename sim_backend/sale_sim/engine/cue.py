"""What the lock step tells a node. It is apart so that a node's process need not load scipy."""

from collections.abc import Sequence
from typing import NamedTuple

Bursts = Sequence[tuple[int, bytes]]
"""Packets, each with its slot number."""


class Cue(NamedTuple):
    """Which slots a node is to plan next, and what it heard in the last ones."""

    first_slot: int
    slots: int
    bursts: Bursts = ()
    listened: int = 0
    idle: int = 0
    snrs_db: Sequence[float] | None = None
    """The SINR of each packet, on a channel that knows powers. None says nothing of them."""
