"""Common shapes, with users numbered from 1."""

import math
from collections.abc import Callable

import networkx as nx

from sale_mac.errors import InputError, check_range
from sale_sim.topology.addresses import with_addresses
from sale_sim.topology.limits import MAX_DEGREE, MAX_USERS


def _grid(users: int) -> nx.Graph:
    """As square as possible, filled row by row."""
    width = math.ceil(math.sqrt(users))
    grid = nx.Graph()
    for user in range(users):
        row, column = divmod(user, width)
        grid.add_node(user, pos=(float(column), float(-row)))
        if column:
            grid.add_edge(user - 1, user)
        if row:
            grid.add_edge(user - width, user)
    return grid


SHAPES: dict[str, Callable[[int], nx.Graph]] = {
    "clique": nx.complete_graph,
    "grid": _grid,
    "line": nx.path_graph,
    "ring": nx.cycle_graph,
    "star": lambda users: nx.star_graph(users - 1),
    "tree": lambda users: nx.full_rary_tree(2, users),
}


def shape(name: str, users: int) -> nx.Graph:
    """A clique, grid, line, ring, star (around user 1) or binary tree (below user 1)."""
    if name not in SHAPES:
        raise InputError(f"the shape must be one of {', '.join(SHAPES)}, not {name!r}")
    most = MAX_DEGREE + 1 if name in ("clique", "star") else MAX_USERS - 1
    check_range(f"the number of users in a {name}", users, 1, most)
    return with_addresses(nx.relabel_nodes(SHAPES[name](users), lambda user: user + 1))
