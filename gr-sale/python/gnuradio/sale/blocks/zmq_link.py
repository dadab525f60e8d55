"""Joins a MAC to the ZMQ collision channel, in place of a PHY and a radio."""

from gnuradio.sale import messages
from gnuradio.sale.channels.packet.turns import PacketTurn, encode_bursts
from gnuradio.sale.messages import MalformedMessage, Pmt, Tick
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
        turn = PacketTurn.decode(body)
        tick = Tick(turn.first_slot, turn.slots, turn.listened, turn.idle, batch=True)
        self._levels_offered = turn.snrs_db is not None
        batch = messages.make_batch(turn.bursts, tick, turn.snrs_db or ())
        self.publish("rx", self._identity.stamp("rx", batch))

    def _on_batch(self, message: Pmt) -> None:
        bursts, _ = messages.read_bursts(message)
        timed = [(slot, packet) for slot, packet, _ in bursts if slot is not None]
        if len(timed) < len(bursts) or any(len(packet) > MAX_PACKET_BYTES for _, packet in timed):
            raise MalformedMessage(f"a packet needs a slot, and at most {MAX_PACKET_BYTES} bytes")
        if not self._client.answer(encode_bursts(timed, () if self._levels_offered else None)):
            raise MalformedMessage("the channel takes one batch for each tick")
