"""Follows a USRP's clock, keeps late bursts from the device, and counts its faults."""

import threading
import time
from collections import Counter
from typing import Any

import pmt
from gnuradio import uhd
from gnuradio.sale import air_messages, messages
from gnuradio.sale.message_block import MessageBlock
from gnuradio.sale.messages import Pmt
from gnuradio.sale.radios import ports
from gnuradio.sale.worker import Worker

from sale_mac.errors import SaleError
from sale_mac.sync import NS_PER_S

_POLL_S = 0.05
_RETAG_S = 2
# A burst with less time than this cannot cross the bus.
_LEAST_LEAD_NS = 500_000
# Far more than two crystals drift apart between polls.
_JUMP_NS = 1_000_000
_LONGEST_HOLD_UP_NS = NS_PER_S // 10
_FAULTS = {
    "time_error": "late_bursts",
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
}
_EVENTS = pmt.intern("events")
_EVENT_CODE, _OVERFLOWS = pmt.intern("event_code"), pmt.intern("overflows")


class UsrpGate(MessageBlock):
    """`events` takes the `async_msgs` of source and sink. `command` goes to the source."""

    def __init__(self, source: Any) -> None:
        super().__init__("usrp_radio")
        self._source = source
        self._faults: Counter[str] = Counter()
        self._device_minus_host_ns = self._measure_offset_ns()[1]
        self._retag_due_s = 0.0
        self._stopping = threading.Event()
        self._worker = Worker("usrp clock")
        self.add_input("tx", self._on_burst)
        # With no handler, so that Python need not wake for the acknowledgement of each burst.
        self.message_port_register_in(_EVENTS)
        for port in ("bursts", "status", "command"):
            self.add_output(port)

    def start(self) -> bool:
        self._stopping.clear()
        self._worker.start(self._poll)
        return True

    def stop(self) -> bool:
        self._stopping.set()
        self._worker.wait()
        return True

    def _now_ns(self) -> int:
        return time.monotonic_ns() + self._device_minus_host_ns

    def _on_burst(self, message: Pmt) -> None:
        due_ns = ports.read_burst_time(message)
        lead_ns = due_ns - self._now_ns()
        ports.check_lead(lead_ns)
        if lead_ns < _LEAST_LEAD_NS:
            self._faults["late_bursts"] += 1
        elif not self.failure:
            # Each entry becomes a tag, and the sink would obey others, such as tx_freq.
            meta = pmt.dict_add(
                pmt.make_dict(), air_messages.TX_TIME, air_messages.make_time(due_ns)
            )
            self.publish("bursts", pmt.cons(meta, pmt.cdr(message)))

    def _count(self, event: Pmt) -> None:
        codes = pmt.dict_ref(event, _EVENT_CODE, pmt.PMT_NIL)
        if pmt.is_null(codes):
            self._faults["overflows"] += pmt.to_uint64(pmt.dict_ref(event, _OVERFLOWS, pmt.PMT_NIL))
        elif fault := _FAULTS.get(pmt.symbol_to_string(pmt.car(codes))):
            self._faults[fault] += 1

    def _poll(self) -> None:
        try:
            while not self._stopping.wait(_POLL_S):
                self._follow_clock()
                while (event := self.delete_head_nowait(_EVENTS)) is not None:
                    self._count(pmt.cdr(event))
                host_ns = time.monotonic_ns()
                device_ns = host_ns + self._device_minus_host_ns
                self.publish("status", ports.make_status(device_ns, host_ns, self._faults))
        except RuntimeError:
            self.fail(SaleError("the USRP stopped answering; check its cable and power"))

    def _follow_clock(self) -> None:
        # A slow reading has wide bounds, and so moves nothing.
        least_ns, most_ns = self._measure_offset_ns()
        known_ns = self._device_minus_host_ns
        step_ns = min(max(known_ns, least_ns), most_ns) - known_ns
        if step_ns < -_LONGEST_HOLD_UP_NS:
            # The bursts in the device cannot be recalled, and would block it for that long.
            seconds, fraction_ns = divmod(self._now_ns(), NS_PER_S)
            self._source.set_time_now(uhd.time_spec(seconds, fraction_ns / NS_PER_S))
            self.warn(f"the USRP's clock jumped by {step_ns / NS_PER_S:.3f} s, and was put right")
            self._device_minus_host_ns = self._measure_offset_ns()[1]
        else:
            self._device_minus_host_ns += step_ns
        # The source does not notice that the clock was set. Nor is a count of samples exact for
        # long, if the device's rate is a hair off.
        if abs(step_ns) > _JUMP_NS or time.monotonic() > self._retag_due_s:
            self._retag_due_s = time.monotonic() + _RETAG_S
            self.publish("command", messages.to_pmt({"tag": True}))

    def _measure_offset_ns(self) -> tuple[int, int]:
        """The least and the most by which the device's clock may be ahead of the host's."""
        before_ns = time.monotonic_ns()
        now = self._source.get_time_now()
        after_ns = time.monotonic_ns()
        now_ns = now.get_full_secs() * NS_PER_S + round(now.get_frac_secs() * NS_PER_S)
        return now_ns - after_ns, now_ns - before_ns
