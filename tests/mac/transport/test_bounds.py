"""Overload and hostile bodies leave the transport small and working."""

import pickle

from hypothesis import given, settings
from hypothesis import strategies as st

from sale_mac.transport import BROADCAST, MAX_PAYLOAD_BYTES, Transport, wire
from tests.mac.transport.air import BODY_BYTES, Air, numbered

u16 = st.integers(0, 65535)
near_zero = st.integers(-3, 3).map(lambda number: number % wire.NUMBERS)
pieces = st.builds(wire.Piece, st.booleans(), st.booleans(), st.binary(max_size=900))


def bodies(peers, tags, numbers):
    acks = st.builds(wire.Ack, peers, tags, numbers, st.integers(0, 2**300))
    lists = st.lists(pieces, max_size=3).map(tuple)
    segments = st.builds(wire.Segment, tags, numbers, st.integers(0, 255), lists)
    return st.tuples(st.lists(acks, max_size=wire.MAX_ACKS), st.none() | segments)


def footprint(transport):
    return len(pickle.dumps(transport))


@settings(deadline=None, derandomize=True)
@given(bodies(u16, u16, u16))
def test_a_body_decodes_to_what_was_encoded(body):
    assert wire.decode(wire.encode(*body)) == body


def test_the_layout_is_as_documented():
    segment = wire.Segment(0xAABB, 7, 2, (wire.Piece(True, False, b"hi"),))
    body = wire.encode([wire.Ack(3, 0xCCDD, 5, 0b1_0000_0010)], segment)
    assert body == bytes.fromhex("11 0003 ccdd 0005 02 0201 aabb 0007 02 8002 6869")


@settings(deadline=None, derandomize=True)
@given(
    st.lists(
        st.binary(max_size=40)
        | bodies(st.just(1), st.just(wire.epoch_tag(0)), near_zero).map(lambda b: wire.encode(*b)),
        max_size=10,
    ),
    st.sampled_from([1, BROADCAST]),
)
def test_any_bodies_are_survived(sequence, destination):
    transport = Transport(1, epoch=0, body_bytes=30)
    for slot, body in enumerate(sequence):
        transport.offer(2, bytes(50))
        for delivery in transport.accept(2, 5, destination, body, slot):
            assert len(delivery.payload) <= MAX_PAYLOAD_BYTES
        assert len(transport.fill(slot)[1]) <= 30
    assert min(transport.statistics().values()) >= 0


def test_bad_bodies_are_counted():
    transport = Transport(1, epoch=0, body_bytes=BODY_BYTES)
    for body in (b"\x20", b"\x11\x00", b"\x10" + bytes(5) + b"\xc0\x09short"):
        assert transport.accept(2, 0, BROADCAST, body, 0) == []
    assert transport.statistics()["bad_bodies"] == 3


def test_memory_is_flat_at_a_hundred_times_capacity():
    air = Air([1, 2], batch=100)
    sizes = []
    for _ in range(200):
        for number in range(370):  # the link carries 3.7 of these in a frame
            air.nodes[1].offer(2, number.to_bytes(1500))
        air.step()
        sizes.append(footprint(air.nodes[1]) + footprint(air.nodes[2]))
    # The windows fill and empty as losses are mended, so it is their peak that must not grow.
    assert max(sizes[100:]) < 1.05 * max(sizes[:100])
    assert air.count(1, "dropped_queue_full") > 0.98 * air.count(1, "offered")
    assert air.count(2, "delivered") > 500


def test_a_flood_of_sources_is_bounded_and_spares_the_peer_in_use():
    air = Air([1, 2], patience_slots=200)
    tag = wire.epoch_tag(air.epochs[2])
    forged = wire.encode([], wire.Segment(tag, 1, 1, (wire.Piece(True, False, bytes(200)),)))
    payloads = [numbered(number, 300) for number in range(300)]
    air.nodes[1].offer(2, payloads[0])
    air.drain()
    sizes = []
    for number, payload in enumerate(payloads[1:]):
        air.nodes[1].offer(2, payload)
        for source in range(100 + 100 * number, 200 + 100 * number):
            air.nodes[2].accept(source, 0, (2, BROADCAST)[source % 2], forged, air.slot)
        air.run(20)
        if number % 50 == 40:
            sizes.append(footprint(air.nodes[2]))
    air.drain()
    assert air.payloads(2) == payloads
    assert max(sizes) < 1.2 * min(sizes)
    assert air.count(2, "refused_segments") > 20_000
    air.received[3] = []
    air.start(3)
    air.run(2000)
    air.nodes[3].offer(2, b"a newcomer, once the flood is over")
    air.drain()
    assert air.count(3, "acknowledged") == 1
