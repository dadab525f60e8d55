"""A USRP as a radio end, on gr-uhd's own source and sink."""

from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.radios.gain_advice import advise_usrp
from gnuradio.sale.radios.ports import require_frequency
from gnuradio.sale.radios.usrp import device
from gnuradio.sale.radios.usrp.clock import set_clock
from gnuradio.sale.radios.usrp.gate import UsrpGate
from gnuradio.sale.radios.usrp.padding import DEFAULT_LEAD_IN_S, Padder
from gnuradio.sale.radios.usrp.settings import CLOCKS, MOST_SEND_FRAMES, USUAL_SEND_FRAMES, Usrp
from gnuradio.sale.radios.usrp.watch import UsrpWatch
from gnuradio.sale.runtime import buffers
from gnuradio.sale.runtime.hier_block import HierBlock
from gnuradio.sale.runtime.parameters import checked_by, setter

from sale_mac.declaration import Settings, like, setting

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
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("usrp_radio", gr.io_signature(0, 0, 0), samples)
        require_frequency(freq)
        args = args or ""
        source = device.open_source(args, send_frames)
        device.tune(source, "receive", freq, samp_rate, rx_gain_db, rx_antenna)
        source.set_recv_timeout(0.1, False)
        source.set_max_noutput_items(max(round(batch_time_s * samp_rate), 1))
        buffers.reserve(source, round(_RECEIVE_BUFFER_S * samp_rate))
        sink = None
        if not receive_only:
            sink = device.open_sink(args, send_frames)
            device.tune(sink, "transmit", freq, samp_rate, tx_gain_db, tx_antenna)
            if tx_gain_db in (None, (tx_gains := device.gain_range(sink)).lowest_db):
                advise_usrp(tx_gains, device.gain_range(source))
        # Last, since a change of rate may change the tick rate and so upset the time.
        set_clock(source, clock)

        self.source: Any = source
        self.sink: Any = sink
        self.drivers = [source] if sink is None else [source, sink]
        """The blocks that keep the device fed and drained, and never wait for Python."""
        watch = UsrpWatch(source, self.drivers)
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
        ends = {"receive": self.source} | ({} if self.sink is None else {"transmit": self.sink})
        with device.answering():
            for direction, end in ends.items():
                device.check_frequency(end, direction, freq)
            for end in ends.values():
                device.set_frequency(end, freq)

    @setter
    def set_tx_gain_db(self, tx_gain_db: float | None) -> None:
        if self.sink is not None:
            with device.answering():
                device.set_gain(self.sink, "transmit", tx_gain_db)

    @setter
    def set_rx_gain_db(self, rx_gain_db: float | None) -> None:
        with device.answering():
            device.set_gain(self.source, "receive", rx_gain_db)

    @setter
    def set_tx_antenna(self, tx_antenna: str) -> None:
        if self.sink is not None:
            with device.answering():
                device.set_antenna(self.sink, "transmit", tx_antenna)

    @setter
    def set_rx_antenna(self, rx_antenna: str) -> None:
        with device.answering():
            device.set_antenna(self.source, "receive", rx_antenna)
