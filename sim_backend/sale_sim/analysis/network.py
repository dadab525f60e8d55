"""The arguments that the theory's functions share: a network, and a probability per user."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from sale_mac.errors import InputError

Network: TypeAlias = "nx.Graph | sparse.csr_matrix"
PerUser: TypeAlias = ArrayLike | Mapping[Any, float]
Vector: TypeAlias = NDArray[np.float64]


def interference_matrix(network: Network) -> sparse.csr_matrix:
    """The paper's A: symmetric, with 1 where two users interfere and 0 on the diagonal."""
    if sparse.issparse(network):
        return network
    index = {node: position for position, node in enumerate(network)}
    pairs = [(index[one], index[other]) for one, other in network.edges() if one != other]
    ends = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    links = sparse.csr_matrix((np.ones(len(pairs)), tuple(ends)), shape=(len(index), len(index)))
    return (links + links.T).sign()


def unpack(network: Network, values: PerUser, name: str) -> tuple[sparse.csr_matrix, Vector]:
    """The network's matrix, and `values` as one checked probability per user."""
    matrix = interference_matrix(network)
    users = matrix.shape[0]
    if isinstance(values, Mapping):
        nodes = range(users) if sparse.issparse(network) else network
        if missing := [node for node in nodes if node not in values]:
            raise InputError(f"user {missing[0]!r} has no {name}")
        values = [values[node] for node in nodes]
    vector = np.asarray(values, dtype=float)
    if vector.shape not in ((), (users,)):
        raise InputError(f"{users} users need one {name} each, not {vector.size} in all")
    if not np.all((vector >= 0) & (vector <= 1)):
        raise InputError(f"every {name} must be from 0 to 1")
    return matrix, np.full(users, vector)
