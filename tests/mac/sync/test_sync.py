from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sale_mac.errors import InputError
from sale_mac.sync import NS_PER_S, IdleCounter, Lead, Planner, Sensed, Timeline, Tracker
from tests.support.sync_network import GUARD_NS, SLOT_NS, SyncNetwork

MS = 10**6
UNIX_NS = 1_800_000_000 * NS_PER_S


def holds(network, slots):
    errors_ns = []
    for _ in range(slots // 20):
        network.run(20)
        errors_ns.append(network.worst_error_ns())
    return max(errors_ns) <= GUARD_NS / 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("graph", [nx.path_graph(12), nx.cycle_graph(12), nx.complete_graph(12)])
def test_slots_align_from_any_phases_and_follow_drift(graph, seed):
    network = SyncNetwork(graph, seed, clock_ppm=100)
    assert network.slots_to_sync(1500)
    assert holds(network, 1500)


def test_slots_stay_aligned_through_jitter_and_a_radios_own_delay():
    network = SyncNetwork(nx.cycle_graph(6), 1, delay_ns=GUARD_NS // 8, jitter_ns=GUARD_NS // 8)
    assert network.slots_to_sync(1000)
    assert holds(network, 3000)


def test_the_rest_stay_aligned_whichever_node_is_lost():
    for lost in range(5):
        network = SyncNetwork(nx.cycle_graph(5), 1, clock_ppm=100)
        assert network.slots_to_sync(1000)
        network.graph.remove_node(lost)
        assert holds(network, 1000)


def test_two_groups_merge():
    network = SyncNetwork(nx.disjoint_union(nx.complete_graph(8), nx.path_graph(5)), 2)
    assert network.slots_to_sync(1000)
    network.graph.add_edge(0, 8)
    assert network.worst_error_ns() > SLOT_NS
    assert network.slots_to_sync(1000)
    assert holds(network, 500)


def test_a_newcomer_does_not_move_the_network():
    network = SyncNetwork(nx.path_graph(3), 3)
    network.run(500)

    def jumps():
        return [network.stations[node].tracker.statistics(0)["sync_jumps"] for node in range(3)]

    before = jumps()
    network.graph.add_edge(2, 3)
    assert network.slots_to_sync(500)
    assert jumps() == before


def test_a_shared_clock_needs_no_packets():
    network = SyncNetwork(nx.path_graph(4), 1, mode="device", delay_ns=20_000)
    network.run(1)
    assert network.worst_error_ns() == 0
    network.run(500)
    assert network.worst_error_ns() == 0


def hear(tracker, sender, slots):
    for slot in slots:
        tracker.observe(sender.burst_ns(slot), slot % 2**32)


def new_tracker(mode="air", origin_ns=0):
    return Tracker(Timeline(MS, MS // 5, origin_ns), mode)


@given(st.integers(1, 2**32 - 1), st.integers(0, MS // 2), st.sampled_from(["air", "device"]))
def test_one_wild_slot_number_moves_nothing(wrong_by, late_ns, mode):
    tracker = new_tracker(mode)
    tracker.observe(tracker.timeline.burst_ns(50) + late_ns, (50 + wrong_by) % 2**32)
    hear(tracker, Timeline(MS, MS // 5), range(51, 60))
    assert tracker.timeline.origin_ns == 0


def test_the_wrap_of_the_slot_number_is_no_jump():
    tracker = new_tracker()
    hear(tracker, Timeline(MS, MS // 5), range(2**32 - 20, 2**32 + 20))
    assert tracker.statistics((2**32 + 20) * MS) == {
        "sync": "locked",
        "sync_error_s": 0,
        "sync_jumps": 0,
    }


def test_a_timeline_just_past_the_wrap_is_ahead():
    tracker, sender = new_tracker(), Timeline(MS, MS // 5, -10 * MS - 300_000)
    hear(tracker, sender, [2**32 + 2, 2**32 + 3])
    assert tracker.timeline == sender


def test_a_node_that_nobody_hears_falls_back_with_rising_slot_numbers():
    tracker, sender = new_tracker(), Timeline(MS, MS // 5, 500 * MS + 300_000)
    hear(tracker, sender, range(8))
    assert tracker.timeline.burst_ns(2**32 + 8) == sender.burst_ns(8)


def test_a_locked_node_ignores_recordings_of_the_past():
    tracker = new_tracker()
    hear(tracker, tracker.timeline, [499])
    hear(tracker, Timeline(MS, MS // 5, 500 * MS), range(100))
    assert tracker.timeline.origin_ns == 0


def test_on_a_device_clock_only_the_numbers_are_agreed():
    tracker = new_tracker("device")
    hear(tracker, Timeline(MS, MS // 5, -1000 * MS - MS // 2), [2000, 2001, 2002])
    assert tracker.timeline.origin_ns == 0
    hear(tracker, Timeline(MS, MS // 5, -1000 * MS + 5000), [2003, 2004])
    assert tracker.timeline.origin_ns == -1000 * MS


def new_planner(tracker, batch_slots=1):
    return Planner(tracker, Lead(10 * MS), min_lead_ns=2 * MS, batch_slots=batch_slots)


def test_a_stall_skips_and_counts_the_slots_that_cannot_be_met():
    planner = new_planner(new_tracker("device"), batch_slots=4)
    first = UNIX_NS // MS + 10
    assert planner.advance(UNIX_NS) == (first, 4, first * MS + MS // 10)
    assert planner.advance(UNIX_NS + 3 * MS) is None
    assert planner.advance(UNIX_NS + 100 * MS)[:2] == (first + 92, 9)
    assert planner.missed_slots == 88


def test_a_burst_gets_its_time_once_and_never_late():
    planner = new_planner(new_tracker(), batch_slots=4)
    planner.advance(0)
    assert planner.take([9, 10, 10, 14], 0) == [None, 10_100_000, None, None]
    assert planner.take([11], 12 * MS) == [None]
    assert planner.missed_slots == 1


@pytest.mark.parametrize("mode", ["air", "device"])
@pytest.mark.parametrize("step_s", [-3600.0003, 3600.0003])
def test_after_the_clock_is_set_slots_carry_on_at_once(mode, step_s):
    planner = new_planner(new_tracker(mode))
    before = planner.advance(UNIX_NS)
    now_ns = UNIX_NS + round(step_s * NS_PER_S)
    planner.advance(now_ns)
    assert planner.take([before.first_slot], now_ns) == [None]
    after = planner.advance(now_ns + 3 * MS)
    assert 0 < after.first_slot - before.first_slot <= 2
    assert now_ns + 5 * MS < after.first_burst_ns < now_ns + 14 * MS
    assert mode == "air" or after.first_burst_ns % MS == MS // 10
    assert planner.missed_slots == 0


STEPS = st.tuples(st.integers(-20 * MS, 30 * MS), st.integers(-3 * MS, 3 * MS))


@given(st.lists(STEPS, max_size=30))
def test_no_time_and_no_number_is_planned_twice_however_clock_and_timeline_move(steps):
    tracker = new_tracker()
    planner, now_ns, last = new_planner(tracker), UNIX_NS, None
    for step_ns, shift_ns in steps:
        now_ns += step_ns
        tracker.timeline.origin_ns += shift_ns
        if plan := planner.advance(now_ns):
            assert plan.first_burst_ns >= now_ns + 2 * MS
            if last:
                assert plan.first_slot >= last.first_slot + last.slots
                assert plan.first_burst_ns >= last.first_burst_ns + last.slots * MS - MS // 10
            last = plan


@given(st.sets(st.integers(1, 10 * MS - 1), max_size=12))
def test_idle_slots_do_not_depend_on_how_the_reports_are_cut(cuts):
    timeline = Timeline(MS, MS // 5)
    counter = IdleCounter(timeline)
    counter.sent([timeline.burst_ns(1)])
    # Its own burst, a slightly late one, and one that straddles two slots.
    busy = [(1_100_000, 1_900_000), (3_230_000, 4_030_000), (6_500_000, 7_300_000)]
    edges = [0, *sorted(cuts), 10 * MS]
    for start, end in pairwise(edges):
        clipped = [(max(start, first), min(end, last)) for first, last in busy]
        counter.listened(
            (start, end), Sensed.from_spans([span for span in clipped if span[0] < span[1]])
        )
    assert counter.take() == (9, 6)
    assert counter.take() == (0, 0)


def test_slots_in_a_gap_are_not_counted():
    counter = IdleCounter(Timeline(MS, MS // 5))
    counter.listened((0, 2_500_000), Sensed())
    counter.listened((7_500_000, 10 * MS), Sensed())
    assert counter.take() == (4, 4)


def test_impossible_settings_are_refused():
    with pytest.raises(InputError, match="guard time"):
        Timeline(MS, MS)
    with pytest.raises(InputError, match="air or device"):
        new_tracker("gps")
    with pytest.raises(InputError, match="lead time"):
        Planner(new_tracker(), Lead(MS), MS, 1)
