"""The benchmarks' judge of a slot time, which must not pass a node that is deaf or mute."""

from types import SimpleNamespace

import pytest

from tests.support.radios.air import Event
from tests.support.radios.holding import judge

SLOTS = 4000


def radio(slots, overflows=()):
    bursts = [(slot + 0.1, slot + 0.9) for slot in slots]
    return SimpleNamespace(bursts=lambda: bursts, events=lambda _: overflows)


HALF = radio(range(0, SLOTS, 2))
PEER = radio(slot for slot in range(SLOTS) if slot % 4 < 2)


@pytest.mark.parametrize(
    ("node", "peer", "faults", "decoded", "holds"),
    [
        (HALF, PEER, 3, 950, True),
        (HALF, PEER, 4, 1000, False),
        (HALF, PEER, 0, 949, False),
        (radio(range(0, SLOTS, 20)), PEER, 0, 2000, False),
        (HALF, radio([]), 0, 0, False),
        (radio(range(0, SLOTS, 2), [Event("overflow", 9, 5)]), PEER, 0, 1000, False),
    ],
)
def test_a_slot_time_holds_only_if_the_node_sends_and_decodes(node, peer, faults, decoded, holds):
    assert judge(node, peer, (0, SLOTS), 1, faults, decoded).holds == holds
