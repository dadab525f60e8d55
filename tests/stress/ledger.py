"""Follows each payload by name, from its offer to its acknowledgement and its deliveries."""

from collections import Counter
from contextlib import contextmanager
from unittest import mock

from sale_mac.transport import BROADCAST, unicast
from sale_mac.transport.fragments import Cutter
from tests.mac.transport.air import numbered

NAME_BYTES = 4


class Ledger:
    """A payload's name is its place in `offers`, and its first four bytes."""

    def __init__(self):
        self.offers = []
        self.acknowledged = []
        self._deliveries = Counter()
        self._latest = {}
        self._bad_deliveries = []

    def new_payload(self, source, destination, size):
        payload = numbered(len(self.offers), max(size, NAME_BYTES))
        self.offers.append((source, destination, payload))
        return payload

    def note_delivery(self, address, delivery):
        name = _name(delivery.payload)
        stream = address, delivery.source, delivery.destination
        if self.offers[name : name + 1] != [delivery] or stream[2] not in (address, BROADCAST):
            self._bad_deliveries.append(f"node {address} got a payload that nobody sent it")
        elif name <= self._latest.get(stream, -1):
            self._bad_deliveries.append(f"node {address} got payload {name} again or out of order")
        self._latest[stream] = name
        self._deliveries[address, name] += 1

    def note_restart(self, address):
        """A listener's new life may hear a copy of the broadcast that its last one heard."""
        for stream in self._latest:
            if (stream[0], stream[2]) == (address, BROADCAST):
                self._latest[stream] = -1

    @contextmanager
    def watching(self):
        """Note the payloads that unicast senders count as acknowledged: no statistic names them."""
        with mock.patch.object(unicast, "Cutter", lambda: _WatchedCutter(self.acknowledged)):
            yield self

    def problems(self, counted_acknowledged):
        """What went wrong. `counted_acknowledged` is the sum of that statistic over all lives."""
        for name in self.acknowledged:
            source, destination, _ = self.offers[name]
            if (times := self._deliveries[destination, name]) != 1:
                yield (
                    f"payload {name} from node {source} to node {destination} "
                    f"was acknowledged, and delivered {times} times"
                )
        if (named := len(set(self.acknowledged))) != counted_acknowledged:
            yield f"{counted_acknowledged} payloads were counted as acknowledged, not {named}"
        yield from self._bad_deliveries


class _WatchedCutter(Cutter):
    def __init__(self, settled):
        super().__init__()
        self._settled = settled

    def settle(self, pieces):
        started = list(self.started)
        count = super().settle(pieces)
        self._settled += map(_name, started[:count])
        return count


def _name(payload):
    return int.from_bytes(payload[:NAME_BYTES])
