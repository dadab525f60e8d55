"""The paper's Algorithm 1 with none of our remedies, to measure them against."""

from sale_mac.header import MAX_DEGREE_FIELD, Header, quantise
from sale_mac.policies.interface import Decision, FrameReport, Role
from sale_mac.policies.paper import pi_step, radio_intensity, seniority
from sale_mac.policies.sale.neighbours import MAX_ENTRIES
from sale_mac.settings import PolicySettings

_COUNTING_FRAMES = 10


class SaleAsPrinted:
    """Counts neighbours over every ten frames, elects once, and declares at any RIM above 2.

    Where the paper is silent, a neighbour's last header stands until the count misses it.
    """

    def __init__(self, address: int, settings: PolicySettings) -> None:
        self._address = address
        self._settings = settings
        self._frame = 0
        self._headers: dict[int, Header] = {}
        self._counted: set[int] = set()
        self._error = 0.0

    def retune(self, settings: PolicySettings) -> None:
        self._settings = settings

    def update(self, report: FrameReport) -> Decision:
        before = report.decision
        self._count_neighbours(report)
        own_map, degree = before.access_probability, len(self._headers)
        rim = radio_intensity(own_map, [each.access_probability for each in self._headers.values()])
        if self._frame < _COUNTING_FRAMES:
            return Decision(own_map, degree, rim=rim, role=Role.DISCOVERING)
        if self._frame == _COUNTING_FRAMES:
            parent = self._elect()
        else:
            own_map = self._control(before, rim)
            parent = self._validate(report)
        declaring = self._frame > _COUNTING_FRAMES and rim > self._settings.set_point
        role = Role.LEADER if parent is None else Role.FOLLOWER
        return Decision(own_map, degree, parent, declaring, rim, role)

    def _count_neighbours(self, report: FrameReport) -> None:
        self._frame += 1
        for address in sorted(report.heard):
            if address in self._headers or len(self._headers) < MAX_ENTRIES:
                self._headers[address] = report.heard[address]
                self._counted.add(address)
        if self._frame % _COUNTING_FRAMES == 0:
            self._headers = {address: self._headers[address] for address in sorted(self._counted)}
            self._counted = set()

    def _elect(self) -> int | None:
        degrees = {address: header.degree for address, header in self._headers.items()}
        degrees[self._address] = min(len(self._headers), MAX_DEGREE_FIELD)
        winner = max(degrees, key=lambda address: seniority(degrees[address], address))
        return None if winner == self._address else winner

    def _control(self, before: Decision, rim: float) -> float:
        previous_error, self._error = self._error, self._settings.set_point - rim
        if before.parent is None:
            step = pi_step(len(self._headers), self._error, previous_error)
            return quantise(max(0.0, before.access_probability + self._settings.gain_scale * step))
        parent = self._headers.get(before.parent)
        return parent.access_probability if parent else before.access_probability

    def _validate(self, report: FrameReport) -> int | None:
        before = report.decision
        declarers = [address for address, header in report.heard.items() if header.declaring]
        if before.declaring and all(self._address < other for other in declarers):
            return None
        return min(declarers) if before.parent is None and declarers else before.parent
