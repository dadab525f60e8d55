"""What a set of medium access probabilities (MAPs, the paper's q) gives each user."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sale_sim.analysis.network import Network, PerUser, Vector, unpack

_HEADER_BITS = 25


def quiet_probability(matrix: sparse.csr_matrix, maps: Vector) -> Vector:
    """The chance that none of a user's neighbours sends in a slot: ∏(1 − q_j)."""
    with np.errstate(divide="ignore"):
        quiet: Vector = np.exp(matrix @ np.log1p(-maps))
    return quiet


def throughput(network: Network, maps: PerUser) -> Vector:
    """θ: the share of slots in which a user sends and none of its neighbours does."""
    matrix, q = unpack(network, maps, "MAP")
    return q * quiet_probability(matrix, q)


def net_throughput(network: Network, maps: PerUser, packet_bytes: int = 250) -> Vector:
    """Throughput less the share of each packet that SALE's header takes."""
    return throughput(network, maps) * (1 - _HEADER_BITS / (8 * packet_bytes))


def rim(network: Network, maps: PerUser) -> Vector:
    """R, the radio intensity metric. It is infinite where a MAP of 1 meets a sending neighbour."""
    matrix, q = unpack(network, maps, "MAP")
    result: Vector = coupling(matrix, q) @ np.ones(len(q))
    return result


def coupling(matrix: sparse.csr_matrix, maps: Vector) -> sparse.csr_matrix:
    """q_i/(1 − q_j) + q_j/(1 − q_i) on every link: the terms of R, and of the matrix C."""
    links = matrix.tocoo()
    own, other = maps[links.row], maps[links.col]
    with np.errstate(divide="ignore"):
        terms = np.divide(own, 1 - other, out=np.zeros(len(own)), where=own > 0)
    one_way = sparse.csr_matrix((terms, (links.row, links.col)), shape=matrix.shape)
    return one_way + one_way.T


def jain_index(network: Network, maps: PerUser) -> float | None:
    """Jain's fairness index of (N + 1)·θ, from 1/users to 1. None if nobody gets through."""
    matrix, q = unpack(network, maps, "MAP")
    return jain_of_throughputs(matrix, throughput(matrix, q))


def jain_of_throughputs(network: Network, throughputs: PerUser) -> float | None:
    """Equations (47) and (48), for throughputs that may come from any MAC."""
    matrix, rates = unpack(network, throughputs, "throughput")
    return jain_of_shares((matrix.getnnz(axis=1) + 1) * rates)


def jain_of_shares(shares: NDArray[np.float64]) -> float | None:
    """Jain's index of any shares, or None if all are zero."""
    if not shares.any():
        return None
    scaled = shares / shares.max()  # The squares of a jammed network's throughputs would underflow.
    return float(scaled.sum() ** 2 / (len(scaled) * (scaled**2).sum()))
