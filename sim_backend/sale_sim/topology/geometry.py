"""Topologies in which users within radio range of each other interfere."""

import math
from collections.abc import Hashable, Mapping, Sequence

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sale_mac.errors import InputError, check_range
from sale_sim.topology.addresses import with_addresses
from sale_sim.topology.limits import MAX_DEGREE, MAX_LINKS, MAX_USERS

PAPER_RANGE = 5.0
MAX_COORDINATE = 1e12
# The search for a connected graph gives up after placing this many users in all.
_PLACEMENT_BUDGET = 400_000
_MAX_DRAWS = 2_000


def from_positions(
    positions: Mapping[Hashable, Sequence[float]],
    radio_range: float,
    names: Mapping[Hashable, str] | None = None,
) -> nx.Graph:
    """The topology that links every two users at most `radio_range` apart."""
    labels = list(positions)
    pairs = _pairs_in_range(np.array(list(positions.values()), dtype=float), radio_range)
    graph = nx.Graph(range=float(radio_range))
    graph.add_nodes_from((label, {"pos": tuple(positions[label])}) for label in labels)
    nx.set_node_attributes(graph, names or {}, "name")
    graph.add_edges_from((labels[one], labels[other]) for one, other in pairs.tolist())
    return with_addresses(graph)


def random_graph(
    users: int, area: float, seed: int = 0, *, radio_range: float = PAPER_RANGE
) -> nx.Graph:
    """The paper's random topology: users 1 to `users`, scattered over a square of `area`.

    The users are scattered anew until the graph is connected. Where that is too unlikely, as
    beyond about 2,000 users at 0.1 users per unit area, the last draw is returned as it is.
    """
    check_range("the number of users", users, 1, MAX_USERS)
    check_range("the area", area, 1e-12, MAX_COORDINATE)
    check_range("the seed", seed, 0, 2**64 - 1)
    generator = np.random.default_rng(seed)
    for _ in range(min(_PLACEMENT_BUDGET // users, _MAX_DRAWS)):
        points = generator.uniform(0, math.sqrt(area), (users, 2))
        pairs = _pairs_in_range(points, radio_range)
        links = sparse.coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(users, users))
        if connected_components(links, directed=False, return_labels=False) == 1:
            break
    first = 1 if users < MAX_USERS else 0
    return from_positions(dict(enumerate(points.tolist(), first)), radio_range)


def _pairs_in_range(points: NDArray[np.float64], radio_range: float) -> NDArray[np.intp]:
    if not 0 < radio_range <= MAX_COORDINATE:
        raise InputError(
            f"the range must be above 0 and at most {MAX_COORDINATE:g}, not {radio_range}"
        )
    # Users exactly at the range stay linked when rounding puts them a hair beyond it.
    reach = radio_range * (1 + 1e-9)
    tree = KDTree(points)
    if len(points) * (len(points) - 1) // 2 > MAX_LINKS:
        # Counting is quick even for a huge clique, whose pairs would not fit in memory.
        links = (tree.count_neighbors(tree, reach) - len(points)) // 2
        if links > MAX_LINKS:
            raise InputError(
                f"a range of {radio_range:g} gives {links:,} links; the limits are "
                f"{MAX_LINKS:,} links and {MAX_DEGREE} neighbours of one user"
            )
    pairs: NDArray[np.intp] = tree.query_pairs(reach, output_type="ndarray")
    return pairs
