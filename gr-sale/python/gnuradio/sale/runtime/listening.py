"""The base of the blocks that take a radio's samples."""

import time
from collections.abc import Sequence

import numpy as np

import pmt
from gnuradio.sale.messages import MalformedMessage, Pmt, air
from gnuradio.sale.messages.air import CUE_SAMPLES, RX_TIME
from gnuradio.sale.phy.burst_format import MAX_BURST_SAMPLES, PAYLOAD_START
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.timed_receiver import HeardBatch, TimedReceiver
from gnuradio.sale.runtime.guarded import SampleBlock

_BUFFER_SAMPLES = MAX_BURST_SAMPLES  # since tagged-stream blocks write a burst whole
_SHOWN_SYMBOLS, _SHOW_EVERY_S = 1024, 0.1


class ListeningBlock(SampleBlock):
    """Feeds a stream and its tags to a `TimedReceiver`, and now and then shows a burst.

    A subclass gets what is heard in `on_batch`.
    """

    def __init__(self, name: str, listener: TimedReceiver) -> None:
        super().__init__(name, in_sig=[np.complex64])
        self._receiver = listener
        self._show_due_s = 0.0
        self.add_output("symbols")
        # GNU Radio sizes the buffer before us by this. A large one lets a backlog be taken in
        # one call, at several times the speed.
        self.set_output_multiple(_BUFFER_SAMPLES)

    def on_batch(self, batch: HeardBatch) -> None:
        raise NotImplementedError

    def start(self) -> bool:
        self.set_output_multiple(1)
        return True

    def stop(self) -> bool:
        self.set_output_multiple(_BUFFER_SAMPLES)
        return True

    def work(self, input_items: Sequence[Samples], _output_items: object) -> int:
        samples, taken = input_items[0], 0
        try:
            tags = self.gateway.get_tags_in_window(0, 0, len(samples))
            for tag in sorted(tags, key=lambda each: each.offset):
                before = samples[taken : tag.offset - self.nitems_read(0)]
                taken += len(before) * self._obey(tag.key, tag.value, before)
            self._pass_on(self._receiver.take(samples[taken:]))
        except Exception as error:
            self.fail(error)
        return len(samples)

    def _obey(self, key: Pmt, value: Pmt, before: Samples) -> bool:
        """If a tag says anything new, take the samples `before` it, act on it, and return True."""
        if pmt.eq(key, CUE_SAMPLES) and pmt.is_integer(value):
            self._pass_on(self._receiver.take(before))
            self._receiver.expect_cue(pmt.to_long(value))
            return True
        try:
            time_ns = air.read_time(value) if pmt.eq(key, RX_TIME) else None
            if time_ns is not None and not self._receiver.expects(time_ns, len(before)):
                self._pass_on(self._receiver.take(before))
                self._pass_on(self._receiver.set_time(time_ns))
                return True
        except MalformedMessage as error:
            self.drop("rx_time", error)
        return False

    def _pass_on(self, batch: HeardBatch | None) -> None:
        if batch:
            self.on_batch(batch)
            if batch.symbols is not None and time.monotonic() >= self._show_due_s:
                self._show(batch.symbols)

    def _show(self, symbols: Samples) -> None:
        """The end of a burst, for a constellation plot."""
        self._show_due_s = time.monotonic() + _SHOW_EVERY_S
        if self.is_read("symbols"):
            shown = symbols[PAYLOAD_START:][-_SHOWN_SYMBOLS:] * np.float32(0.5**0.5)
            self.publish("symbols", air.make_sample_pdu(shown, pmt.PMT_NIL))
