"""Transports joined in memory by slotted Aloha, planned in batches as a real node plans."""

import random
from collections.abc import Callable

from sale_mac.transport import Delivery, Transport

BODY_BYTES = 220


class Air:
    """A clique. A packet is heard if it is alone in its slot and survives `loss`."""

    def __init__(self, addresses, *, access=0.5, loss=0.0, batch=10, seed=1, **settings):
        self.access, self.loss, self.batch = access, loss, batch
        self.settings = {"body_bytes": BODY_BYTES, **settings}
        self.random = random.Random(seed)
        self.slot = 0
        self.nodes: dict[int, Transport] = {}
        self.epochs: dict[int, int] = {}
        self.received: dict[int, list[Delivery]] = {address: [] for address in addresses}
        self.deaf: set[int] = set()
        for address in addresses:
            self.start(address)

    def start(self, address):
        """Start or restart a node. Its epochs do not grow."""
        self.epochs[address] = self.random.getrandbits(32)
        self.nodes[address] = Transport(address, epoch=self.epochs[address], **self.settings)

    def step(self):
        slots = range(self.slot, self.slot + self.batch)
        self.slot += self.batch
        planned = [
            [
                (address, *node.fill(slot))
                for address, node in self.nodes.items()
                if self.random.random() < self.access
            ]
            for slot in slots
        ]
        for slot, packets in zip(slots, planned, strict=True):
            assert all(len(body) <= self.settings["body_bytes"] for _, _, body in packets)
            if len(packets) == 1:
                self._spread(slot, *packets[0])

    def run(self, slots):
        for _ in range(slots // self.batch):
            self.step()

    def run_until(self, done: Callable[[], object], limit_slots=200_000):
        end = self.slot + limit_slots
        while not done():
            assert self.slot < end, "the condition never came true"
            self.step()

    def drain(self, limit_slots=200_000):
        def idle():
            return not any(self.count(a, "queue") + self.count(a, "under_way") for a in self.nodes)

        self.run_until(idle, limit_slots)

    def payloads(self, address):
        return [delivery.payload for delivery in self.received[address]]

    def count(self, address, name):
        figures = self.nodes[address].statistics()
        fates = ("queue", "under_way", "acknowledged", "broadcast", "dropped")
        assert figures["offered"] == sum(figures[fate] for fate in fates)
        return figures[name]

    def _spread(self, slot, source, destination, body):
        for address, node in self.nodes.items():
            if address != source and address not in self.deaf and self.random.random() >= self.loss:
                epoch = self.epochs[source]
                self.received[address] += node.accept(source, epoch, destination, body, slot)


def numbered(number: int, size: int) -> bytes:
    """A payload that tells itself from every other of four bytes or more."""
    return (number.to_bytes(4) + random.Random(number).randbytes(size))[:size]


def start_numbers_at(transport, destination, number):
    """Put a new transport where that many segments to `destination` would have left it."""
    transport._outbox._next_numbers[destination] = number
