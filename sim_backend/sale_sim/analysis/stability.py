"""The paper's two global tests of an operating point: the matrix C and the determinant D."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import eigsh, splu

from sale_mac.errors import SaleError
from sale_sim.analysis.model import coupling
from sale_sim.analysis.network import Network, PerUser, unpack

_EIGENVALUE_TOLERANCE = 1e-5
# A margin within the eigenvalue's own error counts as zero.
STABLE_MARGIN = 2 * _EIGENVALUE_TOLERANCE
_MAX_DENSE_USERS = 200
# Enough for 65,535 users on a plane. Links that ignore distance fill the factors far sooner.
_MAX_FACTORING_WORK = 5e10


class Determinant(NamedTuple):
    """A number as sign × 10**log10, because D underflows from a few thousand users on."""

    sign: int
    log10: float

    @property
    def value(self) -> float:
        """The number itself, which may round to zero."""
        return self.sign * math.pow(10, self.log10) if self.log10 < 308 else self.sign * math.inf


def stability_matrix(network: Network, maps: PerUser) -> sparse.csr_matrix:
    """C: 2 on the diagonal, and −q_i/(1 − q_j) − q_j/(1 − q_i) on every link."""
    matrix, q = unpack(network, maps, "MAP")
    return 2 * sparse.identity(len(q), format="csr") - coupling(matrix, q)


def stability_margin(network: Network, maps: PerUser) -> float:
    """The least eigenvalue of C, to four decimals. It is at least 2 − max R."""
    links = coupling(*unpack(network, maps, "MAP"))
    if not np.all(np.isfinite(links.data)):
        return -math.inf
    if not links.data.any():
        return 2.0
    if links.shape[0] <= _MAX_DENSE_USERS:
        return 2 - float(np.linalg.eigvalsh(links.toarray())[-1])
    # The wanted eigenvector has no negative entry, so a positive start cannot miss it.
    start = np.linspace(1, 2, links.shape[0])
    largest, _ = eigsh(links, k=1, which="LA", v0=start, ncv=40, tol=_EIGENVALUE_TOLERANCE)
    return 2 - float(largest[0])


def is_stable(network: Network, maps: PerUser) -> bool:
    """Whether C is positive definite, which suffices for a stable equilibrium of the game."""
    return stability_margin(network, maps) > STABLE_MARGIN


def determinant(network: Network, maps: PerUser) -> Determinant:
    """D(q) = det(I − Q − QA) with Q = diag(q). It falls from 1 to 0 on the way to the Pareto front.

    Raises `SaleError` for a graph too interwoven to factor in seconds.
    """
    matrix, q = unpack(network, maps, "MAP")
    if _factoring_work(matrix) > _MAX_FACTORING_WORK:
        raise SaleError("the graph is too large and interwoven to compute D(q)")
    jacobian = (sparse.diags(1 - q) - sparse.diags(q) @ matrix).tocsc()
    try:
        factors = splu(jacobian, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
    except RuntimeError:  # SuperLU's way to say that the matrix is singular.
        return Determinant(0, -math.inf)
    pivots = factors.U.diagonal()
    flips = int((pivots < 0).sum()) + _swaps(factors.perm_r) + _swaps(factors.perm_c)
    return Determinant(-1 if flips % 2 else 1, float(np.log10(np.abs(pivots)).sum()))


def _factoring_work(matrix: sparse.csr_matrix) -> float:
    """The multiplications of a banded factorisation, which a sparse one seldom exceeds."""
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    banded = matrix[order][:, order].tocoo()
    reach = np.zeros(matrix.shape[0])
    np.maximum.at(reach, banded.row, banded.row - banded.col)
    return float((reach**2).sum())


def _swaps(permutation: NDArray[np.int32]) -> int:
    """How many swaps make up a permutation: its length less the number of its cycles."""
    size = len(permutation)
    steps = sparse.csr_matrix((np.ones(size), (np.arange(size), permutation)), shape=(size, size))
    return size - int(connected_components(steps, directed=False, return_labels=False))
