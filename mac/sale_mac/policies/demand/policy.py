"""SALE among the nodes that have something to send."""

from sale_mac.header import quantise
from sale_mac.policies.demand.announcer import Announcer
from sale_mac.policies.demand.appetite import Appetite
from sale_mac.policies.demand.contenders import ContenderElection
from sale_mac.policies.demand.passive import Passive
from sale_mac.policies.demand.referee import must_referee
from sale_mac.policies.interface import MAX_MAP, MIN_MAP, Decision, FrameReport, Role
from sale_mac.policies.paper import even_map, radio_intensity
from sale_mac.policies.sale.election import Standing
from sale_mac.policies.sale.policy import Sale
from sale_mac.settings import PolicySettings

# Slow enough for a receiver to hear hidden senders coming, and to hold them back before they jam.
_CLIMB_PER_FRAME = 1.6
# PI control is left to itself while the RIM is this close to the set point.
_NEAR = 0.1
# A contender that sends as many as this node is heard within these, 19 times in 20.
_PACKETS_TO_BE_HEARD = 8


class SaleDemand(Sale):
    """Runs SALE while the node contends, and otherwise sends little but what it has to."""

    _election_kind = ContenderElection
    _election: ContenderElection

    def __init__(self, address: int, settings: PolicySettings) -> None:
        super().__init__(address, settings)
        self._passive = Passive(self._election.table)
        self._appetite = Appetite()
        self._announcer = Announcer(self._election.table)
        self._contending = True
        self._sent_since_growth = _PACKETS_TO_BE_HEARD

    def update(self, report: FrameReport) -> Decision:
        standing = self._election.update(report)
        self._passive.update(report)
        grew = self._election.contender_table.grew
        self._sent_since_growth = 0 if grew else self._sent_since_growth + report.sent
        rim = radio_intensity(standing.own_map, standing.neighbour_maps)
        share = self._share(max(self._passive.highest_degree, standing.claimed_degree), standing)
        was_contending, self._contending = self._contending, self._contends(report, share)
        degree = len(self._election.table.headers)
        if standing.role is Role.DISCOVERING:
            self._contending = not self._is_among_passive_nodes()
            if self._contending:
                return self._controller.update(standing, rim)._replace(degree=degree)
        if not self._contending:
            return self._passive.decide(share, rim, standing.busy_band)

        decision = self._controller.update(standing, rim)
        if leap := self._leap(standing, decision, share) if was_contending else share:
            decision = decision._replace(access_probability=quantise(leap))
            # The leap changes the error, which the proportional term would answer by undoing it.
            self._controller.reset()
        # A degree of 0 would mark the node as passive.
        decision = decision._replace(degree=degree, claimed_degree=max(decision.degree, 1))
        return self._announcer.update(decision)

    def _contends(self, report: FrameReport, share: float) -> bool:
        own_map = report.decision.access_probability
        supply = min(share, max(own_map, MIN_MAP)) if self._contending else share
        hungry = self._appetite.update(report.demand, supply)
        contenders = list(self._election.contender_table.headers.values())
        return hungry or must_referee(contenders, report, self._contending)

    def _is_among_passive_nodes(self) -> bool:
        """Then a newcomer discovers passively, or its cautious MAP would hold every flow down."""
        election = self._election
        contenders, everyone = election.contender_table.headers, election.table.headers
        return 2 * len(contenders) < len(everyone) and not election.discovery.jam.degree

    def _share(self, degree: float, standing: Standing) -> float:
        """The MAP at which a node of this degree is at the set point, if all have the same."""
        even = even_map(degree, self._controller.set_point / standing.weight)
        return max(min(even, standing.ceiling, MAX_MAP), MIN_MAP)

    def _leap(self, standing: Standing, decision: Decision, share: float) -> float | None:
        """A leader's short cut to the even share, which PI control would take many frames over."""
        if standing.role is not Role.LEADER:
            return None
        even = self._share(len(standing.neighbour_maps), standing)
        load = decision.rim / self._controller.set_point
        if load > 1 + _NEAR and decision.access_probability > even:
            return even
        # While contenders keep appearing, there are probably more that have not been heard yet.
        if self._sent_since_growth < _PACKETS_TO_BE_HEARD:
            most = max(standing.own_map, share)
            return most if decision.access_probability > most else None
        if load < 1 - _NEAR and standing.own_map < even:
            return min(even, standing.own_map * _CLIMB_PER_FRAME)
        return None
