"""SALE's election, held among the neighbours that contend."""

from collections.abc import Sequence

from sale_mac.header import Header
from sale_mac.policies.demand.marking import is_passive
from sale_mac.policies.interface import FrameReport
from sale_mac.policies.real_air.layer import RealAirElection
from sale_mac.policies.sale.neighbours import Neighbour, NeighbourTable


class ContenderTable:
    """The part of a `NeighbourTable` that is not passive, with the same members."""

    def __init__(self) -> None:
        self.neighbours: dict[int, Neighbour] = {}
        self.maps: Sequence[float] = []
        self.reshaped = self.redeclared = False
        self.grew = False
        """There are more contenders than a frame ago."""
        self._degrees: dict[int, int] = {}

    def update(self, table: NeighbourTable) -> None:
        self.neighbours = {
            address: each
            for address, each in table.neighbours.items()
            if not is_passive(each.header)
        }
        self.maps = [each.header.access_probability for each in self.neighbours.values()]
        degrees = {address: each.header.degree for address, each in self.neighbours.items()}
        self.reshaped, self.redeclared = degrees != self._degrees, table.redeclared
        self.grew = len(degrees) > len(self._degrees)
        self._degrees = degrees

    def headers(self) -> list[Header]:
        return [each.header for each in self.neighbours.values()]


class ContenderElection(RealAirElection):
    """Elects among contenders. Discovery and the watch for jams still see every neighbour."""

    _holds_degree = False  # Referees need the true counts.

    def __init__(self, address: int, set_point: float) -> None:
        super().__init__(address, set_point)
        self.contender_table = ContenderTable()

    def _hear(self, report: FrameReport) -> ContenderTable:
        self.table.update(report)
        self.contender_table.update(self.table)
        return self.contender_table
