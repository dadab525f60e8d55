"""Sends a stream of bytes to another node."""

from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.streams.byte_ports import Intake
from gnuradio.sale.streams.end_block import EndBlock, EndSettings, new_life
from gnuradio.sale.streams.talker import Talker

from sale_mac.stream.sender import StreamSender
from sale_mac.stream.settings import StreamSettings


@checked_by(StreamSettings, EndSettings)
class stream_sender(EndBlock):
    """Sends its input to the `stream_receiver` on node `peer`, no faster than that takes it.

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
        sender = StreamSender(settings, new_life())
        talker = Talker("stream_sender", sender, ends_flowgraph)
        super().__init__(talker, Intake(talker, sender))
