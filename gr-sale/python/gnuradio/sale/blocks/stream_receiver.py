"""Receives a stream of bytes from another node."""

from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.streams.byte_ports import Outlet
from gnuradio.sale.streams.end_block import EndBlock, EndSettings

from sale_mac.stream.receiver import StreamReceiver
from sale_mac.stream.settings import StreamSettings


@checked_by(StreamSettings, EndSettings)
class stream_receiver(EndBlock):
    """Gives out what the `stream_sender` on node `peer` sends, in order, and ends where that does.

    `in` and `stats` come from a MAC's `app_out` and `stats`, and `out` goes to its `app_in`.
    """

    _block_name, _end_type, _port_type = "stream_receiver", StreamReceiver, Outlet
