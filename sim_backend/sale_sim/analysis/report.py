"""All that the theory says about one operating point."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import networkx as nx

from sale_mac.errors import SaleError
from sale_mac.version import __version__
from sale_sim.analysis import game, model, stability, trees
from sale_sim.analysis.network import PerUser, unpack

REPORT_FORMAT = 1


def analyze(graph: nx.Graph, maps: PerUser, parents: trees.Parents | None = None) -> dict[str, Any]:
    """What `sale analyze --json` prints. A figure that is infinite or undefined is None."""
    matrix, q = unpack(graph, maps, "MAP")
    throughputs, rims = model.throughput(matrix, q), model.rim(matrix, q)
    net_throughputs = model.net_throughput(matrix, q)
    margin = stability.stability_margin(matrix, q)
    columns = {"map": q, "rim": rims, "throughput": throughputs, "net_throughput": net_throughputs}
    nodes = [{"id": node, "degree": degree} for node, degree in graph.degree]
    for key, values in columns.items():
        for node, value in zip(nodes, values.tolist(), strict=True):
            node[key] = _finite(value)
    for node in nodes:
        if parents is not None:
            node["parent"] = parents[node["id"]]
        if "name" in graph.nodes[node["id"]]:
            node["name"] = graph.nodes[node["id"]]["name"]
    return {
        "format": REPORT_FORMAT,
        "version": __version__,
        "total_throughput": float(throughputs.sum()),
        "total_net_throughput": float(net_throughputs.sum()),
        "jain": model.jain_index(matrix, q),
        "pareto_distance": game.pareto_distance(matrix, q),
        "max_rim": _finite(rims.max()),
        "stable": margin > stability.STABLE_MARGIN,
        "stability_margin": _finite(margin),
        "determinant": _determinant(matrix, q),
        "trees": None if parents is None else _trees(parents),
        "nodes": nodes,
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _determinant(matrix: Any, maps: PerUser) -> Mapping[str, float | None] | None:
    try:
        found = stability.determinant(matrix, maps)
    except SaleError:
        return None
    return {"value": _finite(found.value), "sign": found.sign, "log10": _finite(found.log10)}


def _trees(parents: trees.Parents) -> list[dict[str, int]]:
    sizes = Counter(trees.leader_of(parents).values())
    heights = trees.tree_heights(parents)
    return [{"leader": each, "users": sizes[each], "height": heights[each]} for each in heights]
