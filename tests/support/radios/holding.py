"""Whether a program holds a slot time, judged by what the stand-ins saw on the air."""

from typing import NamedTuple

import numpy as np

SHARE = 0.5
"""Of the slots, for each node of a pair."""
MOST_MISSED, LEAST_OF_SHARE, LEAST_DECODED = 0.001, 0.95, 0.95


class Holding(NamedTuple):
    """Shares of the slots, and last of the peer's bursts that met none of the program's own."""

    missed: float
    sent: float
    peer_sent: float
    decoded: float

    @property
    def holds(self):
        has_shares = min(self.sent, self.peer_sent) >= LEAST_OF_SHARE * SHARE
        return has_shares and self.missed < MOST_MISSED and self.decoded >= LEAST_DECODED


def bursts_between(radio, from_s, until_s):
    bursts = np.array(radio.bursts()).reshape(-1, 2)
    return bursts[(from_s <= bursts[:, 0]) & (bursts[:, 0] < until_s)]


def count_clear(bursts, others):
    """How many of the first overlap none of the second. Each has rows of start and end."""
    next_starts = np.append(others[:, 0], np.inf)[np.searchsorted(others[:, 1], bursts[:, 0])]
    return int(np.count_nonzero(next_starts >= bursts[:, 1]))


def judge(radio, peer, span_s, slot_s, faults, decoded):
    """`faults` and `decoded` are the program's own counts. An overflow's slots are added."""
    own, heard = (bursts_between(each, *span_s) for each in (radio, peer))
    slots = (span_s[1] - span_s[0]) / slot_s
    overflows = [e for e in radio.events("overflow") if span_s[0] <= e.time_s < span_s[1]]
    missed = faults + sum(event.value for event in overflows) / slot_s
    let_through = max(count_clear(heard, own), 1)
    return Holding(
        min(missed / slots, 1), len(own) / slots, len(heard) / slots, decoded / let_through
    )
