"""Who a node's neighbours are, as far as it can tell from what it heard."""

from collections.abc import Sequence

from sale_mac.header import Header
from sale_mac.policies.interface import MIN_MAP, FrameReport

MAX_ENTRIES = 1024
"""For neighbours, and again for candidates."""

# A source has gone when this many of its packets, and of its usual gaps, have been missed.
_MISSED_PACKETS = 30
_MISSED_GAPS = 8
_MISSED_GAPS_AT_ANY_MAP = 30


class Neighbour:
    """A source's last header, and how regularly it is heard."""

    __slots__ = ("address", "first_frame", "frames_heard", "header", "idle_mark", "last_frame")

    def __init__(self, address: int, header: Header, frame: int, idle_mark: float) -> None:
        self.address = address
        self.header = header
        self.first_frame = self.last_frame = frame
        self.frames_heard = 1
        self.idle_mark = idle_mark


class NeighbourTable:
    """Keeps the last header of each source in range.

    A source that was heard in one frame is a candidate. Heard in a second, it is a neighbour.
    Candidates count for nothing, so neither a stray header nor a flood of addresses moves a MAP.
    Nor does a header with a MAP under the floor, which no SALE node sends.
    """

    def __init__(self) -> None:
        self.neighbours: dict[int, Neighbour] = {}
        self.candidates: dict[int, Neighbour] = {}
        self.maps: Sequence[float] = []
        """The neighbours' MAPs. It is a new list whenever a header has changed."""
        self.idle_share = 1.0
        """The chance that none of the neighbours sends in a slot."""
        self.frame = 0
        self.reshaped = False
        """In the last frame a neighbour came, went or changed its degree."""
        self.redeclared = False
        """In the last frame a neighbour's declaration changed."""
        self.met_frame = 0
        """The last frame in which a source was heard that was no neighbour."""
        self._idle_slots = 0.0
        self._expiry_frame = 0

    def update(self, report: FrameReport) -> None:
        frame = self.frame = self.frame + 1
        idle = report.idle if report.listened else self._modelled_idle_slots(report)
        idle_mark = self._idle_slots = self._idle_slots + idle
        self.reshaped = self.redeclared = changed = False
        neighbours, newcomers = self.neighbours, []
        for address, header in report.heard.items():
            known = neighbours.get(address)
            if known is None:
                newcomers.append(address)
                continue
            known.last_frame = frame
            known.frames_heard += 1
            known.idle_mark = idle_mark
            if header is not known.header and header.access_probability >= MIN_MAP:
                previous, known.header = known.header, header
                changed = True
                if header.degree != previous.degree:
                    self.reshaped = True
                if header.declaring != previous.declaring:
                    self.redeclared = True
        if frame >= self._expiry_frame:
            self._forget_the_silent(report.decision.access_probability)
        if newcomers:
            # Sums of floats depend on their order, so the order of arrival must not show.
            for address in sorted(newcomers):
                self._meet(address, report.heard[address])
        if changed or self.reshaped:
            self._sum_up()

    def _sum_up(self) -> None:
        maps, idle_share = [], 1.0
        for known in self.neighbours.values():
            maps.append(its_map := known.header.access_probability)
            idle_share *= 1.0 - its_map
        self.maps, self.idle_share = maps, idle_share

    def _modelled_idle_slots(self, report: FrameReport) -> float:
        own_map = max(report.decision.access_probability, MIN_MAP)
        return report.sent * (1.0 - own_map) / own_map * self.idle_share

    def _meet(self, address: int, header: Header) -> None:
        self.met_frame = self.frame
        if header.access_probability < MIN_MAP:
            return
        entry = Neighbour(address, header, self.frame, self._idle_slots)
        candidate = self.candidates.pop(address, None)
        if candidate is None:
            if len(self.candidates) >= MAX_ENTRIES:
                del self.candidates[next(iter(self.candidates))]
            self.candidates[address] = entry
        elif len(self.neighbours) < MAX_ENTRIES:
            entry.first_frame, entry.frames_heard = candidate.first_frame, 2
            self.neighbours[address] = entry
            self.reshaped = True

    def _forget_the_silent(self, own_map: float) -> None:
        degree, oldest, lately = len(self.neighbours), self.frame, self.frame - _MISSED_GAPS
        # A candidate's word for its own MAP does not buy it a longer stay.
        for entries, least_map in ((self.neighbours, MIN_MAP), (self.candidates, own_map)):
            for entry in list(entries.values()):
                if entry.last_frame < lately and self._is_gone(entry, least_map):
                    del entries[entry.address]
                elif entry.last_frame < oldest:
                    oldest = entry.last_frame
        self.reshaped |= len(self.neighbours) < degree
        # A usual gap is a frame or more, so nobody can have gone before then.
        self._expiry_frame = oldest + _MISSED_GAPS + 1

    def _is_gone(self, entry: Neighbour, least_map: float) -> bool:
        """Whether a silence is too long both for the source's MAP and for this link's habits."""
        usual_gap = (entry.last_frame - entry.first_frame + 2) / entry.frames_heard
        missed_gaps = (self.frame - entry.last_frame) / usual_gap
        if missed_gaps <= _MISSED_GAPS:
            return False
        # A source sends alone q / (1 − q) times for each idle slot. A jam stops this clock.
        its_map = max(entry.header.access_probability, least_map)
        missed_packets = (self._idle_slots - entry.idle_mark) * its_map / (1.0 - its_map)
        return missed_packets > _MISSED_PACKETS or missed_gaps > _MISSED_GAPS_AT_ANY_MAP
