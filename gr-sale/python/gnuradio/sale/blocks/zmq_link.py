"""Joins a MAC to the ZMQ collision channel, in place of a PHY and a radio."""

from gnuradio.sale import messages
from gnuradio.sale.channels.packet.cues import decode_cue, encode_bursts
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.net.client import LockStepClient
from gnuradio.sale.net.settings import LinkSettings
from gnuradio.sale.net.sockets import DEFAULT_CHANNEL, Access
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.packet import MAX_PACKET_BYTES


@checked_by(LinkSettings)
class zmq_link(MessageBlock):
    """Trades packets with the collision channel.

    Each of the channel's turns leaves `rx` as a batch with a tick, and `tx` answers it.
    """

    def __init__(
        self,
        address: int,
        *,
        endpoint: str = DEFAULT_CHANNEL,
        curve_key_file: str | None = None,
        frame_slots: int | None = None,
    ) -> None:
        super().__init__("zmq_link")
        self._identity = Identity("zmq_link", address=address)
        self._levels_offered = False
        self._client = LockStepClient(
            endpoint,
            address,
            frame_slots=frame_slots,
            access=Access(curve_key_file),
            on_turn=self._on_turn,
            on_failure=self.fail,
            on_absence=lambda: self.publish("status", messages.to_pmt({"connected": False})),
        )
        self.add_input("tx", self._on_batch)
        self.add_output("rx")
        self.add_output("status")

    def start(self) -> bool:
        self._client.start()
        return True

    def stop(self) -> bool:
        self._client.stop()
        return True

    def _on_turn(self, body: bytes) -> None:
        cue = decode_cue(body)
        self._levels_offered = cue.snrs_db is not None
        self.publish("rx", self._identity.stamp("rx", messages.make_cue(cue)))

    def _on_batch(self, message: Pmt) -> None:
        bursts = messages.read_answer(message)
        if any(len(packet) > MAX_PACKET_BYTES for _, packet in bursts):
            raise MalformedMessage(f"a packet may have at most {MAX_PACKET_BYTES} bytes")
        if not self._client.answer(encode_bursts(bursts, () if self._levels_offered else None)):
            raise MalformedMessage("the channel takes one batch for each tick")
