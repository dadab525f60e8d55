"""Whole nodes whose flows start and stop when they are told to."""

from collections import Counter
from dataclasses import replace

from sale_mac.policies import make_policy
from sale_sim.engine.packet_network import PacketNetwork
from sale_sim.engine.run import make_world
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.snapshot import Snapshot
from sale_sim.topology import with_addresses

PAYLOAD_BYTES = 200
_PLANNED_SLOTS = 10


class FlowNetwork(PacketNetwork):
    """Keeps the queue of each (sender, destination) in `flows` full.

    The nodes in `on_sale` run `sale`, whatever the policy of the others.
    """

    def __init__(self, graph, policy="sale-demand", *, on_sale=(), queue_limit=12, **options):
        settings = RunSettings(policy=policy, queue_limit=queue_limit, frames=10**6, **options)
        super().__init__(make_world(with_addresses(graph), settings), settings, _PLANNED_SLOTS)
        self.flows = []
        self.slot = 0
        self.history = []
        """A snapshot of each frame."""
        self._on_sale = on_sale
        self._deliveries = Counter()
        self._answers = []

    def play(self, frames):
        """Each sender's goodput over these frames, in bytes per slot."""
        self._deliveries.clear()
        for _ in range(frames):
            result = self.run_frame(self._world.advance())
            self.history.append(Snapshot(self._world, result.decisions))
        scale = PAYLOAD_BYTES / frames / self._settings.frame_slots
        return Counter({sender: count * scale for sender, count in self._deliveries.items()})

    def ping(self, sender, destination, frames=5):
        """The slots that a small payload takes there and back, or None if over `frames`."""
        start, self._answers = self.slot, []
        self.nodes[sender].transport.offer(destination, b"ping")
        self.play(frames)
        return self._answers[0] + 1 - start if self._answers else None

    def make_policy(self, address):
        policy = "sale" if address in self._on_sale else self._settings.policy
        return make_policy(address, replace(self._settings, policy=policy))

    def before_slots(self, first_slot, count):
        self.slot = first_slot + count
        for sender, destination in self.flows:
            while self.nodes[sender].transport.offer(destination, bytes(PAYLOAD_BYTES)):
                pass

    def delivered(self, address, slot, delivery):
        if delivery.payload == b"ping":
            self.nodes[address].transport.offer(delivery.source, b"pong")
        elif delivery.payload == b"pong":
            self._answers.append(slot)
        else:
            self._deliveries[delivery.source] += 1
