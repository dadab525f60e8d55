"""The figures of a flow and of a run, whatever it ran on. docs/report.md defines them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from sale_sim.analysis.model import jain_of_shares
from sale_sim.experiment.logs import RunLogs

Delays = NDArray[np.float64]
"""A row of delays in milliseconds, and a row that counts the payloads with each."""


class Measures(NamedTuple):
    """Of one flow, or of all the flows of a run. A delay is None if nothing was delivered."""

    offered: int
    delivered: int
    dropped: int
    goodput_bps: float
    delay_median_ms: float | None
    delay_p95_ms: float | None


class RunMeasures(NamedTuple):
    """A whole run's figures."""

    flows: list[Measures]
    total: Measures
    fairness: float | None
    delays: Delays


class Estimate(NamedTuple):
    """A mean over repeats, and the half-width of its 95% interval if there are several."""

    mean: float
    margin: float | None
    values: Sequence[float]


def measure(run: RunLogs) -> RunMeasures:
    """The run must be whole. A broadcast counts as the mean over the nodes that hear its sender."""
    flows, delays = [], []
    for index, flow in enumerate(run.script.flows):
        sent = run.nodes[flow.source].sent[index]
        ends = [log.received[index] for log in run.nodes.values() if index in log.received]
        receivers = max(len(ends), 1)
        bits = 8 * flow.payload_bytes * sum(end.before_stop for end in ends) / receivers
        delays.append(pool(end.delays for end in ends))
        counts = sent["offered"], round(sum(end.delivered for end in ends) / receivers)
        dropped = sum(sent.values()) - sent["offered"]
        goodput_bps = bits / (flow.stop_s - flow.start_s)
        flows.append(Measures(*counts, dropped, goodput_bps, *_percentiles(delays[-1])))
    pooled = pool(delays)
    total = Measures(
        sum(flow.offered for flow in flows),
        sum(flow.delivered for flow in flows),
        sum(flow.dropped for flow in flows),
        _total_goodput_bps(run, flows),
        *_percentiles(pooled),
    )
    fairness = jain_of_shares(np.array([flow.goodput_bps for flow in flows]))
    return RunMeasures(flows, total, fairness, pooled)


def pool(parts: Iterable[Delays]) -> Delays:
    delays_ms, counts = np.concatenate([np.zeros((2, 0)), *parts], axis=1)
    distinct, places = np.unique(delays_ms, return_inverse=True)
    return np.array([distinct, np.bincount(places, counts, len(distinct))], dtype=float)


def estimate(values: Iterable[float | None]) -> Estimate | None:
    """Student's interval, from the values that exist."""
    known = [value for value in values if value is not None]
    if len(known) < 2:
        return Estimate(known[0], None, known) if known else None
    error = float(np.std(known, ddof=1)) / math.sqrt(len(known))
    return Estimate(float(np.mean(known)), float(stdtrit(len(known) - 1, 0.975)) * error, known)


def _total_goodput_bps(run: RunLogs, measured: Sequence[Measures]) -> float:
    """Over the time in which any flow runs: the rates of flows that take turns do not add up."""
    spans = [(flow.start_s, flow.stop_s) for flow in run.script.flows]
    bits = sum(
        each.goodput_bps * (stop - start)
        for each, (start, stop) in zip(measured, spans, strict=True)
    )
    busy_s = reached_s = 0.0
    for start_s, stop_s in sorted(spans):
        busy_s += max(0.0, stop_s - max(start_s, reached_s))
        reached_s = max(reached_s, stop_s)
    return bits / busy_s if busy_s else 0.0


def _percentiles(delays: Delays) -> tuple[float | None, float | None]:
    reached = np.cumsum(delays[1])
    if not reached.size or not reached[-1]:
        return None, None
    median, p95 = delays[0][np.searchsorted(reached, [0.5 * reached[-1], 0.95 * reached[-1]])]
    return float(median), float(p95)
