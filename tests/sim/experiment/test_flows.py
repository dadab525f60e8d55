"""Flows and their figures, against values that can be worked out by hand."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sale_mac.allowance import Allowance
from sale_mac.node import Node
from sale_mac.packet import BROADCAST
from sale_mac.transport import Delivery
from sale_sim.experiment.meeting import Meeting
from sale_sim.experiment.part import NodePart
from sale_sim.experiment.stamps import SLOT_WRAP, make_payload, read_payload, slots_between
from sale_sim.report.measures import estimate, measure
from tests.support.scripts import TDMA, config_of, logs_of, script_of, simulated


@given(st.integers(0, 3999), st.floats(0, 1e12), st.floats(0, 1e6), st.integers(8, 1500))
def test_a_stamp_gives_the_delay_across_any_wrap_of_the_slot_numbers(index, slot, delay, size):
    payload = make_payload(index, slot, size)
    found, offered_at = read_payload(payload)
    assert (found, len(payload)) == (index, size)
    assert slots_between(offered_at, slot + delay) == pytest.approx(delay, abs=0.005)


def test_each_flow_has_its_own_rate_size_start_and_stop():
    first = {"rate": 50, "payload_bytes": 100, "start_s": 0.5, "stop_s": 1.5}
    second = {"rate": 10, "payload_bytes": 1500, "stop_s": 1.9}
    one, other = measure(simulated(first, second, mac=TDMA)).flows
    assert (one.offered, one.delivered, other.offered, other.delivered) == (50, 50, 19, 19)
    assert one.goodput_bps == pytest.approx(50 * 800, rel=0.021)
    assert other.goodput_bps == pytest.approx(10 * 12000, rel=0.06)


def test_poisson_arrivals_vary_as_much_as_their_mean():
    flows = measure(simulated(*[{"rate": 10, "arrivals": "poisson"}] * 200, mac=TDMA)).flows
    counts = [flow.offered for flow in flows]
    mean = sum(counts) / len(counts)
    assert mean == pytest.approx(20, rel=0.05)
    assert sum((count - mean) ** 2 for count in counts) / len(counts) == pytest.approx(20, rel=0.25)


@pytest.mark.parametrize("lead", [0, 50])
def test_delay_counts_the_wait_for_a_tick_the_lead_and_the_tick_itself(lead):
    [flow] = measure(simulated({"rate": 97}, mac=TDMA, lead=lead)).flows
    assert flow.delay_median_ms == pytest.approx(lead + 15, abs=1)
    assert flow.delay_p95_ms == pytest.approx(lead + 19.5, abs=1)


def test_saturated_flows_fill_every_slot_share_them_and_leave_room_for_others():
    saturated = {"arrivals": "saturated"}
    measures = measure(simulated(saturated, saturated, {"rate": 5}, mac=TDMA))
    one, other, light = measures.flows
    assert one.delivered == pytest.approx(other.delivered, abs=2)
    assert 500 * 1600 < measures.total.goodput_bps < 500 * 220 * 8
    assert (measures.total.dropped, light.offered) == (0, 10)


def test_a_backlog_that_arrives_after_its_flows_stop_is_no_goodput():
    [flow] = measure(simulated({"arrivals": "saturated", "stop_s": 0.5}, mac=TDMA)).flows
    assert flow.delivered == flow.offered > 400
    assert flow.goodput_bps < 500 * 220 * 8


def test_the_rates_of_flows_that_take_turns_do_not_add_up():
    flows = {"rate": 100, "stop_s": 1}, {"rate": 100, "start_s": 1}
    assert measure(simulated(*flows, mac=TDMA)).total.goodput_bps == pytest.approx(160e3, rel=0.03)


def test_a_broadcast_counts_once_however_many_hear_it():
    run = simulated(
        {"destination": BROADCAST, "rate": 5, "stop_s": 1}, graph=nx.Graph([(1, 2), (1, 3), (3, 4)])
    )
    assert measure(run).flows[0][:2] == (5, 5)
    assert [node for node, log in run.nodes.items() if log.received] == [2, 3]


def test_drops_are_put_down_to_their_own_flow_and_cause():
    flows = {"rate": 2000}, {"source": 2, "destination": 1, "rate": 1}, {"source": 3, "rate": 5}
    graph = nx.Graph({1: [2], 3: []})
    run = simulated(*flows, graph=graph, seconds=7, mac={"policy": "fixed", "start_map": 0.3})
    causes = [
        {name for name, count in run.nodes[node].sent[index].items() if count} - {"offered"}
        for index, node in enumerate((1, 2, 3))
    ]
    assert causes == [{"dropped_queue_full"}, set(), {"dropped_unreachable"}]


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(1, 900), st.integers(8, 900)), min_size=1, max_size=3),
    st.floats(0, 0.5),
)
def test_every_payload_is_delivered_dropped_or_still_held(listed, loss):
    flows = [{"rate": rate, "payload_bytes": size} for rate, size in listed]
    logs = logs_of(flows, loss=loss, seconds=0.5, mac={"queue_limit": 20})
    sender, total = (
        logs[1][-1],
        measure(simulated(*flows, loss=loss, seconds=0.5, mac={"queue_limit": 20})).total,
    )
    assert (total.offered, total.dropped) == (sender["offered"], sender["dropped"])
    unaccounted = total.offered - total.dropped - total.delivered
    assert sender["queue"] <= unaccounted <= sender["queue"] + sender["under_way"]


def test_other_traffic_is_left_for_the_host():
    part, payload = NodePart(script_of([{"rate": 1}]), config_of(2), print), make_payload(0, 5, 200)
    assert part.take(Delivery(1, 2, payload), 9)
    others = (
        (3, 2, payload),
        (1, 2, payload[:-1] + b"x"),
        (1, 2, make_payload(1, 5, 9)),
        (1, 2, b""),
    )
    assert not any(part.take(Delivery(*each), 9) for each in others)


def test_a_run_keeps_its_length_when_its_slots_are_renumbered():
    log, node = [], Node(1, start_map=0.1)
    part = NodePart(script_of([{"rate": 50}]), config_of(1), log.append)
    part.start_at(0)
    for slot in range(0, 2001, 10):
        assert not part.is_over
        jumps = int(slot >= 700)
        figures = {"sync_jumps": jumps, "missed_slots": 0}
        part.before_slots(node, slot + jumps * (SLOT_WRAP - 12345), 10, figures)
    result = log[-1]["result"]
    assert (result["sync_jumps"], result["sent"]) == (1, [{"flow": 0, "offered": 100}])


def test_a_node_is_not_ready_on_a_lock_that_it_no_longer_hears():
    node, peer = Node(1, start_map=0.1), Node(2, start_map=1)
    part, readiness = NodePart(script_of([]), config_of(1), print), []
    for slot in range(0, 800, 100):
        if slot < 500:
            node.receive(peer.plan(slot, 100)[0][1])
        part.before_slots(node, slot, 100, {"sync": "locked"})
        readiness.append(part.is_ready)
    assert readiness == [False] * 2 + [True] * 4 + [False] * 2


def test_packets_lost_before_the_start_do_not_count_against_a_link():
    node, peer, log = Node(1, start_map=0), Node(2, start_map=1), []
    part = NodePart(script_of([], on="hosts"), config_of(1), log.append)
    part.start_at(1000)
    for slot in range(0, 3100, 100):
        part.before_slots(node, slot, 100, {})
        for _, packet in peer.plan(slot, 100)[:: 2 if slot < 900 else 1]:
            node.receive(packet)
        node.sense(100, 0)
        node.choose_slots = lambda _, count: [False] * count
        node.end_frame()
    assert log[-1]["result"] and log[-1]["link_pdrs"] == [1]


def test_the_simulator_keeps_a_radios_duty_cycle_and_a_log_keeps_it_too():
    run = simulated({"arrivals": "saturated"}, mac=TDMA, allowances={1: Allowance(10, 200)})
    assert run.script.allowances == {1: (10, 200)}
    [limited], [free] = (
        measure(each).flows for each in (run, simulated({"arrivals": "saturated"}, mac=TDMA))
    )
    assert limited.goodput_bps / free.goodput_bps == pytest.approx(0.04 / 0.5, rel=0.1)


def meet(graph, script, listeners=(), wait_s=60):
    """Each node's start, when every packet reaches the sender's neighbours."""
    nodes = {address: Node(address, start_map=0.2, seed=1) for address in graph}
    meetings = {address: Meeting(script, address, listeners, wait_s) for address in graph}
    for slot in range(0, 3000, 10):
        for address, node in nodes.items():
            meetings[address].speak(node, SLOT_WRAP - 2500 + slot, 10, slot >= 100 * address)
            for _, packet in node.plan(slot, 10):
                for other in graph[address]:
                    for delivery in nodes[other].receive(packet):
                        assert meetings[other].hear(delivery.payload)
    return {meeting.start_slot for meeting in meetings.values()}


def test_nodes_that_are_hops_apart_agree_on_a_start_after_the_last_is_ready():
    line = nx.path_graph(range(1, 7))
    [start] = meet(line, script_of([], line))
    assert 600 + 2000 <= slots_between(SLOT_WRAP - 2500, start) < 1500 + 2000


def test_nodes_wait_for_a_missing_one_as_long_as_told_and_never_for_a_listener():
    pair, script = nx.Graph([(1, 2)]), script_of([], (1, 2, 3))
    assert meet(pair, script) == {None}
    assert None not in meet(pair, script, wait_s=1) | meet(pair, script, listeners=[3])


def test_an_interval_is_students():
    mean, margin, _ = estimate([1, 2, None, 3])
    assert (mean, margin) == pytest.approx((2, 4.303 / 3**0.5), rel=1e-3)
    assert (estimate([5]).margin, estimate([None])) == (None, None)
