"""The stream block that drives a HackRF. It listens, and breaks off for each burst."""

import time
from collections import deque
from collections.abc import Sequence

import numpy as np

import pmt
from gnuradio.sale.messages import air
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.radios import ports
from gnuradio.sale.radios.hackrf.device import Encoded, HackrfDevice
from gnuradio.sale.radios.hackrf.timing import LONGEST_START_S, TRANSFER_SAMPLES
from gnuradio.sale.runtime import buffers
from gnuradio.sale.runtime.guarded import StreamBlock

from sale_mac.sync import NS_PER_S

_STATUS = pmt.intern("status")


class HackrfSource(StreamBlock):
    """Streams what a HackRF hears, and sends `bursts`, which another thread fills in order."""

    def __init__(self, device: HackrfDevice, bursts: deque[tuple[float, Encoded]]) -> None:
        super().__init__("hackrf_radio", out_sig=[np.complex64])
        self._device = device
        self._bursts = bursts
        self.message_port_register_out(_STATUS)
        # Room for a whole transfer at each call, and for many while the receiver is busy.
        self.set_output_multiple(TRANSFER_SAMPLES // 4)
        buffers.reserve(self, 4 * TRANSFER_SAMPLES)
        # After a call that yields no samples, GNU Radio would sleep for 250 ms.
        self.set_blkd_input_timer_value(0)

    def start(self) -> bool:
        buffers.renew(self)
        return True

    def stop(self) -> bool:
        self._bursts.clear()
        self._device.stop_receiving()
        return True

    def work(self, _input_items: object, output_items: Sequence[Samples]) -> int:
        now_ns = time.monotonic_ns()
        # The time would bring more slots to fill.
        if not self._device.is_deaf:
            figures = {**self._device.faults, **self._device.air_time.figures}
            self.message_port_pub(_STATUS, ports.make_status(now_ns, now_ns, figures))
        try:
            if self._bursts and self._device.must_switch_for(self._bursts[0][0]):
                self._device.transmit(*self._bursts.popleft())
                return 0
            # A retune may restart the receiver, which must not make a burst late.
            if not (
                self._bursts
                and self._device.must_switch_for(self._bursts[0][0] - 2 * LONGEST_START_S)
            ):
                self._device.retune()
            samples, resumed_s = self._device.receive()
        except Exception as error:
            self.fail(error)
            self.finish()
            return 0
        if resumed_s is not None:
            resumed = air.make_time(round(resumed_s * NS_PER_S))
            self.add_item_tag(0, self.nitems_written(0), air.RX_TIME, resumed)
        output_items[0][: len(samples)] = samples
        return len(samples)
