"""Slots in time, for a node that nobody hands slot numbers. docs/sync.md explains the rules.

Every time is a whole number of nanoseconds on the node's own clock. A float would lose the
sample at Unix time.
"""

from sale_mac.sync.idle import IdleCounter, Sensed
from sale_mac.sync.lead import Lead
from sale_mac.sync.planner import Plan, Planner
from sale_mac.sync.timeline import NS_PER_S, Timeline
from sale_mac.sync.tracker import SYNC_MODES, Tracker

__all__ = [
    "NS_PER_S",
    "SYNC_MODES",
    "IdleCounter",
    "Lead",
    "Plan",
    "Planner",
    "Sensed",
    "Timeline",
    "Tracker",
]
