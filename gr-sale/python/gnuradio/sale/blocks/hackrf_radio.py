"""A HackRF as a radio end. It is half duplex, so one block must own both directions."""

import time
from collections import deque

import numpy as np

from gnuradio import gr
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.phy.slot_fit import burst_time_s
from gnuradio.sale.radios import ports
from gnuradio.sale.radios.duty_cycle import AirTime, DutySettings
from gnuradio.sale.radios.gain_advice import advise_hackrf
from gnuradio.sale.radios.hackrf.device import Encoded, HackrfDevice, check_frequency
from gnuradio.sale.radios.hackrf.settings import Hackrf, HackrfGains
from gnuradio.sale.radios.hackrf.source import HackrfSource
from gnuradio.sale.radios.hackrf.timing import HackrfTiming
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.hier_block import HierBlock
from gnuradio.sale.runtime.parameters import checked_by, setter

from sale_mac.sync import NS_PER_S

_MAX_WAITING_BURSTS = 64


@checked_by(Hackrf)
class hackrf_radio(HierBlock):
    """Sends each burst on `tx` at its `tx_time`, and in between streams what it hears.

    The device has no clock to read, so times are those of `time.monotonic`.
    """

    def __init__(
        self,
        freq: float,
        *,
        args: str = "",
        samp_rate: float = Hackrf.samp_rate,
        device_rate: float | None = None,
        tx_gain_db: float = Hackrf.tx_gain_db,
        rx_gain_db: float = Hackrf.rx_gain_db,
        lna_gain_db: float = Hackrf.lna_gain_db,
        tx_amp: bool = False,
        rx_amp: bool = False,
        receive_only: bool = False,
        duty_cycle: float | None = None,
        duty_window_s: float | None = None,
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("hackrf_radio", gr.io_signature(0, 0, 0), samples)
        ports.require_frequency(freq)
        timing = HackrfTiming.choose(samp_rate, device_rate)
        gains = HackrfGains(
            tx_gain_db=tx_gain_db,
            rx_gain_db=rx_gain_db,
            lna_gain_db=lna_gain_db,
            tx_amp=tx_amp,
            rx_amp=rx_amp,
        )
        duty = DutySettings(duty_cycle=duty_cycle, duty_window_s=duty_window_s)
        usual_burst_s = burst_time_s(Hackrf.mac_defaults["packet_bytes"], samp_rate)
        air_time = AirTime(duty, usual_burst_s, timing.overhead_s)
        device = HackrfDevice(args or "", freq, timing, gains, air_time)
        if not (receive_only or tx_gain_db or tx_amp):
            advise_hackrf()
        self._timing, self._wanted = timing, device.wanted
        self._inbox = _Inbox(device, receive_only)
        self._source = HackrfSource(device, self._inbox.bursts)
        self.parts = [self._source, self._inbox]
        self.message_port_register_hier_in("tx")
        self.message_port_register_hier_out("status")
        self.msg_connect(self, "tx", self._inbox, "tx")
        self.msg_connect(self._source, "status", self, "status")
        self.connect(self._source, self)

    @setter
    def set_freq(self, freq: float) -> None:
        """Like the gains, it is applied by the device's thread, between bursts."""
        ports.require_frequency(freq)
        check_frequency(freq, self._timing)
        self._wanted["freq"] = freq

    @setter
    def set_tx_gain_db(self, tx_gain_db: float) -> None:
        self._wanted["tx_gain_db"] = tx_gain_db

    @setter
    def set_rx_gain_db(self, rx_gain_db: float) -> None:
        self._wanted["rx_gain_db"] = rx_gain_db

    @setter
    def set_lna_gain_db(self, lna_gain_db: float) -> None:
        self._wanted["lna_gain_db"] = lna_gain_db

    @setter
    def set_tx_amp(self, tx_amp: bool) -> None:
        self._wanted["tx_amp"] = tx_amp

    @setter
    def set_rx_amp(self, rx_amp: bool) -> None:
        self._wanted["rx_amp"] = rx_amp


class _Inbox(MessageBlock):
    """Encodes bursts in a thread of its own, since the device's thread has no time for it."""

    def __init__(self, device: HackrfDevice, receive_only: bool) -> None:
        super().__init__("hackrf_radio")
        self.bursts: deque[tuple[float, Encoded]] = deque()
        self._device = device
        self._receive_only = receive_only
        self.add_input("tx", self._on_burst)

    def _on_burst(self, message: Pmt) -> None:
        for due_ns, samples in ports.read_bursts(message, time.monotonic_ns()).copies():
            if len(self.bursts) >= _MAX_WAITING_BURSTS or not np.isfinite(samples).all():
                raise MalformedMessage("a burst is not finite, or one too many")
            if not self._receive_only:
                self.bursts.append((due_ns / NS_PER_S, self._device.encode(samples)))
