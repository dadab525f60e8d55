"""What must hold after any scenario, and the smallest scenario that breaks it."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tests.stress.scenarios import WATCHED_FRAMES

LEAST_SHARE = 0.15
"""With bad links, a node's mean throughput times (the highest degree + 1). Near 0.37 is fair."""
HIGHEST_MEAN_RIM = 2.5


class Verdict(NamedTuple):
    problem: str | None
    recovery_frames: int | None = None
    least_share: float | None = None
    highest_mean_rim: float | None = None


def judge(scenario):
    return _judge_bad_links(scenario) if scenario.bad_links else _judge_recovery(scenario)


def _judge_recovery(scenario):
    start = scenario.last_event_frame
    history = scenario.play(start + scenario.allowed_frames + WATCHED_FRAMES)[start - 1 :]
    for before, state in reversed(list(pairwise(history))):
        changed = [node for node in state.parents if state.parents[node] != before.parents[node]]
        if problems := state.faults() + [f"node {node} changed its parent" for node in changed]:
            recovery = state.frame + 1 - start
            late = recovery > scenario.allowed_frames
            return Verdict(f"at frame {state.frame}, {problems[0]}" if late else None, recovery)
    return Verdict(None, 0)


def _judge_bad_links(scenario):
    history = scenario.play(scenario.last_event_frame + 1)[-WATCHED_FRAMES:]
    nodes = history[-1].addresses
    history = [state for state in history if state.addresses == nodes]
    if not nodes:
        return Verdict(None)
    highest_degree = max(state.matrix.getnnz(axis=1).max() for state in history)
    shares = np.mean([state.throughputs for state in history], axis=0) * (highest_degree + 1)
    rims = np.mean([state.true_rims for state in history], axis=0)
    problem = None
    if shares.min() < LEAST_SHARE:
        problem = f"node {nodes[shares.argmin()]} starves on a share of {shares.min():.3f}"
    elif rims.max() > HIGHEST_MEAN_RIM:
        problem = f"node {nodes[rims.argmax()]} has a mean true RIM of {rims.max():.2f}"
    return Verdict(problem, least_share=float(shares.min()), highest_mean_rim=float(rims.max()))


def shrink(scenario, fails):
    """Drop events and nodes, in ever smaller groups, for as long as the scenario still fails."""
    while True:
        smaller = _prune(scenario, lambda each: each.events, _without_events, fails)
        smaller = _prune(smaller, lambda each: list(each.positions), _without_nodes, fails)
        if smaller == scenario:
            return scenario
        scenario = smaller


def _prune(scenario, parts_of, without, fails):
    size = len(parts_of(scenario))
    while size:
        start = 0
        while start < len(parts := parts_of(scenario)):
            candidate = without(scenario, set(parts[start : start + size]))
            if candidate.positions and fails(candidate):
                scenario = candidate
            else:
                start += size
        size //= 2
    return scenario


def _without_events(scenario, gone):
    return replace(scenario, events=tuple(each for each in scenario.events if each not in gone))


def _without_nodes(scenario, gone):
    events = []
    for event in scenario.events:
        kept = tuple(node for node in event.nodes if node not in gone)
        if kept == event.nodes or (kept and event.kind in ("leave", "join", "restart")):
            events.append(replace(event, nodes=kept))
    positions = {node: place for node, place in scenario.positions.items() if node not in gone}
    return replace(scenario, positions=positions, events=tuple(events))
