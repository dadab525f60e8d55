import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sale_sim import simulate
from sale_sim.topology import load_topology, random_graph
from tests.support.paper_state import check_handover, check_ten_users


def check_settles(graph, frames=150, **options):
    """The bounds are checked here from scratch, with none of the simulator's own analysis."""
    history = []
    summary = simulate(graph, frames=frames, on_frame=history.append, **options)
    nodes = {node["id"]: node for node in summary["nodes"]}
    assert set(nodes) == set(graph)
    for address, node in nodes.items():
        q, others = node["map"], [nodes[other]["map"] for other in graph[address]]
        rim = sum(q / (1 - other) + other / (1 - q) for other in others)
        assert node["degree"] == len(others)
        assert rim <= 2.05
        assert node["parent"] is not None or q == 0.5 or rim >= 1.95
    parents = nx.DiGraph((n["id"], n["parent"]) for n in nodes.values() if n["parent"] is not None)
    assert nx.is_directed_acyclic_graph(parents)
    assert all(graph.has_edge(*link) for link in parents.edges)
    assert all(state.parents == history[-1].parents for state in history[-50:])
    return summary


def with_random_ids(graph, seed):
    addresses = [0, 65534, *random.Random(seed).sample(range(1, 65534), len(graph))][: len(graph)]
    random.Random(seed).shuffle(addresses)
    return nx.relabel_nodes(graph, dict(zip(graph, addresses, strict=True)))


@pytest.mark.parametrize("seed", range(20))
def test_ten_users_reach_the_papers_state(seed):
    history = []
    check_ten_users(simulate(load_topology("ten-users"), seed=seed, on_frame=history.append))
    check_handover([state.parents for state in history])


def test_nine_users_reach_the_papers_state():
    nodes = simulate(load_topology("nine-users"))["nodes"]
    assert [node["id"] for node in nodes if node["parent"] is None] == [1, 7]
    # The paper's R_7 = 2 is 1.25 q² − 7.25 q + 1.8 = 0. It prints the root, 0.25992, as 0.2598.
    root = (7.25 - (7.25**2 - 9) ** 0.5) / 2.5
    assert [node["map"] for node in nodes] == pytest.approx([0.2] * 6 + [root] * 3, abs=2e-5)
    assert nodes[6]["map"] == pytest.approx(0.2598, abs=2e-4)


AWKWARD = {
    "lone": nx.empty_graph(3),
    "pair": nx.path_graph(2),
    "path": nx.path_graph(40),
    "ring": nx.cycle_graph(31),
    "star of 100": nx.star_graph(100),
    "star of 300": nx.star_graph(300),
    "clique": nx.complete_graph(100),
    "bipartite": nx.complete_bipartite_graph(5, 40),
    "barbell": nx.barbell_graph(15, 10),
    "grid": nx.grid_2d_graph(10, 10),
    "scale-free": nx.barabasi_albert_graph(200, 2, seed=1),
    "islands": nx.disjoint_union_all([nx.complete_graph(8), nx.wheel_graph(20), nx.empty_graph(1)]),
    "dense": random_graph(100, 125, seed=3),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_graphs_settle(name):
    check_settles(with_random_ids(AWKWARD[name], 1), frames=200)


@settings(max_examples=40)
@given(st.integers(1, 25), st.floats(0, 1), st.integers(0, 2**32), st.sampled_from([0, 0.3]))
def test_any_small_graph_settles(users, edge_chance, seed, loss):
    graph = with_random_ids(nx.gnp_random_graph(users, edge_chance, seed), seed)
    check_settles(graph, seed=seed, loss=loss)


@pytest.mark.parametrize("start_map", [0.0, 1.0])
def test_it_starts_from_silence_or_from_a_jam(start_map):
    summary = check_settles(nx.complete_graph(10), start_map=start_map)
    assert summary["nodes"][0]["map"] == pytest.approx(0.1, abs=0.002)


def test_short_frames_and_heavy_loss_only_slow_it_down():
    check_settles(load_topology("ten-users"), frames=300, frame_slots=10)
    check_settles(load_topology("ten-users"), frames=300, loss=0.8)


def test_nodes_know_only_what_got_through():
    nodes = simulate(load_topology("ten-users"), loss=1.0, frames=30)["nodes"]
    assert {(node["degree"], node["parent"]) for node in nodes} == {(0, None)}


def test_the_baselines_keep_to_their_rules():
    graph = load_topology("ten-users")
    fair = simulate(graph, policy="proportional-fair", frames=40)["nodes"]
    assert [n["map"] for n in fair] == pytest.approx(
        [1 / (d + 1) for _, d in graph.degree], abs=1e-4
    )
    fixed = simulate(graph, policy="fixed", start_map=0.125, frames=40)
    assert ({node["map"] for node in fixed["nodes"]}, fixed["converged_frame"]) == ({0.125}, 1)
