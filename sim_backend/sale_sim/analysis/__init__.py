"""The paper's theory, on sparse matrices.

A `network` is a networkx graph, or the matrix that `interference_matrix` makes of one, which
saves time over many calls. Values per user are arrays in the order of the graph's nodes. As
arguments they may also be one number for all users or, with a graph, a dict keyed by node.
"""

from sale_sim.analysis.game import best_response, least_fixed_point, pareto_distance
from sale_sim.analysis.model import jain_index, net_throughput, rim, throughput
from sale_sim.analysis.network import interference_matrix
from sale_sim.analysis.report import analyze
from sale_sim.analysis.stability import determinant, is_stable, stability_margin, stability_matrix
from sale_sim.analysis.trees import leader_of, tree_heights

__all__ = [
    "analyze",
    "best_response",
    "determinant",
    "interference_matrix",
    "is_stable",
    "jain_index",
    "leader_of",
    "least_fixed_point",
    "net_throughput",
    "pareto_distance",
    "rim",
    "stability_margin",
    "stability_matrix",
    "throughput",
    "tree_heights",
]
