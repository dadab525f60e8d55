"""Finds that far more nodes send than a node knows of, and how far it must back off."""

import math

from sale_mac.policies.interface import MIN_MAP, FrameReport
from sale_mac.policies.sale.evidence import Evidence, idle_log_odds

# SALE leaves about 1/e of the slots idle. A jam leaves a quarter of what it should, or less.
HEALTHY_IDLE_SHARE = 0.25
_JAM_FACTOR = 4
# Neighbours need time to hear a claim, and to follow it down.
_PACKETS_BETWEEN_BACK_OFFS = 16


class JamWatch:
    """Watches the idle slots for a jam.

    A jammed node cannot count its neighbours, and they may not sense the jam at all. So it claims
    the degree that its reduced MAP would suit, which makes them follow it down.
    """

    def __init__(self) -> None:
        self.degree = 0
        """The degree to claim while the node is backed off, and otherwise 0."""
        self.evidence = Evidence()
        self._sent = 0

    def update(self, report: FrameReport, idle_share: float) -> bool:
        """Whether this frame completes the evidence of a jam, where `idle_share` would be usual."""
        self._sent += report.sent
        usual = report.listened * min(idle_share, HEALTHY_IDLE_SHARE)
        if not self.evidence.add(idle_log_odds(report.idle, usual, usual / _JAM_FACTOR)):
            return False
        self.evidence.log_odds = 0.0
        if not self.degree or self._sent >= _PACKETS_BETWEEN_BACK_OFFS:
            senders_per_slot = max(2.0, math.log((report.listened + 1) / (report.idle + 1)))
            own_map = max(report.decision.access_probability, MIN_MAP)
            self.degree, self._sent = round(min(senders_per_slot / own_map, 1 / MIN_MAP)), 0
        return True
