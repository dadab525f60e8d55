"""q = 1 / (N + 1), which maximises the sum of the logarithms of the throughputs."""

from sale_mac.header import quantise
from sale_mac.policies.interface import MAX_MAP, Decision, FrameReport, Role
from sale_mac.policies.paper import radio_intensity
from sale_mac.policies.real_air.layer import RealAirElection
from sale_mac.settings import PolicySettings


class ProportionalFair:
    """Sets each MAP from the node's own degree.

    Discovers as SALE does, but only at the start: this rule may jam a hub by design.
    """

    def __init__(self, address: int, settings: PolicySettings) -> None:
        self._election = RealAirElection(address)

    def update(self, report: FrameReport) -> Decision:
        table, discovery = self._election.table, self._election.discovery
        (self._election if discovery.active else table).update(report)
        degree = len(table.maps)
        rim = radio_intensity(report.decision.access_probability, table.maps)
        if discovery.active:
            own_map, claim = quantise(discovery.access_probability), discovery.claimed_degree
            return Decision(own_map, degree, rim=rim, role=Role.DISCOVERING, claimed_degree=claim)
        return Decision(quantise(min(1 / (degree + 1), MAX_MAP)), degree, rim=rim)
