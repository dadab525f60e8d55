"""Follows a USRP's clock, pads the bursts that are in time for it, and reports its faults."""

import threading
import time
from collections.abc import Sequence
from typing import Any

import pmt
from gnuradio import uhd
from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, air, vectors
from gnuradio.sale.radios import ports
from gnuradio.sale.radios.usrp.faults import UsrpFaults
from gnuradio.sale.radios.usrp.padding import TAIL_SAMPLES, Padder
from gnuradio.sale.runtime import buffers
from gnuradio.sale.runtime.batching import BatchingBlock
from gnuradio.sale.runtime.worker import Worker

from sale_mac.errors import SaleError
from sale_mac.sync import NS_PER_S

_POLL_S = 0.05
_RETAG_S = 2
# A burst with less time than this cannot cross the bus.
_LEAST_LEAD_NS = 500_000
# More than two crystals drift apart between polls, and less than half of a usual guard.
_JUMP_NS = 10_000
_LONGEST_HOLD_UP_NS = NS_PER_S // 10
_EVENTS = pmt.intern("events")


class UsrpGate(BatchingBlock):
    """Stands between the slot timer and gr-uhd, and keeps the device's time.

    `events` takes the `async_msgs` of source and sink. `command` goes to the source. The `buffered`
    blocks are those beside it whose buffers must outlast a restart.
    """

    def __init__(self, source: Any, padder: Padder, buffered: Sequence[Any]) -> None:
        super().__init__("usrp_radio")
        self._source = source
        self._padder = padder
        self._buffered = buffered
        self._faults = UsrpFaults()
        self._device_minus_host_ns = self._measure_offset_ns()[1]
        self._retag_due_s = 0.0
        self._stopping = threading.Event()
        self._worker = Worker("usrp clock", self.fail)
        self.add_input("tx", self._on_burst)
        # With no handler, so that Python need not wake for the acknowledgement of each burst.
        self.message_port_register_in(_EVENTS)
        for port in ("bursts", "status", "command"):
            self.add_output(port)

    def start(self) -> bool:
        for block in self._buffered:
            buffers.renew(block)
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
        due_ns, now_ns = ports.read_burst_time(message), self._now_ns()
        ports.check_lead(due_ns - now_ns)
        placed = self._padder.place(due_ns, pmt.length(pmt.cdr(message)), now_ns + _LEAST_LEAD_NS)
        if placed is None:
            self._faults.drop()
        elif not self.failure:
            self._faults.expect(placed.start_ns)
            # Each entry becomes a tag, and the sink would obey others, such as tx_freq.
            start = air.make_time(placed.start_ns)
            meta = pmt.dict_add(pmt.make_dict(), air.TX_TIME, start)
            padded = vectors.pad_samples(pmt.cdr(message), placed.lead_in_samples, TAIL_SAMPLES)
            self.pass_on("bursts", pmt.cons(meta, padded))

    def _poll(self) -> None:
        try:
            while not self._stopping.wait(_POLL_S):
                self._follow_clock()
                events = [self.delete_head_nowait(_EVENTS) for _ in range(self.nmsgs(_EVENTS))]
                reports = (pmt.cdr(event) for event in events if event is not None)
                self._faults.read(reports, self._now_ns())
                host_ns = time.monotonic_ns()
                device_ns = host_ns + self._device_minus_host_ns
                self.publish("status", ports.make_status(device_ns, host_ns, self._faults.counts))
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
