"""The collision or the SINR channel, served over ZMQ."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale.channels.pacer import Pacer
from gnuradio.sale.channels.packet.turns import MAX_EXCHANGE_SLOTS, PacketTurn, decode_with_levels
from gnuradio.sale.net.server import LockStepServer
from gnuradio.sale.net.wire import BadMessage

from sale_mac.errors import check_range
from sale_sim.engine.packet_channel import Bursts, PacketChannel
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import World

_PACED_EXCHANGE_S = 0.01

Sniffer = Callable[[Mapping[int, Bursts]], None]
"""Is shown the packets that each address sent in an exchange."""


class PacketServer:
    """Serves the world's channel to the nodes of a lock step.

    By default a frame is one exchange, or, when paced, as many as keep each within 10 ms.
    """

    def __init__(
        self,
        server: LockStepServer,
        world: World,
        settings: RunSettings,
        *,
        pacer: Pacer | None = None,
        exchange_slots: int | None = None,
        sniffer: Sniffer | None = None,
    ) -> None:
        if exchange_slots is None:
            paced = round(_PACED_EXCHANGE_S / pacer.slot_time_s) if pacer else MAX_EXCHANGE_SLOTS
            exchange_slots = min(max(paced, 1), MAX_EXCHANGE_SLOTS)
        check_range("the number of slots in an exchange", exchange_slots, 1, MAX_EXCHANGE_SLOTS)
        self._server = server
        self._world = world
        self._frame_slots = settings.frame_slots
        self._exchange_slots = min(exchange_slots, settings.frame_slots)
        self._channel = PacketChannel(world, settings.frame_slots, settings.seed)
        self._pacer = pacer
        self._sniffer = sniffer
        self._next_count = 0

    def serve_frame(self) -> NDArray[np.intp]:
        alone = np.zeros(len(self._world.addresses), dtype=np.intp)
        end = self._world.frame * self._frame_slots
        slot = end - self._frame_slots
        while slot < end:
            count = self._next_count or self._count_from(slot)
            alone += self._exchange(slot, count)
            slot += count
        return alone

    def _count_from(self, slot: int) -> int:
        """The length of the exchange that starts here, which ends with the frame at the latest."""
        left_in_frame = self._frame_slots - slot % self._frame_slots
        return self._server.shortest_frame(min(self._exchange_slots, left_in_frame))

    def _exchange(self, first_slot: int, count: int) -> NDArray[np.intp]:
        server = self._server
        for address in server.newcomers():
            slots = server.shortest_frame(count)
            offer = () if self._world.site else None
            server.send(
                address, PacketTurn(first_slot + count - slots, slots, snrs_db=offer).encode()
            )
        answers = {address: self._read(answer) for address, answer in server.collect().items()}
        sent = {address: bursts for address, (bursts, _) in answers.items()}
        if self._sniffer:
            self._sniffer(sent)
        receptions, alone = self._channel.carry(first_slot, count, sent)
        if self._pacer:
            self._pacer.let_pass(count)
        next_count = self._next_count = self._count_from(first_slot + count)
        for address, reception in receptions.items():
            turn = PacketTurn(first_slot + count, next_count, *reception)
            _, wants_levels = answers[address]
            server.send(address, (turn if wants_levels else turn._replace(snrs_db=None)).encode())
        return alone

    def _read(self, answer: bytes) -> tuple[Bursts, bool]:
        """A node's packets, and whether it asks for levels."""
        try:
            bursts, levels = decode_with_levels(answer)
        except BadMessage:
            self._server.bad_messages += 1
            return [], False
        return bursts, levels is not None
