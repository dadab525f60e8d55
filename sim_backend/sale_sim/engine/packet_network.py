"""A network in one process whose nodes exchange whole packets, as flowgraphs do."""

import itertools

from sale_mac.node import Node
from sale_mac.policies.interface import Policy, slot_chooser
from sale_mac.transport import Delivery
from sale_sim.engine.lock_step import LockStep
from sale_sim.engine.run import FrameResult
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import Turnover, World
from sale_sim.formats.keys import read_key
from sale_sim.user_policies import load_policy


class PacketNetwork:
    """Runs whole nodes in this process. Each plans `exchange_slots` at once, or else a frame."""

    def __init__(
        self, world: World, settings: RunSettings, exchange_slots: int | None = None
    ) -> None:
        self.nodes: dict[int, Node] = {}
        self._world = world
        self._settings = settings
        self._step = LockStep(world, settings.frame_slots, settings.seed, exchange_slots)
        self._loaded = load_policy(settings.policy)
        self._policies: dict[int, Policy] = {}
        self._key = read_key(settings.key_file)
        self._epochs = itertools.count(1)

    def run_frame(self, turnover: Turnover) -> FrameResult:
        for address in turnover.stopped:
            del self.nodes[address], self._policies[address]
        for address in turnover.started:
            self.nodes[address] = self.make_node(address, next(self._epochs))
            self._policies[address] = self.make_policy(address)
            self.nodes[address].choose_slots = slot_chooser(self._policies[address])
        for first_slot, count in self._step.exchanges():
            self._exchange(first_slot, count)
        for address, node in self.nodes.items():
            node.decision = self._policies[address].update(node.end_frame())
        decisions = [self.nodes[address].decision for address in sorted(self.nodes)]
        return FrameResult(decisions, self._step.alone)

    def make_node(self, address: int, epoch: int) -> Node:
        settings = self._settings
        return Node.from_settings(address, settings, seed=settings.seed, epoch=epoch, key=self._key)

    def make_policy(self, address: int) -> Policy:
        return self._loaded.make(address, self._settings)

    def before_slots(self, first_slot: int, count: int) -> None:
        """Subclasses offer payloads here."""

    def delivered(self, address: int, slot: int, delivery: Delivery) -> None:
        """Subclasses take payloads here."""

    def _exchange(self, first_slot: int, count: int) -> None:
        self.before_slots(first_slot, count)
        sent = {address: node.plan(first_slot, count) for address, node in self.nodes.items()}
        for address, cue in self._step.carry(sent).items():
            node = self.nodes[address]
            snrs_db = iter(cue.snrs_db or ())
            for slot, packet in cue.bursts:
                for delivery in node.receive(packet, slot, next(snrs_db, None)):
                    self.delivered(address, slot, delivery)
            node.sense(cue.listened, cue.idle)
