"""What becomes of neighbour tables and slot sync in a network with nothing to send."""

import random
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from sale_mac.sync import Timeline, Tracker
from sale_sim import simulate
from tests.support.sync_network import GUARD_NS, SLOT_NS

_SETTLING_FRAMES = 40
_CLOCK_PPM = 40


class Idling(NamedTuple):
    maps: np.ndarray
    dropped_neighbours: int


class Drifting(NamedTuple):
    lost_locks: int
    jumps: int
    worst_error_ns: float


def idle(graph, frames, **options):
    """The last MAPs, and how often a degree fell, over `frames` after the network has settled."""
    degrees = []
    summary = simulate(
        graph,
        frames=_SETTLING_FRAMES + frames,
        on_frame=lambda state: degrees.append([each.degree for each in state.decisions]),
        **options,
    )
    dropped = sum(
        max(before - after, 0)
        for frame in pairwise(degrees)
        for before, after in zip(*frame, strict=True)
    )
    return Idling(np.array([node["map"] for node in summary["nodes"]]), dropped)


def drift(graph, maps, slots, loss=0.0, seed=0):
    """Run real trackers, which start in step on clocks within ±40 ppm, on the packets heard."""
    dice, draws = random.Random(seed), np.random.default_rng(seed)
    rates = [1 + dice.uniform(-1e-6, 1e-6) * _CLOCK_PPM for _ in graph]
    trackers = [Tracker(Timeline(SLOT_NS, GUARD_NS)) for _ in graph]
    lost_locks, worst_ns, in_step = 0, 0, set()
    for slot, sender, receiver in _hearings(graph, maps, slots, loss, draws):
        tracker = trackers[receiver]
        now_ns = round(trackers[sender].timeline.burst_ns(slot) / rates[sender] * rates[receiver])
        lost_locks += receiver in in_step and not tracker.is_locked(now_ns)
        worst_ns = max(worst_ns, abs(now_ns - tracker.timeline.burst_ns(slot)))
        tracker.observe(now_ns, slot)
        in_step.add(receiver)
    jumps = sum(tracker.statistics(0)["sync_jumps"] for tracker in trackers)
    return Drifting(lost_locks, jumps, worst_ns)


def _hearings(graph, maps, slots, loss, draws, batch=1000):
    matrix = nx.to_numpy_array(graph, weight=None)
    for first in range(0, slots, batch):
        sending = draws.random((batch, len(maps))) < maps
        heard = (sending @ matrix == 1) & ~sending & (draws.random(sending.shape) >= loss)
        senders = ((sending * np.arange(len(maps))) @ matrix)[heard].astype(int)
        offsets, receivers = heard.nonzero()
        yield from zip(
            (first + offsets).tolist(), senders.tolist(), receivers.tolist(), strict=True
        )
