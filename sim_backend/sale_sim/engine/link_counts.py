"""How many packets crossed each link, for a network that need not know in which slots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sale_sim.engine.channel import Outcome
from sale_sim.engine.links import Links

_MOST_IN_A_BYTE = 255
# The work and the memory grow with the links, where those of `resolve` grow with the nodes.
_MOST_MEAN_DEGREE = 24
_ONE_IN_EACH_BYTE = np.uint64(0x0101010101010101)


class LinkCounts(NamedTuple):
    """What became of some slots. The fields after the first are those of `Outcome`."""

    packets: NDArray[np.intp]
    """For each entry of the links' matrix, the packets that got through."""
    sent: NDArray[np.intp]
    listened: NDArray[np.intp]
    idle: NDArray[np.intp]
    alone: NDArray[np.intp]

    @classmethod
    def of(cls, outcome: Outcome, links: Links) -> "LinkCounts":
        packets = np.bincount(outcome.links, minlength=links.matrix.nnz)
        return cls(packets, outcome.sent, outcome.listened, outcome.idle, outcome.alone)


class CollisionCounter:
    """A quicker way to the collision channel's counts, for a sparse graph with no loss."""

    def __init__(self, links: Links) -> None:
        self._matrix: sparse.csr_matrix = links.matrix.astype(np.uint64)
        self._degrees = np.diff(links.matrix.indptr)
        is_sparse = (
            self._degrees.max() <= _MOST_IN_A_BYTE and self._degrees.mean() <= _MOST_MEAN_DEGREE
        )
        self.applies = is_sparse and not links.levels and not links.loss.any()

    def count(self, sending: NDArray[np.bool_]) -> LinkCounts:
        nodes, slots = sending.shape
        padded = np.zeros((nodes, -(-slots // 64) * 64), dtype=bool)
        padded[:, :slots] = sending
        # Each byte of a word is one slot, so one product counts the senders in eight.
        senders = (self._matrix @ padded.view(np.uint64)).view(np.uint8)
        sends, clear, quiet = map(_as_bits, (padded, (senders == 1) & ~padded, senders == 0))
        heard = sends.take(self._matrix.indices, axis=0) & clear.repeat(self._degrees, axis=0)
        sent, alone, unheard = _count_bits(np.vstack([sends, sends & quiet, quiet])).reshape(3, -1)
        idle = unheard - alone - (padded.shape[1] - slots)
        return LinkCounts(_count_bits(heard), sent, slots - sent, idle, alone)


def _as_bits(rows: NDArray[np.bool_]) -> NDArray[np.uint64]:
    return np.packbits(rows).view(np.uint64).reshape(len(rows), -1)


def _count_bits(rows: NDArray[np.uint64]) -> NDArray[np.intp]:
    """The set bits in each row. numpy has `bitwise_count` only from version 2."""
    for width, mask in ((1, 0x55), (2, 0x33), (4, 0x0F)):
        halves = _ONE_IN_EACH_BYTE * np.uint64(mask)
        rows = (rows & halves) + (rows >> np.uint64(width) & halves)
    in_words = (rows * _ONE_IN_EACH_BYTE >> np.uint64(56)).view(np.int64)
    counts: NDArray[np.intp] = np.einsum("ij->i", in_words)
    return counts
