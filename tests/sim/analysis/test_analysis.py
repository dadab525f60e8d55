"""The theory, against closed forms and against slow, dense, independent calculations."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

from sale_mac.errors import InputError, SaleError
from sale_mac.policies.paper import radio_intensity
from sale_sim import analysis
from sale_sim.topology import load_topology, random_graph

TEN_USERS = load_topology("ten-users")
STEADY_MAPS = [0.2] * 6 + [0.25] * 4


@st.composite
def operating_points(draw, least=0.0, most=0.95):
    graph = nx.gnp_random_graph(draw(st.integers(1, 8)), 0.4, seed=draw(st.integers(0, 999)))
    maps = st.lists(st.floats(least, most), min_size=len(graph), max_size=len(graph))
    return graph, np.array(draw(maps))


def test_the_papers_ten_users():
    assert analysis.throughput(TEN_USERS, STEADY_MAPS).sum() == approx(1.246, abs=5e-4)
    assert analysis.net_throughput(TEN_USERS, STEADY_MAPS).mean() == approx(0.1230, abs=5e-5)
    assert analysis.rim(TEN_USERS, STEADY_MAPS)[[0, 4, 6, 7]] == approx(
        [2, 1.08, 1.91, 2], abs=5e-3
    )
    assert analysis.jain_index(TEN_USERS, STEADY_MAPS) == approx(0.9921, abs=5e-5)
    assert analysis.pareto_distance(TEN_USERS, STEADY_MAPS) == approx(1.02, abs=5e-3)


@given(operating_points())
def test_the_model_agrees_with_its_definition_and_with_the_nodes(point):
    graph, q = point
    around = [[q[other] for other in graph[user]] for user in graph]
    rates = [
        own * math.prod(1 - each for each in maps) for own, maps in zip(q, around, strict=True)
    ]
    assert analysis.throughput(graph, q) == approx(rates)
    assert analysis.rim(graph, dict(enumerate(q))) == approx(list(map(radio_intensity, q, around)))


@settings(max_examples=40)
@given(operating_points(least=0.05, most=0.5))
def test_the_distance_is_that_of_a_convex_programme(point):
    graph, q = point
    links, log_rates = nx.to_numpy_array(graph), np.log(analysis.throughput(graph, q))
    best = minimize(
        lambda x: -x[0],
        [0, *q],
        bounds=[(0, 10)] + [(1e-6, 1 - 1e-9)] * len(q),
        constraints={
            "type": "ineq",
            "fun": lambda x: np.log(x[1:]) + links @ np.log(1 - x[1:]) - log_rates - x[0],
        },
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert analysis.pareto_distance(graph, q) == approx(math.exp(best.x[0]), abs=1e-3)


@pytest.mark.parametrize(
    ("graph", "maps", "distance"),
    [
        (nx.complete_graph(100), 0.01, 1),
        (nx.path_graph(2), 0.1, 0.25 / 0.09),
        (nx.path_graph(2), 0.9, 0.25 / 0.09),
        (nx.path_graph(2), 0.005, 0.25 / (0.005 * 0.995)),
        (nx.path_graph(2), [0.2, 0], 5),
        (nx.path_graph(2), [1, 0.5], 2),
        (nx.empty_graph(1), 0.5, 2),
        (nx.empty_graph(1), 1, 1),
        (nx.disjoint_union(nx.path_graph(2), nx.empty_graph(1)), [0.1, 0.1, 0.8], 1.25),
        (nx.cycle_graph(5000), 0.1, (4 / 27) / 0.081),
    ],
)
def test_the_distance_in_closed_form(graph, maps, distance):
    assert analysis.pareto_distance(graph, maps) == approx(distance, abs=1e-3)


@pytest.mark.parametrize("maps", [0, 1])
def test_a_silent_or_jammed_network_has_no_distance_and_no_fairness(maps):
    assert analysis.pareto_distance(TEN_USERS, maps) is None
    assert analysis.jain_index(TEN_USERS, maps) is None


def test_the_least_fixed_point_is_the_lower_of_two():
    pair = nx.path_graph(2)
    assert analysis.least_fixed_point(pair, 0.16) == approx([0.2, 0.2])
    assert analysis.best_response(pair, 0.16, 0.8) == approx([0.8, 0.8])
    assert analysis.best_response(pair, 0.16, [0.9, 0]) == approx([0.16, 1])
    assert analysis.least_fixed_point(pair, 0.25) == approx([0.5, 0.5], abs=1e-3)
    assert analysis.least_fixed_point(pair, 0.2501) is None


def dense_c(graph, q):
    one_way = nx.to_numpy_array(graph) * q[:, None] / (1 - q[None, :])
    return 2 * np.eye(len(q)) - one_way - one_way.T


def dense_d(graph, q):
    return np.diag(1 - q) - q[:, None] * nx.to_numpy_array(graph)


@given(operating_points())
def test_c_and_d_agree_with_dense_algebra(point):
    graph, q = point
    assert analysis.stability_matrix(graph, q).toarray() == approx(dense_c(graph, q))
    assert analysis.determinant(graph, q).value == approx(
        np.linalg.det(dense_d(graph, q)), abs=1e-9
    )
    if analysis.rim(graph, q).max() < 1.999:
        assert analysis.is_stable(graph, q)


@pytest.mark.parametrize("highest_map", [0.1, 0.4])
def test_c_and_d_of_a_graph_that_takes_the_sparse_way(highest_map):
    graph = random_graph(300, 3000, seed=1)
    q = np.random.default_rng(0).uniform(0, highest_map, 300)
    margin = np.linalg.eigvalsh(dense_c(graph, q))[0]
    sign, log = np.linalg.slogdet(dense_d(graph, q))
    assert analysis.stability_margin(graph, q) == approx(margin, abs=1e-4)
    assert analysis.is_stable(graph, q) == (margin > 0)
    assert analysis.determinant(graph, q) == approx((sign, log / math.log(10)))


def test_a_clique_meets_the_front_at_one_over_n():
    clique = nx.complete_graph(4)
    assert [analysis.determinant(clique, q).value for q in (0.2, 0.25, 0.3)] == approx(
        [0.2, 0, -0.2]
    )
    assert [analysis.is_stable(clique, q) for q in (0.24, 0.25, 0.26, 1)] == [True] + [False] * 3


def test_ten_thousand_users():
    report = analysis.analyze(nx.cycle_graph(10_000), 0.25)
    assert report["stability_margin"] == approx(2 - 4 / 3, abs=1e-4)
    # The matrix is circulant, so its eigenvalues are known.
    eigenvalues = 0.75 - 0.5 * np.cos(2 * np.pi * np.arange(10_000) / 10_000)
    assert report["determinant"]["log10"] == approx(np.log10(eigenvalues).sum())


def test_a_determinant_that_would_take_minutes_is_refused():
    with pytest.raises(SaleError, match="interwoven"):
        analysis.determinant(nx.fast_gnp_random_graph(15_000, 8 / 15_000, seed=0), 0.05)


def test_trees_leave_out_cycles_and_lost_parents():
    parents = {0: None, 1: 0, 2: 1, 3: None, 4: 5, 5: 4, 6: 5, 7: 99}
    assert analysis.tree_heights(parents) == {0: 2, 3: 0}
    assert analysis.leader_of(parents) == {0: 0, 1: 0, 2: 0, 3: 3}


@pytest.mark.parametrize("maps", [[0.1, 0.2], 1.1, -0.1, math.nan, {1: 0.1}])
def test_maps_that_do_not_fit_are_refused(maps):
    with pytest.raises(InputError, match="MAP"):
        analysis.throughput(TEN_USERS, maps)
