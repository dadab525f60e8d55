"""SALE's three steps: the election, the RIM, and PI control."""

from sale_mac.policies.interface import Decision, FrameReport
from sale_mac.policies.paper import radio_intensity
from sale_mac.policies.sale.controller import Controller
from sale_mac.policies.sale.election import Election, Standing
from sale_mac.settings import PolicySettings


class Sale:
    """The paper's policy, for a network that is a graph."""

    _election_kind: type[Election] = Election

    def __init__(self, address: int, settings: PolicySettings) -> None:
        self._election = self._election_kind(address, settings.set_point)
        self._controller = Controller(settings.set_point, settings.gain_scale)
        self._standing: Standing | None = None
        self._decision = Decision(settings.start_map)

    def retune(self, settings: PolicySettings) -> None:
        self._election.set_point = self._controller.set_point = settings.set_point
        self._controller.gain_scale = settings.gain_scale
        self._standing = None

    def update(self, report: FrameReport) -> Decision:
        standing = self._election.update(report)
        # A follower's decision depends on its standing alone, and that seldom changes.
        if standing is not self._standing or standing.parent is None:
            rim = radio_intensity(standing.own_map, standing.neighbour_maps)
            self._standing, self._decision = standing, self._controller.update(standing, rim)
        return self._decision
