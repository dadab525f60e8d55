"""Who a node's neighbours are, as far as it can tell from what it heard."""

from collections.abc import Sequence

from sale_mac.header import Header
from sale_mac.policies.interface import MIN_MAP, FrameReport

MAX_ENTRIES = 1024
"""For neighbours, and again for strangers."""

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

    A source heard in one frame is a stranger. Heard in a second, it is a neighbour. Strangers count
    for nothing, so neither a stray header nor a flood of addresses moves a MAP. Nor does a header
    with a MAP under the floor, which no SALE node sends.
    """

    def __init__(self) -> None:
        self.neighbours: dict[int, Neighbour] = {}
        self.strangers: dict[int, Neighbour] = {}
        self.reshaped = False
        """In the last frame a neighbour came, went or changed its degree."""
        self.redeclared = False
        """In the last frame a neighbour's declaration changed."""
        self.grew = False
        """In the last frame a neighbour came."""
        self.heard_strangers = False
        """In the last frame a source was heard that was no neighbour."""
        self.has_passive = False
        """Some neighbour's header gives a degree of 0, so it may send more than its MAP."""
        self.idle_share = 1.0
        """The chance that none of the neighbours sends in a slot."""
        self.lone_odds = 0.0
        """The slots in which just one of them sends, for each in which none does."""
        self._frame = 0
        self._idle_slots = 0.0
        self._maps: list[float] = []

    def update(self, report: FrameReport) -> None:
        frame = self._frame = self._frame + 1
        idle = report.idle if report.listened else self._modelled_idle_slots(report)
        idle_mark = self._idle_slots = self._idle_slots + idle
        self.reshaped = self.redeclared = self.grew = changed = False
        neighbours = self.neighbours
        silent = len(neighbours)
        newcomers = []
        for address, header in report.heard.items():
            known = neighbours.get(address)
            if known is None:
                newcomers.append(address)
                continue
            silent -= 1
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
        self.heard_strangers = bool(newcomers)
        if silent:
            self.reshaped |= self._expire(neighbours, MIN_MAP)
        if self.strangers:
            # A stranger's word for its own MAP does not buy it a longer stay.
            self._expire(self.strangers, report.decision.access_probability)
        # Sums of floats depend on their order, so the order of arrival must not show.
        newcomers.sort()
        for address in newcomers:
            if (header := report.heard[address]).access_probability >= MIN_MAP:
                self._meet(address, header)
        if self.reshaped:
            self.has_passive = not all(known.header.degree for known in neighbours.values())
        if changed or self.reshaped:
            self._sum_up()

    def maps(self) -> Sequence[float]:
        return self._maps

    def silent_frames(self, neighbour: Neighbour) -> int:
        return self._frame - neighbour.last_frame

    def expected_idle_slots(self, report: FrameReport, most_masking: float) -> float:
        """How many of a frame's slots would have been idle, had only known neighbours sent.

        A loud stranger takes a slot out of the count unless a burst shows through it, so the slots
        that are missing are mostly idle ones. That may take the answer down by `most_masking`.
        """
        share = self.idle_share
        expected, missing = report.listened * share, report.slots - report.sent - report.listened
        if missing <= 0:
            return expected
        return max(expected - missing * (1 - share), expected / most_masking)

    def _sum_up(self) -> None:
        self._maps = [known.header.access_probability for known in self.neighbours.values()]
        idle_share, odds = 1.0, 0.0
        for access_probability in self._maps:
            idle_share *= 1.0 - access_probability
            odds += access_probability / (1.0 - access_probability)
        self.idle_share, self.lone_odds = idle_share, odds

    def _modelled_idle_slots(self, report: FrameReport) -> float:
        own_map = max(report.decision.access_probability, MIN_MAP)
        return report.sent * (1.0 - own_map) / own_map * self.idle_share

    def _meet(self, address: int, header: Header) -> None:
        entry = Neighbour(address, header, self._frame, self._idle_slots)
        stranger = self.strangers.pop(address, None)
        if stranger is None:
            if len(self.strangers) >= MAX_ENTRIES:
                del self.strangers[next(iter(self.strangers))]
            self.strangers[address] = entry
        elif len(self.neighbours) < MAX_ENTRIES:
            entry.first_frame, entry.frames_heard = stranger.first_frame, 2
            self.neighbours[address] = entry
            self.reshaped = self.grew = True

    def _expire(self, entries: dict[int, Neighbour], least_map: float) -> bool:
        recently = self._frame - _MISSED_GAPS
        gone = [
            entry.address
            for entry in entries.values()
            if entry.last_frame < recently
            # The first of `_is_gone`'s counts, in whole numbers, spares most of the calls.
            and (self._frame - entry.last_frame) * entry.frames_heard
            >= _MISSED_GAPS * (entry.last_frame - entry.first_frame + 2)
            and self._is_gone(entry, least_map)
        ]
        for address in gone:
            del entries[address]
        return bool(gone)

    def _is_gone(self, entry: Neighbour, least_map: float) -> bool:
        """Whether a silence is too long both for the source's MAP and for this link's habits."""
        usual_gap = (entry.last_frame - entry.first_frame + 2) / entry.frames_heard
        missed_gaps = (self._frame - entry.last_frame) / usual_gap
        # A source sends alone q / (1 − q) times for each idle slot. A jam stops this clock.
        its_map = max(entry.header.access_probability, least_map)
        missed_packets = (self._idle_slots - entry.idle_mark) * its_map / (1.0 - its_map)
        if missed_packets > _MISSED_PACKETS:
            return missed_gaps > _MISSED_GAPS
        return missed_gaps > _MISSED_GAPS_AT_ANY_MAP
