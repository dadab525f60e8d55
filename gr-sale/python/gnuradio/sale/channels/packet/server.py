"""The collision or the SINR channel, served over ZMQ."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale.channels.pacer import Pacer
from gnuradio.sale.channels.packet.cues import MAX_EXCHANGE_SLOTS, decode_with_levels, encode_cue
from gnuradio.sale.net.server import LockStepServer
from gnuradio.sale.net.wire import BadMessage

from sale_mac.errors import check_range
from sale_sim.engine.cue import Bursts, Cue
from sale_sim.engine.lock_step import LockStep
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import World

PACKET_SLOT_TIME_S = 0.001
"""Of a channel that runs in real time, unless another is given."""
_PACED_EXCHANGE_S = 0.01

Sniffer = Callable[[Mapping[int, Bursts]], None]
"""Is shown the packets that each address sent in an exchange."""


def paced_slots(slot_time_s: float) -> int:
    """The slots in an exchange of a channel that runs in real time."""
    return min(max(round(_PACED_EXCHANGE_S / slot_time_s), 1), MAX_EXCHANGE_SLOTS)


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
        lead_slots: int = 0,
    ) -> None:
        if exchange_slots is None:
            exchange_slots = paced_slots(pacer.slot_time_s) if pacer else MAX_EXCHANGE_SLOTS
        check_range("the number of slots in an exchange", exchange_slots, 1, MAX_EXCHANGE_SLOTS)
        self._server = server
        self._step = LockStep(
            world,
            settings.frame_slots,
            settings.seed,
            exchange_slots,
            server.shortest_frame,
            lead_slots,
        )
        self._pacer = pacer
        self._sniffer = sniffer

    def serve_frame(self) -> NDArray[np.intp]:
        for first_slot, count in self._step.exchanges():
            self._exchange(first_slot, count)
        return self._step.alone

    def _exchange(self, first_slot: int, count: int) -> None:
        server = self._server
        for address in server.newcomers():
            slots, offer = server.shortest_frame(count), () if self._step.world.site else None
            server.send(address, encode_cue(Cue(first_slot + count - slots, slots, snrs_db=offer)))
        answers = {address: self._read(answer) for address, answer in server.collect().items()}
        sent = {address: bursts for address, (bursts, _) in answers.items()}
        if self._sniffer:
            self._sniffer(sent)
        cues = self._step.carry(sent)
        if self._pacer:
            self._pacer.let_pass(count)
        for address, cue in cues.items():
            _, wants_levels = answers[address]
            server.send(address, encode_cue(cue if wants_levels else cue._replace(snrs_db=None)))

    def _read(self, answer: bytes) -> tuple[Bursts, bool]:
        """A node's packets, and whether it asks for levels."""
        try:
            bursts, levels = decode_with_levels(answer)
        except BadMessage:
            self._server.bad_messages += 1
            return [], False
        return bursts, levels is not None
