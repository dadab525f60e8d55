import itertools
import math

import networkx as nx
import pytest

from sale_mac.errors import InputError
from sale_sim.topology import load_topology, random_graph, shape, with_addresses
from tests.support.in_process import invoke
from tests.support.processes import sale


def test_a_random_graph_is_connected_and_links_users_within_five():
    graph = random_graph(60, 700, seed=3)
    place = dict(graph.nodes(data="pos"))
    close = [
        (a, b) for a, b in itertools.combinations(graph, 2) if math.dist(place[a], place[b]) <= 5
    ]
    assert list(graph.edges) == close
    assert nx.is_connected(graph)
    assert all(0 <= value <= math.sqrt(700) for point in place.values() for value in point)
    assert (
        list(random_graph(60, 700, seed=3).edges) == close != list(random_graph(60, 700, 4).edges)
    )


def test_a_graph_too_sparse_to_connect_is_still_made():
    graph = random_graph(20_000, 2_000_000)
    assert len(graph) == 20_000
    assert not nx.is_connected(graph)


@pytest.mark.parametrize(
    ("name", "degrees"),
    [
        ("clique", [4, 4, 4, 4, 4]),
        ("grid", [2, 3, 1, 2, 2]),
        ("line", [1, 2, 2, 2, 1]),
        ("ring", [2, 2, 2, 2, 2]),
        ("star", [4, 1, 1, 1, 1]),
        ("tree", [2, 3, 1, 1, 1]),
    ],
)
def test_shapes(name, degrees, tmp_path):
    invoke("topology", name, 5, "-o", tmp_path / "shape.csv")
    assert dict(load_topology(tmp_path / "shape.csv").degree) == dict(enumerate(degrees, 1))
    assert dict(shape(name, 1).degree) == {1: 0}


@pytest.mark.parametrize("suffix", ["graphml", "gml", "positions"])
def test_positions_survive_conversion(suffix, tmp_path):
    path = tmp_path / f"graph.{suffix}"
    invoke("topology", "random", 20, "--seed", 2, "-o", path)
    assert nx.utils.graphs_equal(load_topology(path, radio_range=5), random_graph(20, 200, 2))


def test_any_networkx_graph_gets_addresses():
    graph = with_addresses(
        nx.MultiDiGraph([((0, 1), 1), (1, (0, 1)), (1, 1), (-1, 1), (2.5, 2**70)])
    )
    assert type(graph) is nx.Graph
    assert dict(graph.nodes(data="name")) == {
        1: None,
        2: "(0, 1)",
        3: "-1",
        4: "2.5",
        5: str(2**70),
    }
    assert list(graph.edges) == [(1, 2), (1, 3), (4, 5)]
    assert nx.utils.graphs_equal(with_addresses(graph), graph)
    with pytest.raises(InputError, match="both address 1"):
        with_addresses(nx.Graph([(1, "1")]))


def test_convert_prints_only_the_graph_and_spares_its_input(tmp_path):
    path = tmp_path / "graph.csv"
    path.write_text("from;to\n=cmd;b\n")
    done = sale("topology", "convert", path)
    assert (done.stdout, done.stderr) == (
        "source target\n'=cmd b\n",
        "Users: 2. Links: 1. Degrees: 1 to 1. Connected.\n",
    )
    with pytest.raises(InputError, match="will not write"):
        invoke("topology", "convert", path, "-o", path)
    assert path.read_text() == "from;to\n=cmd;b\n"
