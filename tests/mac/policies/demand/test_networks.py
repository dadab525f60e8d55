"""Whole nodes with flows. benchmarks/demand.py has the same cases at length."""

import networkx as nx
import numpy as np
import pytest

from sale_mac.policies import Role
from sale_mac.policies.demand.appetite import Appetite
from sale_mac.settings import PolicySettings
from sale_sim import simulate
from sale_sim.topology import load_topology
from tests.support.flow_network import PAYLOAD_BYTES, FlowNetwork
from tests.support.idle_network import drift, idle
from tests.support.sites import pairs
from tests.support.sync_network import GUARD_NS

CLIQUE, STAR = nx.complete_graph(10), nx.star_graph(8)
TO_HUB = [(leaf, 0) for leaf in range(1, 9)]
IDLE_FRAMES = 20


def started(graph, flows, frames, **options):
    network = FlowNetwork(graph, seed=1, **options)
    network.play(IDLE_FRAMES)
    network.flows = flows
    network.play(frames)
    return network


def contenders(network):
    return [a for a, node in network.nodes.items() if node.decision.role is not Role.PASSIVE]


@pytest.mark.parametrize("air", ["collision", "sinr"])
def test_one_flow_soon_has_eight_times_its_share_and_then_gives_it_back(air):
    network = started(CLIQUE, [(3, 4)], 9, air=air)
    assert network.play(20).total() > 8 * 0.1 * 0.9**9 * PAYLOAD_BYTES
    assert contenders(network) == [3]
    network.flows = []
    network.play(12)
    assert network.history[-1].maps.sum() < 0.15


def test_when_all_start_at_once_they_come_to_the_maps_of_sale():
    graph = load_topology("ten-users")
    network = started(graph, [(node, min(graph[node])) for node in graph], 35)
    assert max(state.true_rims.max() for state in network.history[IDLE_FRAMES + 15 :]) <= 2.05
    assert network.history[-1].maps == pytest.approx([0.2] * 6 + [0.25] * 4, rel=0.02)


def test_a_crowd_that_wakes_again_and_again_is_never_overloaded(monkeypatch):
    history, update = [], Appetite.update
    monkeypatch.setattr(
        Appetite, "update", lambda self, _, supply: update(self, len(history) % 40 >= 24, supply)
    )
    graph = nx.complete_graph(30)
    simulate(graph, policy="sale-demand", frames=200, loss=0.3, on_frame=history.append)
    assert max(state.true_rims.max() for state in history[20:]) < 2.5
    assert all(1.8 < state.true_rims.max() <= 2.05 for state in history[39::40])


@pytest.mark.parametrize("options", [{}, {"on_sale": range(1, 9)}, {"on_sale": [0, 1, 2]}])
def test_a_hub_holds_back_hidden_leaves(options):
    network = started(STAR, TO_HUB, 25, **options)
    assert max(state.true_rims.max() for state in network.history[IDLE_FRAMES + 15 :]) <= 2.05
    rates = network.play(40)
    fair = (1 / 9) * (8 / 9) ** 8 * PAYLOAD_BYTES
    assert rates.total() > 0.9 * 8 * fair
    assert min(rates[leaf] for leaf, _ in TO_HUB) > fair / 2


def test_flows_that_cannot_decode_each_other_make_room():
    flows = [(0, 1), (2, 3), (4, 5), (6, 7)]
    network = started(pairs(4, within_db=20, between_db=8), flows, 40, air="sinr")
    assert contenders(network) == [0, 2, 4, 6]
    assert 0.5 < network.history[-1].maps.sum() < 1.3


def test_a_hub_steps_down_when_one_leaf_is_left():
    network = started(STAR, TO_HUB, 10)
    network.flows = TO_HUB[:1]
    network.play(25)
    assert contenders(network) == [1]
    assert network.nodes[1].decision.access_probability == 0.5


def test_idle_neighbours_do_not_drag_a_sale_node_down():
    network = started(CLIQUE, [], 30, on_sale=[9])
    decision = network.nodes[9].decision
    assert (decision.role, decision.degree) == (Role.LEADER, 9)
    assert decision.access_probability > 0.19


def test_a_hub_that_was_never_idle_quietens_its_leaves():
    network = FlowNetwork(nx.star_graph(12), seed=1)
    network.play(1)
    network.flows = [(0, 1)]
    network.play(40)
    assert network.history[-1].maps[1:].sum() < 0.15
    assert contenders(network) == [0]


def test_a_newcomer_hardly_disturbs_a_flow():
    network = started(CLIQUE, [(3, 4)], 35, events=["35:join:0"])
    maps = [
        state.decisions[state.addresses.index(3)].access_probability
        for state in network.history[34:]
    ]
    assert sum(each < 0.4 for each in maps) <= 4
    assert network.nodes[0].decision.degree == 9


def test_a_ping_crosses_an_idle_network_quickly_and_wakes_nobody():
    network = started(CLIQUE, [], 1)
    assert np.median([network.ping(0, 1, frames=3) for _ in range(15)]) < 50
    roles = {each.role for state in network.history[IDLE_FRAMES:] for each in state.decisions}
    assert roles == {Role.PASSIVE}


def test_a_new_set_point_takes_effect():
    network = started(CLIQUE, [(0, 1), (1, 0)], 10)
    for policy in network._policies.values():
        policy.retune(PolicySettings(policy="sale-demand", set_point=1.0))
    network.play(25)
    assert network.nodes[0].decision.rim == pytest.approx(1.0, abs=0.03)


@pytest.mark.parametrize("graph", [CLIQUE, nx.star_graph(20), nx.path_graph(2)])
def test_an_idle_network_is_quiet_and_stays_known_and_in_step(graph):
    maps, dropped = idle(graph, 200, policy="sale-demand", loss=0.3)
    assert 1 - np.prod(1 - maps) < (0.15 if len(graph) <= 10 else 0.2)
    assert dropped == 0
    lost_locks, jumps, worst_ns = drift(graph, maps, 20_000, loss=0.3)
    assert (lost_locks, jumps) == (0, 0)
    assert worst_ns < GUARD_NS / 2


def test_a_network_that_is_too_quiet_would_lose_its_lock():
    assert drift(nx.path_graph(2), np.full(2, 1 / 1024), 20_000).lost_locks > 0
