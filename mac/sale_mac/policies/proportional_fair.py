"""q = 1 / (N + 1), which maximises the sum of the logarithms of the throughputs."""

from sale_mac.header import quantise
from sale_mac.policies.interface import MAX_MAP, Decision, FrameReport, Role
from sale_mac.policies.steps.discovery import Discovery
from sale_mac.policies.steps.neighbours import NeighbourTable
from sale_mac.policies.steps.rim import radio_intensity
from sale_mac.settings import PolicySettings


class ProportionalFair:
    """Sets each MAP from the node's own degree.

    Discovers as SALE does, but only at the start: this rule may jam a hub by design.
    """

    def __init__(self, address: int, settings: PolicySettings) -> None:
        self._table = NeighbourTable()
        self._discovery = Discovery(self._table)

    def update(self, report: FrameReport) -> Decision:
        discovery = self._discovery
        self._table.update(report)
        maps = self._table.maps()
        rim = radio_intensity(report.decision.access_probability, maps)
        if discovery.active and discovery.update(report):
            own_map, claim = quantise(discovery.access_probability), discovery.claimed_degree
            return Decision(
                own_map, len(maps), rim=rim, role=Role.DISCOVERING, claimed_degree=claim
            )
        return Decision(quantise(min(1 / (len(maps) + 1), MAX_MAP)), len(maps), rim=rim)
