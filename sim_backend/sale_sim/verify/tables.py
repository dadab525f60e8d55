"""The rows of the paper's tables that rest on random graphs, against the median of ours."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sale_mac.policies.baselines.heuristic import PERIOD_SLOTS
from sale_sim import analysis
from sale_sim.engine.settings import RunSettings
from sale_sim.simulator import simulate
from sale_sim.sweep.figures import Figures, Watcher
from sale_sim.topology import load_topology, random_graph
from sale_sim.verify import reference
from sale_sim.verify.checks import Check, at_most, near, shown, within_share
from sale_sim.verify.reference import HeuristicRow, RandomRow

_FRAMES = 100
_STEADY_FRAMES = 20
_HEURISTIC_PERIODS = 1000
_HEURISTIC_BAND = 0.1

_THROUGHPUT_SHARE = 0.15
# The paper's own six graphs of density 0.1 have heights from 5 to 8.
_HEIGHT_TOLERANCE = 3


class Trial(NamedTuple):
    """One run of SALE. Its seed makes both the graph and the run."""

    seed: int
    figures: Figures
    mean_net_throughput: float
    faults: list[str]


def sale_trial(row: RandomRow, settings: RunSettings, seed: int) -> Trial:
    settings = replace(settings, frames=_FRAMES, frame_slots=row.frame_slots, seed=seed)
    watcher = Watcher()
    summary = simulate(random_graph(row.users, row.area, seed), on_frame=watcher, **vars(settings))
    last = watcher.last
    faults = last.faults()
    if watcher.last_role_change > _FRAMES - _STEADY_FRAMES:
        faults.append(f"a role changed in frame {watcher.last_role_change}")
    net_throughput = float(analysis.net_throughput(last.matrix, last.maps).mean())
    return Trial(seed, watcher.figures(summary), net_throughput, faults)


def sale_checks(row: RandomRow, trials: Sequence[Trial]) -> list[Check]:
    def median(field: str) -> float | None:
        return _median(getattr(trial.figures, field) for trial in trials)

    total = median("total_throughput")
    checks = [within_share("total throughput", row.total_throughput, total, _THROUGHPUT_SHARE)]
    if row == reference.FIFTY_USERS:
        mean, net = total and total / row.users, _median(t.mean_net_throughput for t in trials)
        checks += [
            within_share(
                "mean throughput", reference.FIFTY_USERS_MEAN_THROUGHPUT, mean, _THROUGHPUT_SHARE
            ),
            within_share(
                "mean net throughput", reference.FIFTY_USERS_NET_THROUGHPUT, net, _THROUGHPUT_SHARE
            ),
        ]
    checks += [
        near("Jain's index", row.jain, median("jain"), 0.025),
        near("distance to Pareto", row.pareto_distance, median("pareto_distance"), 0.03),
        at_most("converged at frame", reference.CONVERGED_BY_FRAME, median("converged_frame")),
        near("leaders", row.leaders, median("leaders"), max(2, 0.2 * row.leaders)),
    ]
    if row.max_height is not None:
        checks.append(
            near("greatest tree height", row.max_height, median("max_height"), _HEIGHT_TOLERANCE)
        )
    return [*checks, _bounds_check(trials)]


def _bounds_check(trials: Sequence[Trial]) -> Check:
    """RIM at most 2.05, at least 1.95 at leaders, a leader for everyone, and roles at rest."""
    failed = [trial for trial in trials if trial.faults]
    ours = f"{len(trials) - len(failed)} of {len(trials)}"
    if failed:
        ours += f" (seed {failed[0].seed}: {failed[0].faults[0]})"
    return Check("graphs in a sound steady state", "all", ours, "exact", not failed)


def heuristic_trial(users: int, seed: int) -> HeuristicRow:
    """The heuristic on ten users or a random fifty, for 100 s at one frame per estimate."""
    fifty = reference.FIFTY_USERS
    graph = (
        random_graph(users, fifty.area, seed)
        if users == fifty.users
        else load_topology("ten-users")
    )
    totals: list[float] = []
    summary = simulate(
        graph,
        policy="heuristic",
        frames=_HEURISTIC_PERIODS,
        frame_slots=PERIOD_SLOTS,
        seed=seed,
        on_frame=lambda snapshot: totals.append(snapshot.throughputs.sum()),
    )
    # Its MAPs never rest, as they follow a noisy estimate. So watch the total throughput.
    level = np.mean(totals[-len(totals) // 10 :])
    outside = np.flatnonzero(np.abs(np.array(totals) / level - 1) > _HEURISTIC_BAND)
    converged_s = (int(outside.max(initial=0)) + 1) * PERIOD_SLOTS * reference.SLOT_TIME_S
    total = summary["total_throughput"]
    return HeuristicRow(
        total, total / users, summary["jain"], summary["pareto_distance"], converged_s
    )


def heuristic_checks(row: HeuristicRow, trials: Sequence[HeuristicRow]) -> list[Check]:
    """No verdicts: the paper does not say enough of its heuristic for ours to be the same."""
    figures = (
        "total throughput",
        "mean throughput (no header to net)",
        "Jain's index",
        "distance to Pareto",
        "converged after seconds",
    )
    return list(map(shown, figures, row, map(_median, zip(*trials, strict=True))))


def _median(values: Iterable[float | None]) -> float | None:
    """A run that never gave the figure counts as giving a larger one than any other."""
    median = statistics.median(math.inf if value is None else value for value in values)
    return median if math.isfinite(median) else None
