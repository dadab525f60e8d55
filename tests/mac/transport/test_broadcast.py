from collections import Counter

import pytest

from sale_mac.transport import BROADCAST
from tests.mac.transport.air import Air, numbered


def test_every_neighbour_gets_each_payload_once_and_in_order():
    air = Air([1, 2, 3], access=1 / 3)
    payloads = [numbered(number, 30 * number) for number in range(20)]
    for payload in payloads:
        air.nodes[1].offer(BROADCAST, payload)
    air.drain()
    assert air.payloads(2) == air.payloads(3) == payloads
    assert air.count(1, "broadcast") == 20


def test_a_payload_with_a_lost_fragment_is_never_delivered_in_part():
    air = Air([1, 2], loss=0.7)
    payloads = [numbered(number, 700) for number in range(200)]
    for payload in payloads:
        air.nodes[1].offer(BROADCAST, payload)
    air.drain()
    received = air.payloads(2)
    assert 20 < len(received) < 180
    assert received == [payload for payload in payloads if payload in received]


def test_broadcasts_from_a_restarted_node_are_not_taken_for_copies():
    air = Air([1, 2])
    for payload in (b"first life", b"second life"):
        air.start(1)
        air.nodes[1].offer(BROADCAST, payload)
        air.drain()
    assert air.payloads(2) == [b"first life", b"second life"]


def chatter(slots_between, unicast):
    """The destination and body of each packet of a node that broadcasts every so often."""
    air = Air([1, 2])
    air.run(100)
    sender, packets = air.nodes[1], []
    for slot in range(2000):
        if slot % slots_between == 0:
            sender.offer(BROADCAST, numbered(slot, 60))
        if unicast:
            sender.offer(2, bytes(200))
        packets.append(sender.fill(slot))
        air.nodes[2].accept(1, air.epochs[1], *packets[-1], slot)
        sender.accept(2, air.epochs[2], *air.nodes[2].fill(slot), slot)
    return [body for destination, body in packets if destination == BROADCAST and body], air


@pytest.mark.parametrize("unicast", [False, True])
def test_an_occasional_broadcast_is_sent_sixteen_times(unicast):
    bodies, _ = chatter(200, unicast)
    assert list(Counter(bodies).values()) == [16] * 10


def test_frequent_broadcasts_leave_seven_packets_in_eight_to_unicast_and_keep_up():
    bodies, air = chatter(25, unicast=True)
    assert 0.11 * 2000 < len(bodies) <= 2000 / 8
    assert air.count(1, "broadcast") >= 75
