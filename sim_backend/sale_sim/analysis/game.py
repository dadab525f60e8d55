"""The generalised Aloha game: each user takes the least MAP that meets its target rate."""

import math

import numpy as np
from scipy import sparse

from sale_sim.analysis.model import quiet_probability, throughput
from sale_sim.analysis.network import Network, PerUser, Vector, unpack

# Half of the promised 0.001 goes to the bisection, and a fifth to each test of feasibility.
_BISECTION_WIDTH = 5e-4
_FEASIBILITY_SLACK = 2e-4
_LARGEST_EXACT_DISTANCE = 100


def best_response(network: Network, targets: PerUser, maps: PerUser) -> Vector:
    """Each user's next MAP, min(y/∏(1 − q_j), 1), if the others keep to `maps`."""
    matrix, y = unpack(network, targets, "target rate")
    _, q = unpack(network, maps, "MAP")
    return np.minimum(_needed_maps(matrix, y, q), 1.0)


def least_fixed_point(network: Network, targets: PerUser) -> Vector | None:
    """The game's Nash equilibrium: the least MAPs that meet `targets`. None if none do."""
    matrix, y = unpack(network, targets, "target rate")
    return _climb(matrix, y, np.zeros(len(y)), tolerance=1e-9)


def pareto_distance(network: Network, maps: PerUser) -> float | None:
    """The largest factor by which all throughputs could grow together; 1 on the Pareto front.

    It is right to 0.001, and to five digits above 100. None if nobody gets through.
    """
    matrix, q = unpack(network, maps, "MAP")
    rates = throughput(matrix, q)
    if rates.max(initial=0) < np.finfo(float).tiny:
        return None
    feasible, infeasible = 1.0, 1 / float(rates.max())
    start = np.zeros(len(rates))
    while infeasible - feasible > _BISECTION_WIDTH * max(1, feasible / _LARGEST_EXACT_DISTANCE):
        factor = math.sqrt(feasible) * math.sqrt(infeasible)
        tolerance = _FEASIBILITY_SLACK / min(factor, _LARGEST_EXACT_DISTANCE)
        reached = _climb(matrix, factor * rates, start, tolerance)
        if reached is None:
            infeasible = factor
        else:
            # Higher targets need higher MAPs, so the next climb can start here.
            feasible, start = factor, reached
    return feasible


def _needed_maps(matrix: sparse.csr_matrix, targets: Vector, maps: Vector) -> Vector:
    quiet = quiet_probability(matrix, maps)
    with np.errstate(divide="ignore", over="ignore"):
        needed: Vector = np.divide(targets, quiet, out=np.zeros(len(maps)), where=targets > 0)
    return needed


def _climb(
    matrix: sparse.csr_matrix, targets: Vector, maps: Vector, tolerance: float
) -> Vector | None:
    """Best-respond from below until every target is met to `tolerance`, or a MAP passes 1.

    The MAPs only rise, and never above a fixed point, so passing 1 proves that there is none.
    """
    while True:
        needed = _needed_maps(matrix, targets, maps)
        if np.any(needed > 1):
            return None
        if np.all(needed <= maps * (1 + tolerance)):
            return needed
        maps = needed
