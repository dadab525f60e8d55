"""What the radio blocks share: their checks, and the messages on `tx` and `status`."""

from collections.abc import Mapping

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, air

from sale_mac.errors import InputError

# A radio sends in order, so a burst for the far future would hold up all the others.
MAX_LEAD_NS = 180 * 10**9

_COUNTERS = ("late_bursts", "underflows", "overflows")
_NOW = pmt.intern("now")


def require_frequency(freq: float) -> None:
    if not freq:
        raise InputError("no frequency is set: give one in Hz that you may lawfully use")


def read_bursts(message: Pmt, now_ns: int) -> air.TimedBursts:
    bursts = air.read_timed_bursts(message)
    if max(bursts.times_ns) - now_ns > MAX_LEAD_NS:
        raise MalformedMessage(f"a burst may be due at most {MAX_LEAD_NS // 10**9} s ahead")
    return bursts


def make_status(device_ns: int, host_ns: int, figures: Mapping[str, int]) -> Pmt:
    """The device's clock at an instant of the host's monotonic clock, and the radio's figures."""
    fields = {"host_time_ns": host_ns} | dict.fromkeys(_COUNTERS, 0) | dict(figures)
    return pmt.dict_add(messages.to_pmt(fields), _NOW, air.make_time(device_ns))


def no_samples(radio: str, restarts: int) -> str:
    return (
        f"the {radio} sends no samples, though its stream was restarted {restarts} times; check "
        "its cable and power, and try a lower sample rate"
    )
