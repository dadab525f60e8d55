"""Receives a stream of bytes from another node."""

from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.streams.byte_ports import Outlet
from gnuradio.sale.streams.end_block import EndBlock, EndSettings, new_life
from gnuradio.sale.streams.talker import Talker

from sale_mac.stream.receiver import StreamReceiver
from sale_mac.stream.settings import StreamSettings


@checked_by(StreamSettings, EndSettings)
class stream_receiver(EndBlock):
    """Gives out what the `stream_sender` on node `peer` sends, in order, and ends where that does.

    `in` and `stats` come from a MAC's `app_out` and `stats`, and `out` goes to its `app_in`.
    """

    def __init__(
        self,
        peer: int,
        *,
        stream_id: int = StreamSettings.stream_id,
        patience_slots: int = StreamSettings.patience_slots,
        ends_flowgraph: bool = EndSettings.ends_flowgraph,
    ) -> None:
        settings = StreamSettings(peer=peer, stream_id=stream_id, patience_slots=patience_slots)
        receiver = StreamReceiver(settings, new_life())
        talker = Talker("stream_receiver", receiver, ends_flowgraph)
        super().__init__(talker, Outlet(talker, receiver))
