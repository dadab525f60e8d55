"""Segment numbers and epoch tags come round, and no payload is lost or doubled by it."""

import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sale_mac.transport import BROADCAST, Transport, receiver_table
from sale_mac.transport.receiver import BroadcastReceiver, UnicastReceiver
from sale_mac.transport.transport import RETRY_LIMIT
from sale_mac.transport.wire import MAX_WINDOW, NUMBERS, Piece, Segment, decode, encode, epoch_tag
from tests.mac.transport.air import start_numbers_at
from tests.mac.transport.link import GIVE_UP, Link
from tests.stress.ledger import Ledger

SAME_TAG = 0x11021
"""The CRC's polynomial: epochs that differ by these bits have one tag."""
numbers = st.integers(0, NUMBERS - 1) | st.integers(NUMBERS - 2 * MAX_WINDOW, NUMBERS - 1)


def whole(number, payload, behind=0):
    return Segment(0, number % NUMBERS, behind, (Piece(True, True, payload),))


@pytest.fixture
def ledger():
    with Ledger().watching() as ledger:
        yield ledger


@pytest.fixture(autouse=True)
def room_for_one_peer(monkeypatch):
    monkeypatch.setattr(receiver_table, "MAX_PEERS", 1)


def test_a_new_receiver_begins_at_any_number():
    for first in range(NUMBERS):
        receiver = UnicastReceiver(MAX_WINDOW, 0, None)
        assert receiver.receive(whole(first + 1, b"b", behind=1)) == []
        assert receiver.receive(whole(first, b"a")) == [b"a", b"b"]
        assert receiver.ack_for(1).is_level_with((first + 2) % NUMBERS)


def test_a_listener_begins_at_any_number_and_comes_back_after_any_absence():
    for number in range(NUMBERS):
        listener = BroadcastReceiver(0, None)
        segments = [whole(number, b"a"), whole(number, b"a"), whole(1000, b"b"), whole(1000, b"b")]
        assert [listener.receive(each, 0) for each in segments] == [[b"a"], [], [b"b"], []]


def test_a_listener_joins_no_pieces_that_lie_a_wrap_apart():
    listener = BroadcastReceiver(0, None)
    listener.receive(Segment(0, 7, 0, (Piece(True, False, b"one start"),)), 0)
    assert not listener.receive(Segment(0, 8, 0, (Piece(False, True, b"other end"),)), 4 * NUMBERS)


@settings(max_examples=30)
@given(numbers, st.integers(0, 40))
def test_a_late_listener_gets_every_broadcast_from_then_on(first, missed):
    sender, listener = (Transport(address, epoch=1, body_bytes=40) for address in (1, 2))
    start_numbers_at(sender, BROADCAST, first)
    payloads = [number.to_bytes(32) for number in range(missed + 10)]
    got = []
    for number, payload in enumerate(payloads):
        sender.offer(BROADCAST, payload)
        for packet in map(sender.fill, range(16)):
            got += listener.accept(1, 1, *packet, 0) if number >= missed else []
    assert [delivery.payload for delivery in got] == payloads[missed:]


def test_an_evicted_listener_delivers_no_copy():
    listener = Transport(2, epoch=2, body_bytes=40, patience_slots=1)
    got = Counter()
    for visit, source in enumerate([1, 3, 1]):
        got.update(listener.accept(source, 1, BROADCAST, encode([], whole(5, b"once")), 0))
        for slot in range(2 * GIVE_UP):
            listener.fill(2 * GIVE_UP * visit + slot)
    assert list(got.values()) == [1, 1]
    assert listener.statistics()["refused_segments"] == 0


def test_a_receiver_that_restarts_just_before_the_wrap_gets_all(ledger):
    link = Link(ledger, NUMBERS - 300)
    link.offer(250)
    link.drain()
    link.start(2, epoch=3)
    link.send(2)
    link.got, payloads = [], link.offer(100)
    link.drain()
    assert link.got == payloads


def test_a_sender_never_begins_where_the_first_release_would_see_copies(ledger):
    for first in range(NUMBERS - MAX_WINDOW - 2, NUMBERS):
        link = Link(ledger, first)
        link.offer()
        assert decode(link.nodes[1].fill(0)[1])[1].number < NUMBERS - MAX_WINDOW


def test_a_receiver_that_is_deaf_for_a_whole_wrap_acknowledges_nothing_falsely(ledger):
    link = Link(ledger, 1000)
    link.offer(10)
    link.drain()
    # Were each attempt to use up its numbers, they would end just behind the receiver's.
    for _ in range(NUMBERS // RETRY_LIMIT - 1):
        link.send(2)
        link.offer(3, size=1500)
        link.send(1, GIVE_UP, heard=False)
    link.check()


@pytest.mark.parametrize("segments", [1, 2, 5])
@pytest.mark.parametrize("offered_first", [True, False])
def test_a_sender_with_its_last_lifes_tag_takes_no_old_acknowledgement(
    ledger, segments, offered_first
):
    assert epoch_tag(1) == epoch_tag(1 ^ SAME_TAG)
    link = Link(ledger)
    link.offer(segments)
    link.send(1, segments)
    link.start(1, epoch=1 ^ SAME_TAG)
    link.offer(5 * offered_first)
    link.send(2)
    link.offer(5)
    for _ in range(7):
        link.send(1, 5, heard=False)
        link.send(2)
    link.check()
    assert len(link.got) == len(ledger.offers)


def test_a_receiver_stops_acknowledging_a_life_that_has_ended(ledger):
    link = Link(ledger)
    link.offer()
    link.send(1)
    link.start(1, epoch=1 ^ SAME_TAG)
    link.send(1)
    assert link.nodes[2].fill(link.slot) == (BROADCAST, b"")


def test_a_receiver_with_its_last_lifes_tag_is_seen_to_restart(ledger):
    link = Link(ledger)
    link.offer()
    link.send(1)
    link.start(2, epoch=2 ^ SAME_TAG)
    link.check()
    assert link.nodes[1].statistics()["dropped_peer_restarted"] == 1


def test_an_evicted_receiver_delivers_nothing_twice(ledger):
    link = Link(ledger)
    link.offer(5)
    link.send(1, 5)
    link.evict()
    link.check()
    assert len(link.got) == len(ledger.offers)


@pytest.mark.parametrize("first_is_heard", [True, False])
def test_what_an_evicted_receiver_held_is_given_up(ledger, first_is_heard):
    link = Link(ledger)
    link.offer(size=60)
    link.send(1, heard=first_is_heard)
    link.send(1, heard=not first_is_heard)
    link.send(2)
    link.evict()
    link.check()
    assert link.nodes[1].statistics()["dropped_retry_limit"] == 1


def test_a_receiver_with_a_narrower_window_delivers_nothing_twice(ledger):
    link = Link(ledger, body_bytes=(40, 8000))
    link.offer(100)
    link.send(1, 120)
    link.check()


@settings(max_examples=150)
@given(numbers, st.integers(0, 2**32))
def test_any_history_from_any_number_keeps_the_promise(first, seed):
    dice = random.Random(seed)
    with Ledger().watching() as ledger:
        link = Link(ledger, first, dice.choices([12, 40, 220], k=2))
        mishaps = [
            link.evict,
            lambda: link.start(dice.choice([1, 2]), epoch=len(link.lives) + 1),
            lambda: link.send(1, GIVE_UP, heard=dice.random() < 0.5),
        ]
        for _ in range(60):
            link.offer(dice.randrange(2), size=dice.choice([4, 30, 100]))
            link.send(dice.choice([1, 2]), dice.choice([1, 1, 4, 20]), heard=dice.random() < 0.7)
            if dice.random() < 0.1:
                dice.choice(mishaps)()
        link.check()
