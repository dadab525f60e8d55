"""Frames to payloads and back, with no interface."""

import contextlib

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gnuradio.sale.host.ethernet import (
    MAX_FRAME_BYTES,
    MAX_REMEMBERED,
    MIN_FRAME_BYTES,
    BadFrameError,
    EthernetLink,
    ethernet_address,
)
from gnuradio.sale.host.subnet import destination_of

from sale_mac.packet import BROADCAST, MAX_ADDRESS
from sale_mac.transport import MAX_PAYLOAD_BYTES

FOREIGN = bytes.fromhex("001122334455")


def frame(size=60, *, to=b"\xff" * 6, source=FOREIGN, fill=b"\x88\xb5"):
    return (to + source + fill * size)[:size]


def payloads_of(frame):
    return EthernetLink().send(frame)[1]


def frames_from(link, payloads, source=1, is_broadcast=False):
    frames = []
    for payload in payloads:
        with contextlib.suppress(BadFrameError):
            frames.append(link.receive(payload, source, is_broadcast))
    return [each for each in frames if each is not None]


addresses = st.binary(min_size=6, max_size=6)
sizes = st.integers(MIN_FRAME_BYTES, MAX_FRAME_BYTES) | st.integers(1490, 1522)
frames = st.builds(frame, sizes, to=addresses, source=addresses, fill=st.binary(min_size=1))


def test_the_addresses_and_the_framing_are_as_documented():
    assert ethernet_address(258).hex(":") == "02:53:41:4c:01:02"
    assert payloads_of(b"123456789" + bytes(5)) == [b"\xe1\x00\x27\xad" + b"123456789" + bytes(5)]
    head, rest = payloads_of(frame(1514))
    assert (head[:2], len(head), rest[:2], len(rest)) == (b"\xe1\x01", 22, b"\xe1\x02", 1500)
    assert head[2:4] == rest[2:4]


@given(frames)
@example(frame(1496))
@example(frame(1497))
@example(frame(MAX_FRAME_BYTES))
def test_a_frame_crosses_unchanged_in_payloads_that_no_tun_takes_for_ip(sent):
    payloads = payloads_of(sent)
    assert frames_from(EthernetLink(), payloads) == [sent]
    assert len(payloads) == 1 + (len(sent) > 1496)
    for payload in payloads:
        assert len(payload) <= MAX_PAYLOAD_BYTES
        assert destination_of(payload) is None
        assert payload[0] >> 4 != 6


@given(st.lists(sizes, max_size=6), st.randoms(use_true_random=False))
def test_exactly_the_frames_that_lose_nothing_arrive_however_streams_mix(lengths, random):
    link, waiting, expected, arrived = EthernetLink(), {}, {}, {}
    for stream in [(1, False), (1, True), (2, False)]:
        waiting[stream], expected[stream], arrived[stream] = [], [], []
        for index, size in enumerate(lengths):
            sent = frame(size, fill=bytes([index, *stream]))
            kept = [each for each in payloads_of(sent) if random.random() < 0.7]
            waiting[stream] += kept
            expected[stream] += [sent] * (kept == payloads_of(sent))
    while streams := [stream for stream in waiting if waiting[stream]]:
        stream = random.choice(streams)
        arrived[stream] += frames_from(link, [waiting[stream].pop(0)], *stream)
    assert arrived == expected


@given(st.binary(), st.sampled_from([b"", b"\x45\x00", b"\xe1\x00", b"\xe1\x02", b"\xe1\x03"]))
def test_a_stray_payload_is_refused_and_spoils_no_frame(data, start):
    link, (head, rest) = EthernetLink(), payloads_of(frame(1514))
    link.receive(head, 1, False)
    with pytest.raises(BadFrameError):
        link.receive(start + data, 2, False)
    assert link.receive(rest, 1, False) == frame(1514)


def test_damage_and_a_later_version_are_refused():
    (payload,) = payloads_of(frame())
    with pytest.raises(BadFrameError, match="fails the check"):
        EthernetLink().receive(payload[:-1], 1, False)
    with pytest.raises(BadFrameError, match="version 1"):
        EthernetLink().receive(b"\xe2" + payload[1:], 1, False)


@pytest.mark.parametrize("size", [0, MIN_FRAME_BYTES - 1, MAX_FRAME_BYTES + 1])
def test_a_frame_of_an_impossible_size_is_refused(size):
    with pytest.raises(BadFrameError, match=f"not {size}"):
        payloads_of(frame(size))


@given(st.integers(0, MAX_ADDRESS))
def test_a_frame_for_a_nodes_address_goes_to_that_node(node):
    assert EthernetLink().send(frame(to=ethernet_address(node)))[0] == node


@pytest.mark.parametrize("group", ["ffffffffffff", "01005e0000fb", "333300010006", "0353414c0001"])
def test_a_frame_for_a_group_is_broadcast_even_if_someone_claims_its_address(group):
    link, address = EthernetLink(), bytes.fromhex(group)
    frames_from(link, payloads_of(frame(source=address)))
    assert link.send(frame(to=address))[0] == BROADCAST


def test_another_address_is_flooded_until_it_is_heard_and_then_followed():
    link = EthernetLink()
    assert link.send(frame(to=FOREIGN))[0] == BROADCAST
    for node in (7, 8):
        frames_from(link, payloads_of(frame(source=FOREIGN)), source=node)
        assert link.send(frame(to=FOREIGN))[0] == node


def test_past_the_limit_the_oldest_address_and_head_are_forgotten():
    link, (head, rest) = EthernetLink(), payloads_of(frame(1514))
    for node in range(MAX_REMEMBERED + 1):
        frames_from(link, [*payloads_of(frame(source=node.to_bytes(6, "big"))), head], node)
    assert [link.send(frame(to=node.to_bytes(6, "big")))[0] for node in (0, 1)] == [BROADCAST, 1]
    assert [len(frames_from(link, [rest], node)) for node in (0, 1)] == [0, 1]
