"""Who a node's neighbours are, as far as it can tell from what it heard."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sale_mac.header import Header
from sale_mac.policies.interface import MIN_MAP, FrameReport

MAX_ENTRIES = 1024
"""For neighbours, and again for candidates."""

# A source has gone when this many of its packets, and of its usual gaps, have been missed.
_MISSED_PACKETS = 30
_MISSED_GAPS = 8
_MISSED_GAPS_AT_ANY_MAP = 30


class Hearing(NamedTuple):
    """How a source has been heard."""

    first_frame: int
    last_frame: int
    frames: int
    """In how many of the frames from the first to the last."""
    idle_mark: float
    """All the idle slots that the node had seen by the end of the last."""


class NeighbourTable:
    """Keeps the last header of each source in range.

    A source that was heard in one frame is a candidate. Heard in a second, it is a neighbour.
    Candidates count for nothing, so neither a stray header nor a flood of addresses moves a MAP.
    Nor does a header with a MAP under the floor, which no SALE node sends.
    """

    def __init__(self) -> None:
        self.headers: dict[int, Header] = {}
        """Of the neighbours."""
        self.maps: Sequence[float] = ()
        """The neighbours' MAPs. It stays the same object while no header changes."""
        self.silent: dict[int, Hearing] = {}
        """The neighbours that were not heard in the last frame."""
        self.candidates: dict[int, tuple[Hearing, Header]] = {}
        self.frame = 0
        self.reshaped = False
        """In the last frame a neighbour came, went or changed its degree."""
        self.redeclared = False
        """In the last frame a neighbour's declaration changed."""
        self.met_frame = 0
        """The last frame in which a source was heard that was no neighbour."""
        self._idle_slots = 0.0
        self._degrees: Sequence[int] = ()
        self._declarations: Sequence[bool] = ()
        self._histories: dict[int, tuple[int, int]] = {}
        """For each neighbour, its first frame, and how many it has since missed."""

    @property
    def idle_share(self) -> float:
        """The chance that none of the neighbours sends in a slot."""
        return math.prod([1.0 - each for each in self.maps])

    @property
    def alone_per_idle(self) -> float:
        """The slots with just one neighbour's packet, for each idle one: Σ q / (1 − q)."""
        return sum([each / (1.0 - each) for each in self.maps])

    def hearing(self, address: int) -> Hearing:
        """Of a neighbour."""
        if address in self.silent:
            return self.silent[address]
        first_frame, missed = self._histories[address]
        return Hearing(
            first_frame, self.frame, self.frame - first_frame + 1 - missed, self._idle_slots
        )

    def update(self, report: FrameReport) -> None:
        heard, headers, newcomers = report.heard, self.headers, []
        self.reshaped = self.redeclared = changed = False
        if heard != headers or self.silent:
            for address, header in heard.items():
                known = headers.get(address)
                if known is None:
                    newcomers.append(address)
                elif header is not known and header.access_probability >= MIN_MAP:
                    headers[address], changed = header, True
            if self.silent or len(heard) - len(newcomers) < len(headers):
                self._note_silences(heard)
        self.frame += 1
        self._idle_slots += report.idle if report.listened else self._modelled_idle_slots(report)
        if self.silent or self.candidates:
            self._forget_the_gone(report.decision.access_probability)
        if newcomers:
            # Sums of floats depend on their order, so the order of arrival must not show.
            for address in sorted(newcomers):
                self._meet(address, heard[address])
        if changed or self.reshaped:
            self._compare_headers()

    def _compare_headers(self) -> None:
        degrees, maps, declarations = zip(*self.headers.values()) if self.headers else ((), (), ())  # noqa: B905
        if degrees != self._degrees:
            self._degrees, self.reshaped = degrees, True
        if declarations != self._declarations:
            self._declarations, self.redeclared = declarations, True
        if self.reshaped or self.redeclared or maps != self.maps:
            self.maps = maps

    def _modelled_idle_slots(self, report: FrameReport) -> float:
        own_map = max(report.decision.access_probability, MIN_MAP)
        return report.sent * (1.0 - own_map) / own_map * self.idle_share

    def _note_silences(self, heard: Mapping[int, Header]) -> None:
        """Only the silent are booked, so that a frame in which all are heard costs nothing."""
        silent = self.silent
        for address in self.headers:
            if address not in heard:
                silent[address] = self.hearing(address)
            elif address in silent:
                first_frame, _, frames, _ = silent.pop(address)
                self._histories[address] = first_frame, self.frame - first_frame + 1 - frames

    def _meet(self, address: int, header: Header) -> None:
        self.met_frame = frame = self.frame
        if header.access_probability < MIN_MAP:
            return
        if address not in self.candidates:
            if len(self.candidates) >= MAX_ENTRIES:
                del self.candidates[next(iter(self.candidates))]
            self.candidates[address] = Hearing(frame, frame, 1, self._idle_slots), header
            return
        first_frame = self.candidates.pop(address)[0].first_frame
        if len(self.headers) < MAX_ENTRIES:
            self.headers[address], self.reshaped = header, True
            self._histories[address] = first_frame, frame - first_frame - 1

    def _forget_the_gone(self, own_map: float) -> None:
        lately = self.frame - _MISSED_GAPS  # A usual gap is a frame or more.
        for address, hearing in list(self.silent.items()):
            if hearing.last_frame < lately and self._is_gone(hearing, self.headers[address], 0.0):
                del self.headers[address], self.silent[address], self._histories[address]
                self.reshaped = True
        for address, (hearing, header) in list(self.candidates.items()):
            # A candidate's word for its own MAP does not buy it a longer stay.
            if hearing.last_frame < lately and self._is_gone(hearing, header, own_map):
                del self.candidates[address]

    def _is_gone(self, hearing: Hearing, header: Header, least_map: float) -> bool:
        """Whether a silence is too long both for the source's MAP and for this link's habits."""
        usual_gap = (hearing.last_frame - hearing.first_frame + 2) / hearing.frames
        missed_gaps = (self.frame - hearing.last_frame) / usual_gap
        if missed_gaps <= _MISSED_GAPS:
            return False
        # A source sends alone q / (1 − q) times for each idle slot. A jam stops this clock.
        its_map = max(header.access_probability, least_map)
        missed_packets = (self._idle_slots - hearing.idle_mark) * its_map / (1.0 - its_map)
        return missed_packets > _MISSED_PACKETS or missed_gaps > _MISSED_GAPS_AT_ANY_MAP
