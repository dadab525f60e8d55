import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sale_mac.transport import BROADCAST, MIN_BODY_BYTES, Delivery, wire
from sale_mac.transport.transport import RETRY_LIMIT
from tests.mac.transport.air import BODY_BYTES, Air, numbered


def keep_busy(air, source, destination, sent, size=1500):
    while air.count(source, "queue") < 20:
        sent.append(numbered(len(sent), size))
        assert air.nodes[source].offer(destination, sent[-1])


def test_ten_thousand_payloads_survive_loss_and_wrap_around():
    air = Air([1, 2], loss=0.3, batch=50, body_bytes=120)
    sizes = random.Random(2)
    payloads = [numbered(n, sizes.choice([0, 1, 1500, sizes.randrange(1500)])) for n in range(2000)]
    payloads += [numbered(n, sizes.randrange(300, 1501)) for n in range(2000, 10_000)]
    assert sum(map(len, payloads)) > wire.NUMBERS * 120, "too few segments to wrap"
    for start in range(0, len(payloads), 100):
        assert all(air.nodes[1].offer(2, payload) for payload in payloads[start : start + 100])
        air.run_until(lambda: air.count(1, "queue") < 100)
    air.drain()
    assert air.payloads(2) == payloads
    assert air.count(1, "acknowledged") == 10_000


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    body_bytes=st.sampled_from([MIN_BODY_BYTES, 30, 220, 1510, 8160]),
    batch=st.sampled_from([1, 10, 100]),
    sizes=st.lists(st.integers(0, 1500), min_size=1, max_size=6),
    seed=st.integers(0, 1000),
)
def test_three_nodes_all_send_to_each_other(body_bytes, batch, sizes, seed):
    air = Air([0, 7, 65534], access=1 / 3, loss=0.2, batch=batch, seed=seed, body_bytes=body_bytes)
    pairs = [(a, b) for a in air.nodes for b in air.nodes if a != b]
    sent = {pair: [numbered(sum(pair) + n, size) for n, size in enumerate(sizes)] for pair in pairs}
    for (source, destination), payloads in sent.items():
        for payload in payloads:
            air.nodes[source].offer(destination, payload)
    air.drain()
    for (source, destination), payloads in sent.items():
        assert [d.payload for d in air.received[destination] if d.source == source] == payloads


@pytest.mark.parametrize("destination", [2, BROADCAST])
@pytest.mark.parametrize(("size", "carried"), [(0, True), (1, True), (1500, True), (1501, False)])
def test_payload_sizes_at_the_limits(size, carried, destination):
    air = Air([1, 2])
    payload = numbered(9, size)
    assert air.nodes[1].offer(destination, payload) is carried
    air.drain()
    assert air.received[2] == [Delivery(1, destination, payload)] * carried
    assert air.count(1, "dropped_too_long") == (not carried)


@pytest.mark.parametrize("destination", [1, -1, 65536])
def test_an_impossible_destination_is_counted(destination):
    air = Air([1, 2])
    assert not air.nodes[1].offer(destination, b"x")
    assert air.count(1, "dropped_bad_destination") == 1


def test_small_payloads_share_a_packet():
    air = Air([1, 2])
    air.run(100)
    for number in range(10):
        air.nodes[1].offer(2, numbered(number, 10))
    destination, body = air.nodes[1].fill(air.slot)
    assert len(air.nodes[2].accept(1, air.epochs[1], destination, body, air.slot)) == 10


def test_a_saturated_link_fills_nine_tenths_of_the_bodies_that_arrive():
    air = Air([1, 2])
    sent = []
    while air.slot < 20_000:
        keep_busy(air, 1, 2, sent)
        air.step()
    assert air.count(2, "delivered_bytes") > 0.9 * 0.25 * BODY_BYTES * air.slot


def test_a_crowd_that_all_send_to_all_is_not_held_up_behind_lost_segments():
    nodes, slots = range(16), 5000
    air = Air(nodes, access=1 / 16, loss=0.3, queue_limit=1000)
    for source, destination in itertools.permutations(nodes, 2):
        for number in range(30):
            air.nodes[source].offer(destination, numbered(number, 200))
    air.run(slots)
    before = sum(air.count(node, "delivered_bytes") for node in nodes)
    air.run(slots)
    delivered = sum(air.count(node, "delivered_bytes") for node in nodes) - before
    assert delivered > 0.7 * (15 / 16) ** 15 * 0.7 * BODY_BYTES * slots


def test_a_very_low_map_is_not_mistaken_for_a_dead_peer():
    air = Air([1, 2], access=0.002, loss=0.65, batch=200)
    air.nodes[1].offer(2, numbered(1, 1500))
    air.drain()
    assert air.payloads(2) == [numbered(1, 1500)]
    assert air.count(1, "dropped") == 0


@pytest.mark.parametrize("restarting", [1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_traffic_resumes_after_a_restart_with_nothing_stale(restarting, seed):
    air = Air([1, 2], loss=0.3, seed=seed, batch=50)
    sent = []
    for _ in range(3):
        for _ in range(air.random.randrange(1, 20)):
            keep_busy(air, 1, 2, sent, size=air.random.choice([8, 500]))
            air.step()
        offered_before, received_before = len(sent), len(air.received[2])
        air.start(restarting)
    air.run(200)
    resumed_at = len(sent)
    air.run_until(lambda: air.count(1, "queue") == 0)
    keep_busy(air, 1, 2, sent)
    air.drain()
    numbers = [int.from_bytes(payload[:4]) for payload in air.payloads(2)]
    assert numbers == sorted(set(numbers))
    assert air.payloads(2) == [sent[number] for number in numbers]
    assert numbers[-20:] == list(range(resumed_at, len(sent)))
    if restarting == 1:
        assert min(numbers[received_before:]) == offered_before
    else:
        assert len(sent) - len(numbers) <= air.count(1, "dropped_peer_restarted")


def test_a_restarted_receiver_ignores_what_its_last_life_delivered():
    air = Air([1, 2])
    air.run(100)
    air.deaf = {1}
    air.nodes[1].offer(2, b"once")
    air.run_until(lambda: air.received[2])
    air.start(2)
    air.run(100)
    air.deaf = set()
    air.drain()
    assert air.payloads(2) == [b"once"]


def test_a_restarted_sender_ignores_acknowledgements_for_its_last_life():
    air = Air([1, 2])
    air.nodes[1].offer(2, b"old")
    air.run_until(lambda: air.received[2])
    air.start(1)
    air.deaf = {2}
    air.nodes[1].offer(2, b"new")
    air.run(100)
    air.deaf = set()
    air.drain()
    assert air.payloads(2) == [b"old", b"new"]


def test_giving_up_is_counted_and_the_link_recovers():
    air = Air([1, 2], patience_slots=100)
    air.nodes[1].offer(2, numbered(1, 1500))
    air.run_until(lambda: air.nodes[2].fill(air.slot)[1])  # it holds a part, and says so
    air.deaf = {2}
    air.drain(limit_slots=10 * RETRY_LIMIT)
    assert air.count(1, "dropped_retry_limit") == 1
    air.deaf = set()
    air.nodes[1].offer(2, numbered(2, 1500))
    air.drain()
    assert air.payloads(2) == [numbered(2, 1500)]


def test_a_destination_that_appears_at_the_last_moment_gets_every_try():
    air = Air([1, 2], patience_slots=1)
    air.nodes[1].offer(2, numbered(1, 1500))
    for slot in range(RETRY_LIMIT - 1):
        air.nodes[1].fill(slot)
    air.slot = RETRY_LIMIT
    air.nodes[1].accept(2, air.epochs[2], BROADCAST, b"", air.slot)
    air.drain()
    assert air.payloads(2) == [numbered(1, 1500)]


@pytest.mark.parametrize("ever_heard", [True, False])
def test_a_dead_destination_does_not_hold_up_a_live_one(ever_heard):
    def delivered(flood_the_dead):
        air = Air([1, 2, 3], queue_limit=64)
        air.run(200 * ever_heard)
        del air.nodes[3]
        for number in range(2000):
            for _ in range(5 * flood_the_dead):
                air.nodes[1].offer(3, bytes(1500))
            air.nodes[1].offer(2, numbered(number, 1500))
            air.step()
        assert (air.count(1, "dropped_unreachable") > 0) == flood_the_dead
        return air.count(2, "delivered")

    assert delivered(flood_the_dead=True) > 0.85 * delivered(flood_the_dead=False)
