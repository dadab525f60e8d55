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
