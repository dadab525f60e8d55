"""The 32-bit counters wrap: a packet's sequence and slot, and the lock step's cue number."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.sale.net import server
from gnuradio.sale.net.link_block import LinkBlock
from gnuradio.sale.net.settings import LinkSettings

from sale_mac.gate import Gate
from sale_mac.header import Header
from sale_mac.packet import BROADCAST, Packet, PacketCodec
from sale_mac.sync import Timeline, Tracker

WRAP, HALF = 2**32, 2**31
SLOT_NS, GUARD_NS = 10**6, 10**5
KEYED = PacketCodec(key=b"sixteen byte key")

near_an_edge = st.builds(lambda n, step: n * HALF + step, st.integers(1, 6), st.integers(-20, 20))
counters = st.integers(0, 3 * WRAP) | near_an_edge
modes = st.sampled_from(["air", "device"])


def packet(sequence, slot):
    return KEYED.encode(Packet(2, BROADCAST, 5, sequence, slot, Header(1, 0.5, False), b""))


def locked_tracker(slot, mode="air"):
    tracker = Tracker(Timeline(SLOT_NS, GUARD_NS), mode)
    tracker.observe(tracker.timeline.burst_ns(slot), slot % WRAP)
    return tracker


@given(counters, counters, st.integers(1, 30) | st.integers(1, HALF - 1))
def test_the_gate_admits_a_later_packet_and_no_earlier_one(sequence, slot, gap):
    gate = Gate(1, KEYED)
    earlier, later = packet(sequence, slot), packet(sequence + gap, slot + gap)
    assert gate.admit(earlier, slot)
    assert gate.admit(later, slot + gap)
    assert not gate.admit(earlier)
    assert not gate.admit(later, slot + gap)


@given(counters, st.integers(-3, 3))
def test_the_gate_allows_a_packet_to_be_one_slot_out(slot, error):
    admitted = Gate(1, KEYED).admit(packet(0, slot + error), slot)
    assert bool(admitted) == (abs(error) <= 1)


@given(counters, modes)
def test_neighbours_stay_in_step_from_any_slot(first, mode):
    tracker = locked_tracker(first, mode)
    for slot in range(first, first + 40):
        tracker.observe(tracker.timeline.burst_ns(slot), slot % WRAP)
    assert tracker.timeline.origin_ns == 0
    assert tracker.is_locked(tracker.timeline.burst_ns(first + 1038))


@given(counters, counters, modes)
def test_two_nodes_agree_from_any_two_slots_and_neither_counts_back(first, second, mode):
    timelines = [Timeline(SLOT_NS, GUARD_NS, -slot * SLOT_NS) for slot in (first, second)]
    trackers = [Tracker(timeline, mode) for timeline in timelines]
    for slot in range(40):
        now_ns = slot * SLOT_NS + GUARD_NS // 2
        trackers[slot % 2].observe(now_ns, timelines[1 - slot % 2].slot_at(now_ns) % WRAP)
    ours, theirs = (timeline.slot_at(0) for timeline in timelines)
    assert (ours - theirs) % WRAP == 0
    assert ours >= first
    assert theirs >= second


@given(counters.filter(lambda slot: 100 < slot % WRAP < WRAP - 100))
def test_a_newcomer_joins_a_network_of_any_age_and_does_not_move_it(first):
    member, newcomer = locked_tracker(first), Tracker(Timeline(SLOT_NS, GUARD_NS))
    newcomer.start(member.timeline.start_ns(first) + SLOT_NS // 3)
    for slot in range(first + 1, first + 20):
        newcomer.observe(member.timeline.burst_ns(slot), slot % WRAP)
        own = newcomer.timeline.first_slot_from(member.timeline.start_ns(slot))
        member.observe(newcomer.timeline.burst_ns(own), own % WRAP)
    assert member.timeline.origin_ns == 0
    assert newcomer.timeline.origin_ns % (WRAP * SLOT_NS) == 0


class Echo(LinkBlock):
    def on_cue(self, body):
        self.answer(body)


@pytest.mark.parametrize("first_number", [HALF - 3, WRAP - 3])
def test_the_lock_step_goes_on_past_its_last_cue_number(first_number, tmp_path, monkeypatch):
    monkeypatch.setattr(server.secrets, "randbits", lambda bits: first_number)
    endpoint = f"ipc://{tmp_path}/cues"
    client = Echo("echo", "packet", LinkSettings(1, endpoint))
    with closing(server.LockStepServer(endpoint, [1], timeout_s=30)) as channel:
        client.start()
        try:
            assert channel.wait_for([1], patience_s=30) == []
            for number in range(6):
                channel.send(1, bytes([number]))
                assert channel.collect() == {1: bytes([number])}
        finally:
            client.stop()
    assert client.failure is None
