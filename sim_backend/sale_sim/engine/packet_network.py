"""A network in one process whose nodes exchange whole packets, as flowgraphs do."""

import itertools

import numpy as np
from numpy.typing import NDArray

from sale_mac.node import Node
from sale_mac.policies import make_policy
from sale_mac.policies.interface import Policy
from sale_mac.transport import Delivery
from sale_sim.engine.packet_channel import PacketChannel
from sale_sim.engine.run import FrameResult
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import Turnover, World
from sale_sim.formats.keys import read_key


class PacketNetwork:
    """Runs whole nodes in this process. Each plans `exchange_slots` at once, or else a frame."""

    def __init__(
        self, world: World, settings: RunSettings, exchange_slots: int | None = None
    ) -> None:
        self.nodes: dict[int, Node] = {}
        self._world = world
        self._settings = settings
        self._exchange_slots = exchange_slots or settings.frame_slots
        self._channel = PacketChannel(world, settings.frame_slots, settings.seed)
        self._policies: dict[int, Policy] = {}
        self._key = read_key(settings.key_file)
        self._epochs = itertools.count(1)

    def run_frame(self, turnover: Turnover) -> FrameResult:
        for address in turnover.stopped:
            del self.nodes[address], self._policies[address]
        for address in turnover.started:
            self.nodes[address] = self.make_node(address, next(self._epochs))
            self._policies[address] = self.make_policy(address)
        alone = np.zeros(len(self._world.addresses), dtype=np.intp)
        for first_slot, count in exchanges(
            self._world.frame, self._settings.frame_slots, self._exchange_slots
        ):
            alone += self._exchange(first_slot, count)
        for address, node in self.nodes.items():
            node.decision = self._policies[address].update(node.end_frame())
        return FrameResult([self.nodes[address].decision for address in sorted(self.nodes)], alone)

    def make_node(self, address: int, epoch: int) -> Node:
        settings = self._settings
        return Node.from_settings(address, settings, seed=settings.seed, epoch=epoch, key=self._key)

    def make_policy(self, address: int) -> Policy:
        return make_policy(address, self._settings)

    def before_slots(self, first_slot: int, count: int) -> None:
        """Subclasses offer payloads here."""

    def delivered(self, address: int, slot: int, delivery: Delivery) -> None:
        """Subclasses take payloads here."""

    def _exchange(self, first_slot: int, count: int) -> NDArray[np.intp]:
        self.before_slots(first_slot, count)
        sent = {address: node.plan(first_slot, count) for address, node in self.nodes.items()}
        receptions, alone = self._channel.carry(first_slot, count, sent)
        for address, reception in receptions.items():
            node = self.nodes[address]
            snrs_db = iter(reception.snrs_db)
            for slot, packet in reception.bursts:
                for delivery in node.receive(packet, slot, next(snrs_db, None)):
                    self.delivered(address, slot, delivery)
            node.sense(reception.listened, reception.idle)
        return alone


def exchanges(frame: int, frame_slots: int, exchange_slots: int) -> list[tuple[int, int]]:
    """The first slot and the length of each batch of slots in a frame."""
    end = frame * frame_slots
    starts = range(end - frame_slots, end, exchange_slots)
    return [(start, min(exchange_slots, end - start)) for start in starts]
