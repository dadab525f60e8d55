"""The collision channel: a node hears a packet if it is silent and just one neighbour sends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sale_mac.draws import happens, stream_keys
from sale_mac.errors import InputError
from sale_sim.engine.links import Links

MAX_USER_SLOTS = 20_000_000
"""Users times slots in a frame, which bounds the memory that a frame takes."""

# One sum per receiver and slot holds the number of senders below, and which link above.
_COUNT_BITS = 10


class Outcome(NamedTuple):
    """What became of some slots. Nodes are indices into the channel's addresses."""

    receivers: NDArray[np.intp]
    """For each packet that got through, ordered by receiver and then by slot."""
    offsets: NDArray[np.intp]
    """Its slot, counted from the first."""
    links: NDArray[np.intp]
    """Its link, as a position in the data of the links' matrix."""
    sent: NDArray[np.intp]
    """For each node, the slots in which it sent."""
    listened: NDArray[np.intp]
    """Those in which it was silent, and could have told a burst."""
    idle: NDArray[np.intp]
    """Those of them in which it sensed none."""
    alone: NDArray[np.intp]
    """Those in which it sent and no neighbour did."""
    sinrs_db: NDArray[np.float64] | None = None
    """For each packet that got through, on a channel that knows powers."""


def check_frame(users: int, frame_slots: int) -> None:
    if users * frame_slots > MAX_USER_SLOTS:
        most = MAX_USER_SLOTS // users
        raise InputError(f"with this many users, a frame may have at most {most} slots")


class CollisionChannel:
    """Works out who hears what, for many slots at once."""

    def __init__(self, addresses: Sequence[int], frame_slots: int, seed: int) -> None:
        check_frame(len(addresses), frame_slots)
        self._loss_keys = stream_keys("loss", seed, addresses)
        self._links: Links | None = None
        self._weights = sparse.csr_matrix((0, 0))

    def resolve(self, links: Links, first_slot: int, sending: NDArray[np.bool_]) -> Outcome:
        """`sending` has a row for each node and a column for each slot."""
        if links is not self._links:
            self._links, self._weights = links, _weigh(links.matrix)
        sums = self._weights @ sending.astype(np.int32)
        clear = (sums & ((1 << _COUNT_BITS) - 1) == 1) & ~sending
        cells = np.flatnonzero(clear)
        receivers = np.repeat(np.arange(len(sending)), clear.sum(axis=1))
        offsets = cells - receivers * sending.shape[1]
        used = links.matrix.indptr[receivers] + (sums.ravel()[cells] >> _COUNT_BITS)
        if links.loss.any():
            slots = (offsets + first_slot).astype(np.uint64)
            kept = ~happens(self._loss_keys[receivers], slots, links.loss[used])
            receivers, offsets, used = receivers[kept], offsets[kept], used[kept]
        quiet = sums == 0
        alone = (quiet & sending).sum(axis=1)
        idle = quiet.sum(axis=1) - alone
        sent = sending.sum(axis=1)
        return Outcome(receivers, offsets, used, sent, sending.shape[1] - sent, idle, alone)


def _weigh(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    place_in_row = np.arange(matrix.nnz) - np.repeat(matrix.indptr[:-1], np.diff(matrix.indptr))
    weights = (place_in_row << _COUNT_BITS | 1).astype(np.int32)
    return sparse.csr_matrix((weights, matrix.indices, matrix.indptr), shape=matrix.shape)
