"""What the radio blocks share: their checks, and the messages on `tx` and `status`."""

from collections import Counter

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, air
from gnuradio.sale.phy.burst_format import MAX_BURST_SAMPLES

from sale_mac.errors import InputError

# A radio sends in order, so a burst for the far future would hold up all the others.
MAX_LEAD_NS = 180 * 10**9

_COUNTERS = ("late_bursts", "underflows", "overflows")
_NOW = pmt.intern("now")


def require_frequency(freq: float) -> None:
    if not freq:
        raise InputError("no frequency is set: give one in Hz that you may lawfully use")


def read_burst_time(message: Pmt) -> int:
    """Check a burst without copying its samples, and return when it is due."""
    if not (
        pmt.is_pair(message)
        and pmt.is_dict(pmt.car(message))
        and pmt.is_c32vector(pmt.cdr(message))
        and 0 < pmt.length(pmt.cdr(message)) <= MAX_BURST_SAMPLES
    ):
        raise MalformedMessage(f"expected a PDU of 1 to {MAX_BURST_SAMPLES} complex samples")
    return air.read_time(pmt.dict_ref(pmt.car(message), air.TX_TIME, pmt.PMT_NIL))


def check_lead(lead_ns: int) -> None:
    if lead_ns > MAX_LEAD_NS:
        raise MalformedMessage(f"a burst may be due at most {MAX_LEAD_NS // 10**9} s ahead")


def make_status(device_ns: int, host_ns: int, faults: Counter[str]) -> Pmt:
    """The device's clock at an instant of the host's monotonic clock, and the counts of faults."""
    fields = {"host_time_ns": host_ns} | dict.fromkeys(_COUNTERS, 0) | dict(faults)
    return pmt.dict_add(messages.to_pmt(fields), _NOW, air.make_time(device_ns))
