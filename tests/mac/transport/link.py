"""Two transports with nothing between them, for histories that are told packet by packet."""

import pytest

from sale_mac.transport import Transport
from sale_mac.transport.transport import RETRY_LIMIT
from sale_mac.transport.wire import Segment, encode, epoch_tag
from tests.mac.transport.air import start_numbers_at

GIVE_UP = RETRY_LIMIT + 1
"""A sender on a `Link` gives up within this many unanswered packets."""


class Link:
    """Node 1 sends to node 2, and the test decides which packets are heard."""

    def __init__(self, ledger, first_number=0, body_bytes=(40, 40)):
        self.ledger, self.slot, self.got = ledger, 0, []
        self.nodes, self.epochs, self.lives = {}, {}, []
        self.body_bytes = dict(zip((1, 2), body_bytes, strict=True))
        self.start(1, epoch=1)
        self.start(2, epoch=2)
        start_numbers_at(self.nodes[1], 2, first_number)
        self.send(2)

    def start(self, address, epoch):
        body_bytes = self.body_bytes[address]
        self.nodes[address] = Transport(
            address, epoch=epoch, body_bytes=body_bytes, patience_slots=1
        )
        self.epochs[address] = epoch
        self.lives.append(self.nodes[address])

    def offer(self, count=1, size=32):
        payloads = [self.ledger.new_payload(1, 2, size) for _ in range(count)]
        for payload in payloads:
            self.nodes[1].offer(2, payload)
        return payloads

    def send(self, source, packets=1, heard=True):
        other = 3 - source
        for _ in range(packets):
            self.slot += 1
            packet = source, self.epochs[source], *self.nodes[source].fill(self.slot), self.slot
            for delivery in self.nodes[other].accept(*packet) if heard else ():
                self.ledger.note_delivery(other, delivery)
                self.got.append(delivery.payload)

    def evict(self):
        """Node 2, with room for one peer, hears another once node 1 has gone idle, and back."""
        self.send(2, 2 * GIVE_UP, heard=False)
        body = encode([], Segment(epoch_tag(self.epochs[2]), 0, 0, ()))
        self.nodes[2].accept(3, 0, 2, body, self.slot)
        self.send(2, 2 * GIVE_UP, heard=False)

    def drain(self):
        for _ in range(5000):
            self.send(2)
            figures = self.nodes[1].statistics()
            if not figures["queue"] + figures["under_way"]:
                return
            self.send(1)
        pytest.fail("the sender is stuck")

    def check(self):
        """All that was acknowledged came once, and the link still works."""
        self.drain()
        payloads = self.offer(3)
        self.drain()
        counted = sum(life.statistics()["acknowledged"] for life in self.lives)
        assert list(self.ledger.problems(counted)) == []
        assert self.got[-3:] == payloads
