"""The blocks that stand where a node's air interface would: on a radio's samples and ports."""

import threading
import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

import pmt
from gnuradio import gr
from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, air
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.selftest.tape import Tape

from sale_mac.sync import NS_PER_S

_COUNTERS = ("late_bursts", "underflows", "overflows", "clips")
_NOW = pmt.intern("now")


class Meter(gr.sync_block):
    """Writes the stream on whichever tape is loaded, with the times of its `rx_time` tags."""

    def __init__(self, samp_rate: float) -> None:
        super().__init__(name="meter", in_sig=[np.complex64], out_sig=None)
        self.failure: Exception | None = None
        self._samp_rate = samp_rate
        self._tape: Tape | None = None
        self._lock = threading.Lock()
        self._tag_ns = self._tag_offset = 0

    def load(self, tape: Tape | None) -> None:
        """Once this returns, the tape before is no longer written to."""
        with self._lock:
            self._tape = tape

    def work(self, input_items: Sequence[Samples], _output_items: object) -> int:
        samples, first, host_s = input_items[0], self.nitems_read(0), time.monotonic()
        try:
            tags = self.get_tags_in_window(0, 0, len(samples), air.RX_TIME)
            for tag in sorted(tags, key=lambda tag: tag.offset):
                if tag.offset > first:
                    samples = samples[: tag.offset - first]
                    break
                self._tag_ns, self._tag_offset = air.read_time(tag.value), first
            since_ns = round((first - self._tag_offset) * NS_PER_S / self._samp_rate)
            with self._lock:
                if self._tape:
                    self._tape.add(samples, self._tag_ns + since_ns, host_s)
        except Exception as error:  # Left to GNU Radio, it would end this thread in silence.
            self.failure = error
        return len(samples)


class Console(MessageBlock):
    """Follows a radio's `status`, and feeds its `tx`."""

    def __init__(self) -> None:
        super().__init__("selftest")
        self.faults: Counter[str] = Counter()
        self.reports = 0
        self._device_minus_host_ns = 0
        self.add_input("status", self._on_status)
        self.add_output("bursts")

    def now_ns(self) -> int:
        """The radio's time."""
        return time.monotonic_ns() + self._device_minus_host_ns

    def send(self, burst: Samples, due_ns: int) -> None:
        meta = pmt.dict_add(pmt.make_dict(), air.TX_TIME, air.make_time(due_ns))
        self.publish("bursts", air.make_sample_pdu(burst, meta))

    def _on_status(self, message: Pmt) -> None:
        fields = messages.read_dict(message)
        device_ns = air.read_time(pmt.dict_ref(message, _NOW, pmt.PMT_NIL))
        self._device_minus_host_ns = device_ns - fields["host_time_ns"]
        self.faults = Counter({name: fields.get(name, 0) for name in _COUNTERS})
        self.reports += 1
