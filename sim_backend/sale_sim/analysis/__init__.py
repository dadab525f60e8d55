"""The paper's theory, on sparse matrices.

A `network` is a networkx graph, or the matrix that `interference_matrix` makes of one, which
saves time over many calls. Values per user are arrays in the order of the graph's nodes. As
arguments they may also be one number for all users or, with a graph, a dict keyed by node.
"""

from sale_sim.analysis.game import best_response, least_fixed_point, pareto_distance
from sale_sim.analysis.model import jain_index, net_throughput, rim, throughput
from sale_sim.analysis.network import interference_matrix

__all__ = [
    "best_response",
    "interference_matrix",
    "jain_index",
    "least_fixed_point",
    "net_throughput",
    "pareto_distance",
    "rim",
    "throughput",
]
