"""The paths that signals take at one moment, as a channel needs them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


class Levels(NamedTuple):
    """How strong the links are, on the SINR channel."""

    snr_db: NDArray[np.float64]
    """For each link, its Es/N0 over the quiet band's noise, before fading."""
    far_field: NDArray[np.float64]
    """For each node, the Es/N0 of all senders past the cut-off at once, as a ratio."""


class Links(NamedTuple):
    """Whose signal reaches whom, and with what loss.

    Rows are receivers and columns senders, in the order of `World.addresses`. Arrays have an
    element for each entry of the matrix.
    """

    matrix: sparse.csr_matrix
    loss: NDArray[np.float64]
    """The chance that a packet is lost although nothing disturbed it."""
    usable: NDArray[np.bool_]
    """Whether the link counts towards its sender's link throughput."""
    levels: Levels | None = None

    def reordered(self, order: NDArray[np.intp]) -> "Links":
        """The same links, with the nodes at these indices in this order."""
        numbered = numbered_entries(self.matrix)[order][:, order].sorted_indices()
        entries = numbered.data - 1
        levels = self.levels and Levels(self.levels.snr_db[entries], self.levels.far_field[order])
        return Links(numbered.sign(), self.loss[entries], self.usable[entries], levels)

    def by_sender(self, entries: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each node, how many of these entries are usable links that it sends on."""
        senders = self.matrix.indices[entries[self.usable[entries]]]
        return np.bincount(senders, minlength=self.matrix.shape[0])


def numbered_entries(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """A matrix that holds each entry's position, from 1, and so shows where it is moved to."""
    numbers = np.arange(1, matrix.nnz + 1, dtype=np.int32)
    return sparse.csr_matrix((numbers, matrix.indices, matrix.indptr), shape=matrix.shape)
