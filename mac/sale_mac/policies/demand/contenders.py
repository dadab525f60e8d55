"""SALE's election, held among the neighbours that contend."""

from collections.abc import Sequence

from sale_mac.header import Header
from sale_mac.policies.demand.marking import is_passive
from sale_mac.policies.interface import FrameReport
from sale_mac.policies.real_air.layer import RealAirElection
from sale_mac.policies.sale.neighbours import NeighbourTable


class ContenderTable:
    """The part of a `NeighbourTable` that is not passive, with the same members."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self.headers: dict[int, Header] = {}
        self.maps: Sequence[float] = []
        self.reshaped = self.redeclared = False
        self.grew = False
        """There are more contenders than a frame ago."""
        self._degrees: dict[int, int] = {}

    def update(self, report: FrameReport) -> None:
        self._table.update(report)
        everyone = self._table.headers.items()
        self.headers = {address: header for address, header in everyone if not is_passive(header)}
        self.maps = [header.access_probability for header in self.headers.values()]
        degrees = {address: header.degree for address, header in self.headers.items()}
        self.reshaped, self.redeclared = degrees != self._degrees, self._table.redeclared
        self.grew = len(degrees) > len(self._degrees)
        self._degrees = degrees


class ContenderElection(RealAirElection):
    """Elects among contenders. Discovery and the watch for jams still see every neighbour."""

    _holds_degree = False  # Referees need the true counts.

    def __init__(self, address: int, set_point: float) -> None:
        super().__init__(address, set_point)
        self.contenders = self.contender_table = ContenderTable(self.table)
