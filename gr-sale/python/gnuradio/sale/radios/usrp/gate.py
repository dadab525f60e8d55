"""Streams bursts to gr-uhd's sink: those that are in time, padded, and with the tags it needs."""

import functools
from collections import deque
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

import pmt
from gnuradio.sale.messages import Pmt, air, vectors
from gnuradio.sale.phy.burst_format import MAX_BURST_SAMPLES
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.radios import ports
from gnuradio.sale.radios.usrp.device import LENGTH_TAG
from gnuradio.sale.radios.usrp.padding import TAIL_SAMPLES, Padder
from gnuradio.sale.radios.usrp.watch import UsrpWatch
from gnuradio.sale.runtime import buffers
from gnuradio.sale.runtime.guarded import SampleBlock

# A burst with less time than this cannot cross the bus.
_LEAST_LEAD_NS = 500_000
_LENGTH = pmt.intern(LENGTH_TAG)
_length_value = functools.lru_cache(maxsize=16)(pmt.from_long)


class UsrpGate(SampleBlock):
    """Takes bursts on `tx`, singly or in batches, and streams them end to end.

    gr-uhd times a burst only by tags on its first sample, so those are made for each. No other
    metadata becomes a tag, since the sink would obey some, such as `tx_freq`.
    """

    def __init__(self, watch: UsrpWatch, padder: Padder) -> None:
        super().__init__("usrp_radio", out_sig=[np.complex64])
        self._watch = watch
        self._padder = padder
        self._waiting: deque[tuple[int, Samples, Pmt]] = deque()
        self.add_input("tx", self._on_bursts)
        # A burst is written whole, and a block may fill only half of its buffer at once.
        longest = padder.lead_in_samples + MAX_BURST_SAMPLES + TAIL_SAMPLES
        buffers.reserve(self, 2 * longest)
        self.set_min_noutput_items(longest)
        self.set_max_noutput_items(2 * longest)

    def start(self) -> bool:
        buffers.renew(self)
        return True

    def stop(self) -> bool:
        self._waiting.clear()
        return True

    def handle_general_work(self, *buffers: Any) -> int:
        # After each batch the scheduler asks once more.
        return super().handle_general_work(*buffers) if self._waiting or self._ended else 0

    def _on_bursts(self, message: Pmt) -> None:
        times_ns, lengths, vector = ports.read_bursts(message, self._watch.now_ns())
        if not (self.failure or self._watch.failure or self._watch.is_deaf):
            samples = vectors.view_samples(vector)
            for due_ns, length, end in zip(times_ns, lengths, accumulate(lengths), strict=True):
                self._waiting.append((due_ns, samples[end - length : end], vector))

    def work(self, _input_items: object, output_items: Sequence[Samples]) -> int:
        output, count, faults = output_items[0], 0, self._watch.faults
        first, add_tag = self.gateway.nitems_written(0), self.gateway.add_item_tag
        air_time = self._watch.air_time
        room = len(output) - self._padder.lead_in_samples - TAIL_SAMPLES
        earliest_ns = self._watch.now_ns() + _LEAST_LEAD_NS
        first_due_ns = self._waiting[0][0]
        while self._waiting and count + len(self._waiting[0][1]) <= room:
            due_ns, samples, _held = self._waiting.popleft()
            if not (placed := self._padder.place(due_ns, len(samples), earliest_ns)):
                faults.drop()
                continue
            on_ns = self._watch.host_time_ns(placed.start_ns)
            off_ns = on_ns + placed.end_ns - placed.start_ns
            if not air_time.allows(on_ns, off_ns):
                continue
            air_time.spend(on_ns, off_ns)
            faults.expect(placed.start_ns)
            start = count + placed.lead_in_samples
            end = start + len(samples) + TAIL_SAMPLES
            output[count:start] = output[end - TAIL_SAMPLES : end] = 0
            output[start : end - TAIL_SAMPLES] = samples
            add_tag(0, first + count, air.TX_TIME, air.make_time(placed.start_ns))
            add_tag(0, first + count, _LENGTH, _length_value(end - count))
            count = end
        self._watch.note_spare(first_due_ns - self._watch.now_ns())
        return count
