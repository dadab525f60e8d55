"""How often a node sends while it does not contend."""

from sale_mac.policies.demand.marking import is_passive, marked, marked_degree
from sale_mac.policies.interface import MIN_MAP, Decision, FrameReport, Role
from sale_mac.policies.sale.neighbours import NeighbourTable

IDLE_LOAD = 0.12
"""The sum of the MAPs of a node's neighbours, at most, when all are idle."""

# And at least: 30 packets in the 1,000 slots after which slot sync gives up.
_LEAST_LOAD = 0.03
# An acknowledgement every 16 slots answers at most 8 segments, of a window of 256.
_FOLLOW_UP_MAP = 1 / 16
# A neighbour misses all of these once in a thousand times, in a full channel.
_FAREWELL_PACKETS = 16


class Passive:
    """Knows the neighbours' degrees, and chooses a passive node's MAPs from them."""

    def __init__(self, table: NeighbourTable) -> None:
        self._table = table
        self._last_marks: dict[int, float] = {}
        self._known_degrees: dict[int, float] = {}
        self._degrees: list[float] = []
        self._sent_while_passive = 0

    @property
    def highest_degree(self) -> float:
        """Of this node and its neighbours, passive ones counted."""
        return max([len(self._degrees), *self._degrees])

    def update(self, report: FrameReport) -> None:
        was_passive = report.decision.role is Role.PASSIVE
        self._sent_while_passive = self._sent_while_passive + report.sent if was_passive else 0
        neighbours = self._table.headers
        if self._table.reshaped:
            self._last_marks = {a: d for a, d in self._last_marks.items() if a in neighbours}
            self._known_degrees = {a: d for a, d in self._known_degrees.items() if a in neighbours}
        self._degrees = [max(self._degree_of(address, report), 1) for address in neighbours]

    def decide(self, share: float, rim: float, busy_band: bool) -> Decision:
        """`share` is the MAP that would be safe if every node took it."""
        # Neighbours that missed the change would go on expecting a contender's packets.
        taking_leave = self._sent_while_passive < _FAREWELL_PACKETS
        own_map = share if taking_leave else min(self._idle_map(), share)
        degree = len(self._degrees)
        return Decision(
            marked(max(own_map, MIN_MAP), degree),
            degree,
            rim=rim,
            role=Role.PASSIVE,
            busy_band=busy_band,
            follow_up_map=min(_FOLLOW_UP_MAP, share),
            data_map=share,
        )

    def _idle_map(self) -> float:
        degrees = self._degrees or [1]
        return max(IDLE_LOAD / (max(degrees) + 1), _LEAST_LOAD / min(degrees))

    def _degree_of(self, address: int, report: FrameReport) -> float:
        header = self._table.headers[address]
        if not is_passive(header):
            # It gives the number of contenders that it hears, and may have many more neighbours.
            self._last_marks.pop(address, None)
            guess = self._known_degrees.get(address, len(self._table.headers))
            return max(header.degree, guess)
        degree = marked_degree(header)
        if address in report.heard:
            # Any node's first header has degree 0, so a mark is remembered only if it is repeated.
            if self._last_marks.get(address) == degree:
                self._known_degrees[address] = degree
            self._last_marks[address] = degree
        return degree
