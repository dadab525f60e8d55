"""Follows a USRP's clock and its stream, and reports its faults."""

import threading
import time
from collections.abc import Sequence
from typing import Any

import pmt
from gnuradio import gr, uhd
from gnuradio.sale import messages
from gnuradio.sale.radios import ports
from gnuradio.sale.radios.duty_cycle import AirTime
from gnuradio.sale.radios.usrp.faults import UsrpFaults
from gnuradio.sale.radios.usrp.stream import MOST_RESTARTS, StreamAction, StreamWatch
from gnuradio.sale.runtime import buffers
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.worker import Worker

from sale_mac.errors import SaleError
from sale_mac.sync import NS_PER_S

# Each reading of the clock holds the interpreter lock for a round trip to the device.
_POLL_S = 0.1
_COMMAND, _UNTAKEN_COMMANDS = pmt.intern("command"), 2
_RETAG = messages.to_pmt({"tag": True})
_LONGEST_HOLD_UP_NS = NS_PER_S // 10
_EVENTS, _MAIL = pmt.intern("async_msgs"), pmt.intern("mail")


class UsrpWatch(MessageBlock):
    """Keeps the device's time, and gives it out on `status` with the counts of faults.

    `command` goes to gr-uhd's source.
    """

    def __init__(self, source: Any, drivers: Sequence[Any], air_time: AirTime) -> None:
        super().__init__("usrp_radio")
        self._source = source
        self.faults = UsrpFaults()
        self.air_time = air_time
        self.is_deaf = False
        """The samples have stopped. A node that cannot hear must not send."""
        self._restarts = 0
        self._device_minus_host_ns = self._measure_offset_ns()[1]
        self._spares_ns: list[int] = []
        self._stopping = threading.Event()
        self._worker = Worker("usrp clock", self.fail)
        # The device acknowledges each burst. A block that is in no flowgraph has no thread for
        # that to wake, so its queue is a cheap place to collect them.
        self._mailbox = gr.basic_block("usrp_events", None, None)
        self._mailbox.message_port_register_in(_MAIL)
        self._address = pmt.cons(self._mailbox.alias_pmt(), _MAIL)
        self._drivers = drivers
        for port in ("status", "command"):
            self.add_output(port)

    def start(self) -> bool:
        buffers.renew(self._source)
        for driver in self._drivers:
            driver.message_port_sub(_EVENTS, self._address)
        self._stopping.clear()
        self._worker.start(self._poll)
        return True

    def stop(self) -> bool:
        self._stopping.set()
        self._worker.wait()
        for driver in self._drivers:
            driver.message_port_unsub(_EVENTS, self._address)
        return True

    def now_ns(self) -> int:
        return time.monotonic_ns() + self._device_minus_host_ns

    def host_time_ns(self, device_ns: int) -> int:
        return device_ns - self._device_minus_host_ns

    def note_spare(self, spare_ns: int) -> None:
        """Take in how long before its time a burst was ready for the device."""
        self._spares_ns.append(spare_ns)

    def _poll(self) -> None:
        stream = StreamWatch()
        try:
            while not self._stopping.is_set():
                self._follow_clock()
                self._follow_stream(stream)
                events = map(self._mailbox.delete_head_nowait, [_MAIL] * self._mailbox.nmsgs(_MAIL))
                self.faults.read(map(pmt.cdr, events), self.now_ns())
                if not self.is_deaf:  # The time would bring more slots to fill.
                    self._report()
                self._stopping.wait(_POLL_S)
        except RuntimeError:
            self.fail(SaleError("the USRP stopped answering; check its cable and power"))

    def _report(self) -> None:
        spares_ns, self._spares_ns = self._spares_ns, []
        figures = {"spare_ns": min(spares_ns)} if spares_ns else {}
        figures |= {"stream_restarts": self._restarts} if self._restarts else {}
        figures |= {**self.faults.counts, **self.air_time.figures}
        host_ns = time.monotonic_ns()
        device_ns = host_ns + self._device_minus_host_ns
        self.publish("status", ports.make_status(device_ns, host_ns, figures))

    def _follow_stream(self, stream: StreamWatch) -> None:
        # A source that waits for its reader takes no commands, and one that waits for samples does.
        is_blocked = self._source.nmsgs(_COMMAND) >= _UNTAKEN_COMMANDS
        action = stream.look(self._source.nitems_written(0), is_blocked)
        # The source does not notice that the clock was set, and nor do we if it moved by less than
        # the bus takes. And a count of samples drifts if the device's rate is a hair off.
        if not is_blocked:
            self.publish("command", _RETAG)
        self.is_deaf = action is not StreamAction.CARRY_ON
        if action is StreamAction.GIVE_UP:
            raise SaleError(ports.no_samples("USRP", MOST_RESTARTS))
        if action is StreamAction.RESTART:
            self.warn("the USRP's samples have stopped, so it is silent while its stream restarts")
            self._restarts += 1
            for mode in (uhd.STREAM_MODE_STOP_CONTINUOUS, uhd.STREAM_MODE_START_CONTINUOUS):
                command = uhd.stream_cmd(mode)
                command.stream_now = True
                self._source.issue_stream_cmd(command)

    def _follow_clock(self) -> None:
        # A slow reading has wide bounds, and so moves nothing.
        least_ns, most_ns = self._measure_offset_ns()
        known_ns = self._device_minus_host_ns
        step_ns = min(max(known_ns, least_ns), most_ns) - known_ns
        if step_ns < -_LONGEST_HOLD_UP_NS:
            # The bursts in the device cannot be recalled, and would block it for that long.
            seconds, fraction_ns = divmod(self.now_ns(), NS_PER_S)
            self._source.set_time_now(uhd.time_spec(seconds, fraction_ns / NS_PER_S))
            self.warn(f"the USRP's clock jumped by {step_ns / NS_PER_S:.3f} s, and was put right")
            self._device_minus_host_ns = self._measure_offset_ns()[1]
        else:
            self._device_minus_host_ns += step_ns

    def _measure_offset_ns(self) -> tuple[int, int]:
        """The least and the most by which the device's clock may be ahead of the host's."""
        before_ns = time.monotonic_ns()
        now = self._source.get_time_now()
        after_ns = time.monotonic_ns()
        now_ns = now.get_full_secs() * NS_PER_S + round(now.get_frac_secs() * NS_PER_S)
        return now_ns - after_ns, now_ns - before_ns
