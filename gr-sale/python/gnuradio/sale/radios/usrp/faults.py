"""Turns the reports of gr-uhd's source and sink into counts of faults."""

from collections import Counter, deque
from collections.abc import Iterable

import pmt
from gnuradio.sale.messages import Pmt

from sale_mac.sync import NS_PER_S

_EVENT_CODE, _OVERFLOWS = pmt.intern("event_code"), pmt.intern("overflows")
_TIME_SPEC = pmt.intern("time_spec")
_UNDERFLOWS = ("underflow", "underflow_in_packet")
_MAX_AWAITED_BURSTS = 2**16


class UsrpFaults:
    """Counts a USRP's late bursts, underflows and overflows.

    A report names no burst, and an X3xx makes one for each packet of a late burst. But bursts leave
    in order, so at a report of lateness, the late ones are those that were due by then and have not
    been acknowledged.
    """

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._awaited_ns: deque[int] = deque(maxlen=_MAX_AWAITED_BURSTS)
        self._dropped = self._overdue = self._late_reports = 0

    @property
    def counts(self) -> Counter[str]:
        # The reports bound the count on a device that acknowledges nothing.
        late = self._dropped + min(self._overdue, self._late_reports)
        return self._counts + Counter(late_bursts=late)

    def drop(self) -> None:
        """Count a burst that was kept from the device."""
        self._dropped += 1

    def expect(self, start_ns: int) -> None:
        """Note a burst that is given to the device."""
        self._awaited_ns.append(start_ns)

    def read(self, events: Iterable[Pmt], now_ns: int) -> None:
        # An acknowledgement settles all earlier bursts, so only the last of a run need be read.
        last_ack = None
        for event in events:
            codes = pmt.dict_ref(event, _EVENT_CODE, pmt.PMT_NIL)
            if pmt.is_null(codes):
                overflows = pmt.dict_ref(event, _OVERFLOWS, pmt.PMT_NIL)
                self._counts["overflows"] += pmt.to_uint64(overflows)
            elif (code := pmt.symbol_to_string(pmt.car(codes))) == "burst_ack":
                last_ack = event
            elif code in _UNDERFLOWS:
                self._counts["underflows"] += 1
            elif code == "time_error":
                self._acknowledge(last_ack, now_ns)
                last_ack = None
                self._late_reports += 1
                self._overdue += self._settle(_read_time(event, now_ns))
        self._acknowledge(last_ack, now_ns)

    def _acknowledge(self, event: Pmt | None, now_ns: int) -> None:
        if event is not None:
            self._settle(_read_time(event, now_ns))

    def _settle(self, time_ns: int) -> int:
        """Stop waiting for the bursts that were due by then, and say how many they were."""
        settled = 0
        while self._awaited_ns and self._awaited_ns[0] <= time_ns:
            self._awaited_ns.popleft()
            settled += 1
        return settled


def _read_time(event: Pmt, default_ns: int) -> int:
    time = pmt.dict_ref(event, _TIME_SPEC, pmt.PMT_NIL)
    if pmt.is_null(time):
        return default_ns
    seconds: int = pmt.to_long(pmt.car(time))
    fraction: float = pmt.to_double(pmt.cdr(time))
    return seconds * NS_PER_S + round(fraction * NS_PER_S)
