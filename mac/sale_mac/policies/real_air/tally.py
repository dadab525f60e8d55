"""What a node sensed and received, beside what its known neighbours would give on a graph."""

import math
from typing import NamedTuple

from sale_mac.policies.interface import FrameReport
from sale_mac.policies.real_air import constants
from sale_mac.policies.sale.neighbours import NeighbourTable


class Tally(NamedTuple):
    """Counts over one frame or more."""

    idle: float = 0.0
    idle_due: float = 0.0
    received: float = 0.0
    received_due: float = 0.0
    """0 if no packet was due, or if packets were not counted."""
    hearings: float = 0.0
    """Of a source in a frame."""

    @property
    def free_share(self) -> float:
        """The share of the slots that unknown senders left idle."""
        return (self.idle + 0.5) / (self.idle_due + 0.5)

    @property
    def load(self) -> float:
        """The unknown senders' load, going by the idle slots that they took."""
        return _load(self.idle, self.idle_due)

    @property
    def harm(self) -> float:
        """The same, going by the packets that they spoilt, beyond what chance explains."""
        if not self.received_due:
            return self.load * (1 if self.hearings >= 1 else constants.LIKELY_HARM_FOR_SENSED)
        return _load(self.received + math.sqrt(self.received), self.received_due)

    def plus(self, later: "Tally", kept: float = 1.0) -> "Tally":
        return Tally(*[kept * old + new for old, new in zip(self, later, strict=True)])


def tally_of(report: FrameReport, table: NeighbourTable, masked: float) -> Tally:
    """Of a frame that the table has taken in. `masked` is the share of idle slots not sensed."""
    idle_due = report.listened * table.idle_share * (1 - masked)
    if report.received is None:
        return Tally(report.idle, idle_due, hearings=len(report.heard))
    odds = table.alone_per_idle
    has_passive = any(not header.degree for header in table.headers.values())
    if has_passive:  # It sends more than its MAP at need, and those packets are decoded.
        beyond = max(report.received / (report.idle + 1) - odds, 0)
        idle_due, odds = idle_due * math.exp(-beyond), odds + beyond
    return Tally(report.idle, idle_due, report.received, idle_due * odds, len(report.heard))


def masked_share(report: FrameReport, table: NeighbourTable) -> float:
    """The most by which a loud interferer can have lowered the share of idle slots.

    It takes a slot out of the count unless a burst shows through it. If all bursts do, the slots
    that are missing are idle ones.
    """
    missing, share = report.slots - report.sent - report.listened, table.idle_share
    return missing * (1 - share) / due if (due := report.listened * share) else 0.0


def _load(seen: float, due: float) -> float:
    return min(max(math.log((due + 0.5) / (seen + 0.5)), 0.0), constants.MOST_LOAD)
