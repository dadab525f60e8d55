"""Joins a MAC to the ZMQ collision channel, in place of a PHY and a radio."""

from gnuradio.sale import messages
from gnuradio.sale.channels.packet.cues import decode_cue, encode_bursts
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.net.link_block import LinkBlock
from gnuradio.sale.net.settings import LinkSettings
from gnuradio.sale.net.sockets import DEFAULT_CHANNEL
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.packet import MAX_PACKET_BYTES


@checked_by(LinkSettings)
class zmq_link(LinkBlock):
    """Trades packets with the collision channel.

    Each of the channel's cues leaves `rx` as a batch with a tick, and `tx` answers it.
    """

    def __init__(
        self,
        address: int,
        *,
        endpoint: str = DEFAULT_CHANNEL,
        curve_key_file: str | None = None,
        frame_slots: int | None = None,
    ) -> None:
        link = LinkSettings(address, endpoint, curve_key_file, frame_slots)
        super().__init__("zmq_link", "packet", link)
        self._levels_offered = False
        self.add_input("tx", self._on_batch)
        self.add_output("rx")

    def on_cue(self, body: bytes) -> None:
        cue = decode_cue(body)
        self._levels_offered = cue.snrs_db is not None
        self.publish("rx", self._identity.stamp("rx", messages.make_cue(cue)))

    def _on_batch(self, message: Pmt) -> None:
        bursts = messages.read_answer(message)
        if any(len(packet) > MAX_PACKET_BYTES for _, packet in bursts):
            raise MalformedMessage(f"a packet may have at most {MAX_PACKET_BYTES} bytes")
        if not self.answer(encode_bursts(bursts, () if self._levels_offered else None)):
            raise MalformedMessage("the channel takes one batch for each tick")
