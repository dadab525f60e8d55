"""A USRP as a radio end, on gr-uhd's own source and sink."""

import math

from gnuradio import gr, pdu
from gnuradio.sale.hier_block import HierBlock
from gnuradio.sale.radios import usrp_device
from gnuradio.sale.radios.ports import MAX_BURST_SAMPLES, require_frequency
from gnuradio.sale.radios.usrp_clock import set_clock
from gnuradio.sale.radios.usrp_gate import UsrpGate

# Passing on each packet as it comes would wake Python a thousand times a second or more.
_RECEIVE_BATCH_S = 0.02
_RECEIVE_BUFFER_S = 0.25


class usrp_radio(HierBlock):
    """Sends each burst on `tx` at its `tx_time`, and streams what it hears with `rx_time` tags."""

    def __init__(
        self,
        freq: float,
        *,
        args: str = "",
        samp_rate: float = 2e6,
        tx_gain_db: float = 0,
        rx_gain_db: float = 20,
        tx_antenna: str = "TX/RX",
        rx_antenna: str = "TX/RX",
        clock: str = "internal",
        receive_only: bool = False,
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("usrp_radio", gr.io_signature(0, 0, 0), samples)
        require_frequency(freq)
        source = usrp_device.open_source(args)
        usrp_device.tune(source, "receive", freq, samp_rate, rx_gain_db, rx_antenna)
        source.set_recv_timeout(0.1, False)
        source.set_max_noutput_items(round(_RECEIVE_BATCH_S * samp_rate))
        _set_buffer(source, round(_RECEIVE_BUFFER_S * samp_rate))
        sink = None
        if not receive_only:
            sink = usrp_device.open_sink(args)
            usrp_device.tune(sink, "transmit", freq, samp_rate, tx_gain_db, tx_antenna)
        # Last, since a change of rate may change the tick rate and so upset the time.
        set_clock(source, clock)

        self._gate = UsrpGate(source)
        self.parts = [self._gate]
        self.message_port_register_hier_in("tx")
        self.message_port_register_hier_out("status")
        self.connect(source, self)
        self.msg_connect(self, "tx", self._gate, "tx")
        self.msg_connect(self._gate, "status", self, "status")
        self.msg_connect(self._gate, "command", source, "command")
        self.msg_connect(source, "async_msgs", self._gate, "events")
        if sink is not None:
            to_stream = pdu.pdu_to_tagged_stream(gr.types.complex_t, usrp_device.LENGTH_TAG)
            _set_buffer(to_stream, 2 * MAX_BURST_SAMPLES)
            self.msg_connect(self._gate, "bursts", to_stream, "pdus")
            self.connect(to_stream, sink)
            self.msg_connect(sink, "async_msgs", self._gate, "events")


def _set_buffer(block: gr.block, samples: int) -> None:
    block.set_log_level("warning")  # or it announces the new size
    block.set_min_output_buffer(2 ** math.floor(math.log2(samples)))  # whole pages
