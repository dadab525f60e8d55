"""Sends a stream of bytes to another node."""

from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.streams.byte_ports import Intake
from gnuradio.sale.streams.end_block import EndBlock, EndSettings

from sale_mac.stream.sender import StreamSender
from sale_mac.stream.settings import StreamSettings


@checked_by(StreamSettings, EndSettings)
class stream_sender(EndBlock):
    """Sends its input to the `stream_receiver` on node `peer`, no faster than that takes it.

    `in` and `stats` come from a MAC's `app_out` and `stats`, and `out` goes to its `app_in`.
    """

    _block_name, _end_type, _port_type = "stream_sender", StreamSender, Intake
