"""Plain slotted Aloha."""

from sale_mac.policies.interface import Decision, FrameReport
from sale_mac.policies.paper import radio_intensity
from sale_mac.policies.sale.neighbours import NeighbourTable
from sale_mac.settings import PolicySettings


class Fixed:
    """Keeps the MAP that it started with. It tracks neighbours only to report on them."""

    def __init__(self, address: int, settings: PolicySettings) -> None:
        self._table = NeighbourTable()

    def update(self, report: FrameReport) -> Decision:
        self._table.update(report)
        own_map, maps = report.decision.access_probability, self._table.maps
        return Decision(own_map, len(maps), rim=radio_intensity(own_map, maps))
