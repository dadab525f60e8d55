"""A USRP as a radio end, on gr-uhd's own source and sink."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.phy.slot_fit import burst_time_s
from gnuradio.sale.radios.duty_cycle import AirTime, DutySettings
from gnuradio.sale.radios.gain_advice import advise_usrp
from gnuradio.sale.radios.ports import require_frequency
from gnuradio.sale.radios.usrp import device
from gnuradio.sale.radios.usrp.clock import Reference
from gnuradio.sale.radios.usrp.gate import UsrpGate
from gnuradio.sale.radios.usrp.padding import DEFAULT_LEAD_IN_S, Padder, least_guard_s
from gnuradio.sale.radios.usrp.settings import (
    CLOCKS,
    MOST_SEND_FRAMES,
    USUAL_SEND_FRAMES,
    RfSettings,
    Usrp,
)
from gnuradio.sale.radios.usrp.tuning import (
    Tuner,
    Unconfirmed,
    gain_range,
    set_up,
    warn_of_odd_divisor,
)
from gnuradio.sale.radios.usrp.watch import UsrpWatch
from gnuradio.sale.runtime import buffers
from gnuradio.sale.runtime.hier_block import HierBlock
from gnuradio.sale.runtime.parameters import checked_by, setter

from sale_mac.declaration import Settings, like, setting
from sale_mac.settings import MacSettings

_RECEIVE_BUFFER_S = 0.25


@dataclass(frozen=True, kw_only=True)
class _Parameters(Settings):
    """The settings in which this block differs from `sale node`."""

    samp_rate: float = like(TimingSettings, "samp_rate", default=Usrp.samp_rate)
    tx_gain_db: float | None = like(Usrp, "tx_gain_db", default=0)
    rx_gain_db: float | None = like(Usrp, "rx_gain_db", default=20)
    lead_in_s: float = like(Usrp, "lead_in_s", default=DEFAULT_LEAD_IN_S)
    # Passing on each packet as it comes would wake Python a thousand times a second or more.
    batch_time_s: float = like(TimingSettings, "batch_time_s", default=0.02, within=(1e-4, 0.05))
    send_frames: int = setting(
        USUAL_SEND_FRAMES,
        "the number of send frames",
        "The buffers in which a USB driver holds bursts.",
        within=(1, MOST_SEND_FRAMES),
    )
    clock: str = setting(
        "internal",
        "the clock",
        "What sets the device's time.",
        choices=tuple(dict.fromkeys(CLOCKS.values())),
    )


@checked_by(_Parameters, Usrp)
class usrp_radio(HierBlock):
    """Sends each burst on `tx` at its `tx_time`, and streams what it hears with `rx_time` tags.

    Zeros go out for `lead_in_s` before a burst, and for 64 samples after. With gains of None it
    sends at the device's lowest, and receives at 20 dB or the nearest that the device has.
    """

    def __init__(
        self,
        freq: float,
        *,
        args: str = "",
        samp_rate: float = _Parameters.samp_rate,
        tx_gain_db: float | None = _Parameters.tx_gain_db,
        rx_gain_db: float | None = _Parameters.rx_gain_db,
        tx_antenna: str = Usrp.tx_antenna,
        rx_antenna: str = Usrp.rx_antenna,
        clock: str = _Parameters.clock,
        receive_only: bool = False,
        lead_in_s: float = _Parameters.lead_in_s,
        batch_time_s: float = _Parameters.batch_time_s,
        send_frames: int = _Parameters.send_frames,
        subdev: str | None = None,
        lo_offset_hz: float | None = None,
        bandwidth_hz: float | None = None,
        clock_source: str | None = None,
        time_source: str | None = None,
        duty_cycle: float | None = None,
        duty_window_s: float | None = None,
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("usrp_radio", gr.io_signature(0, 0, 0), samples)
        require_frequency(freq)
        args = device.complete_args(args or "", send_frames)
        source, sink = device.open_source(args), None if receive_only else device.open_sink(args)
        rf = RfSettings(subdev=subdev, lo_offset_hz=lo_offset_hz, bandwidth_hz=bandwidth_hz)
        self._tuners = {"receive": Tuner(source, "receive", rf, rx_gain_db, rx_antenna)}
        if sink is not None:
            self._tuners["transmit"] = Tuner(sink, "transmit", rf, tx_gain_db, tx_antenna)
        reference = Reference(clock, clock_source, time_source)
        # In the order of UHD's own examples.
        with device.answering():
            reference.select(source)
            set_up(list(self._tuners.values()), freq, samp_rate)
            reference.settle(source)
            for tuner in self._tuners.values():
                tuner.confirm()
            warn_of_odd_divisor(source, samp_rate)
            if sink is not None and tx_gain_db in (None, gain_range(sink).lowest_db):
                advise_usrp(gain_range(sink), gain_range(source))
        source.set_recv_timeout(0.1, False)
        source.set_max_noutput_items(max(round(batch_time_s * samp_rate), 1))
        buffers.reserve(source, round(_RECEIVE_BUFFER_S * samp_rate))

        self.source: Any = source
        self.sink: Any = sink
        self.drivers = [source] if sink is None else [source, sink]
        """The blocks that keep the device fed and drained, and never wait for Python."""
        duty = DutySettings(duty_cycle=duty_cycle, duty_window_s=duty_window_s)
        usual_burst_s = burst_time_s(MacSettings.packet_bytes, samp_rate)
        air_time = AirTime(duty, usual_burst_s, least_guard_s(lead_in_s, samp_rate))
        self._watch = watch = UsrpWatch(source, self.drivers, air_time)
        gate = UsrpGate(watch, Padder(samp_rate, lead_in_s))
        self.parts = [gate, watch]
        self.message_port_register_hier_in("tx")
        self.message_port_register_hier_out("status")
        self.connect(source, self)
        self.connect(gate, sink or blocks.null_sink(gr.sizeof_gr_complex))
        self.msg_connect(self, "tx", gate, "tx")
        self.msg_connect(watch, "status", self, "status")
        self.msg_connect(watch, "command", source, "command")

    @setter
    def set_freq(self, freq: float) -> None:
        """The device's clock runs on, and gr-uhd tags the next sample with its time."""
        require_frequency(freq)
        with device.answering():
            for tuner in self._tuners.values():
                tuner.check_frequency(freq)
        for direction in self._tuners:
            self._change(direction, "frequency", Tuner.set_frequency, freq)

    @setter
    def set_tx_gain_db(self, tx_gain_db: float | None) -> None:
        self._change("transmit", "gain", Tuner.set_gain, tx_gain_db)

    @setter
    def set_rx_gain_db(self, rx_gain_db: float | None) -> None:
        self._change("receive", "gain", Tuner.set_gain, rx_gain_db)

    @setter
    def set_tx_antenna(self, tx_antenna: str) -> None:
        self._change("transmit", "antenna", Tuner.set_antenna, tx_antenna)

    @setter
    def set_rx_antenna(self, rx_antenna: str) -> None:
        self._change("receive", "antenna", Tuner.set_antenna, rx_antenna)

    def _change(
        self, direction: str, name: str, change: Callable[[Tuner, Any], None], value: Any
    ) -> None:
        """A change that the device does not confirm leaves it in doubt, so it sends no more."""
        if tuner := self._tuners.get(direction):
            try:
                with device.answering():
                    change(tuner, value)
                    tuner.confirm(name)
            except Unconfirmed as error:
                self._watch.fail(error)
                raise
