"""The paper's worked examples, whose graphs are known, so that its digits can be matched."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx

from sale_mac.policies.interface import Role
from sale_sim import analysis
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.snapshot import Snapshot
from sale_sim.simulator import simulate
from sale_sim.topology import load_topology, shape
from sale_sim.verify.checks import Check, at_most, near, same, within_share
from sale_sim.verify.reference import CONVERGED_BY_FRAME

_SETTLED_RIM_ERROR = 0.02
_STEADY_FRAMES = 20


class _Run(NamedTuple):
    """A finished run, with every frame's state."""

    summary: dict[str, Any]
    history: list[Snapshot]

    def column(self, key: str) -> dict[int, Any]:
        return {node["id"]: node[key] for node in self.summary["nodes"]}

    def map_check(self, users: range, paper: float, tolerance: float = 0.0005) -> Check:
        """Judges the user furthest from the paper's MAP."""
        maps = self.column("map")
        worst = max((maps[user] for user in users), key=lambda value: abs(value - paper))
        return near(f"MAP of users {users[0]}-{users[-1]}", paper, worst, tolerance)

    def settled_frame(self) -> int | None:
        """The frame from which user 1's true RIM stays within 1% of 2."""
        off = [
            each.frame for each in self.history if abs(each.true_rims[0] - 2) > _SETTLED_RIM_ERROR
        ]
        since = max(off, default=0) + 1
        return since if since <= len(self.history) - _STEADY_FRAMES else None

    def handover_frame(self) -> int | None:
        """The frame in which user 8 declares against its leader, user 7."""
        for before, after in zip(self.history, self.history[1:], strict=False):
            if before.decisions[6].role == Role.LEADER and after.decisions[7].declaring:
                return after.frame
        return None


def _run(graph: nx.Graph, settings: RunSettings, **changes: Any) -> _Run:
    history: list[Snapshot] = []
    options = vars(replace(settings, **changes))
    return _Run(simulate(graph, on_frame=history.append, **options), history)


def _listed(items: Iterable[object], separator: str = ", ") -> str:
    return separator.join(map(str, items))


def _leaders(run: _Run) -> str:
    return _listed(user for user, role in run.column("role").items() if role == Role.LEADER)


def nine_users(settings: RunSettings) -> list[Check]:
    run = _run(load_topology("nine-users"), settings)
    heights = analysis.tree_heights(run.column("parent"))
    return [
        same("leaders", "1, 7", _leaders(run)),
        same("tree heights", "2, 1", _listed(heights.values())),
        run.map_check(range(1, 7), 0.2),
        run.map_check(range(7, 10), 0.2598),
    ]


def ten_users(settings: RunSettings) -> list[Check]:
    """Table I's first row, and the figures in the text around it."""
    graph = load_topology("ten-users")
    run = _run(graph, settings)
    summary, parents = run.summary, run.column("parent")
    rims, throughputs = run.column("rim"), run.column("throughput")
    net_throughput = float(analysis.net_throughput(graph, run.column("map")).mean())
    order = sorted((1, 5, 7, 8), key=throughputs.__getitem__)
    return [
        same("leaders", "1, 8", _leaders(run)),
        near("frame of the handover from 7 to 8", 28, run.handover_frame(), 5),
        same("parents of 6, 7, 9", "2, 8, 7", _listed(parents[user] for user in (6, 7, 9))),
        run.map_check(range(1, 7), 0.2),
        run.map_check(range(7, 11), 0.25),
        *(
            near(f"RIM of user {user}", paper, rims[user], 0.005)
            for user, paper in {1: 2, 5: 1.08, 7: 1.91, 8: 2}.items()
        ),
        same("users by throughput", "1 < 8 < 7 < 5", _listed(order, " < ")),
        near("total throughput", 1.246, summary["total_throughput"], 0.001),
        near("mean throughput", 0.1246, summary["total_throughput"] / len(graph), 0.0001),
        near("mean net throughput", 0.1230, net_throughput, 0.0001),
        near("Jain's index", 0.9921, summary["jain"], 0.0002),
        near("distance to Pareto", 1.02, summary["pareto_distance"], 0.005),
        at_most("converged at frame", CONVERGED_BY_FRAME, summary["converged_frame"]),
    ]


def _with_gains(settings: RunSettings, **changes: Any) -> Iterator[_Run]:
    for scale in (1, 1 / 5, 5):
        gain_scale = settings.gain_scale * scale
        yield _run(load_topology("ten-users"), settings, gain_scale=gain_scale, **changes)


def _instability(run: _Run) -> Check:
    return same("gains x5", "unstable", "stable" if run.settled_frame() else "unstable")


def printed_gains(settings: RunSettings) -> list[Check]:
    """The paper's experiment with three sets of gains, under its own rules."""
    normal, slow, fast = _with_gains(settings, policy="sale-as-printed", perfect_exchange=True)
    return [
        near("frame of the handover from 7 to 8", 28, normal.handover_frame(), 1),
        within_share("gains x1: RIM of user 1 settles at frame", 30, normal.settled_frame(), 0.15),
        within_share("gains /5: RIM of user 1 settles at frame", 120, slow.settled_frame(), 0.15),
        _instability(fast),
    ]


def our_gains(settings: RunSettings) -> list[Check]:
    """The same experiment under our rules, whose discovery ends nearer the steady state."""
    normal, slow, fast = _with_gains(settings)
    return [
        at_most("gains x1: RIM of user 1 settles at frame", 30, normal.settled_frame()),
        at_most("gains /5: RIM of user 1 settles at frame", 120, slow.settled_frame()),
        _instability(fast),
    ]


def clique(settings: RunSettings) -> list[Check]:
    run = _run(shape("clique", 100), settings, frames=100, frame_slots=200)
    return [
        run.map_check(range(1, 101), 0.01, tolerance=0.0001),
        near("total throughput", 0.370, run.summary["total_throughput"], 0.0005),
        near("distance to Pareto", 1, run.summary["pareto_distance"], 0.001),
    ]


def proportional_fair(settings: RunSettings) -> list[Check]:
    """Not in the paper: these values follow from its model at q = 1/(N + 1)."""
    graph = load_topology("ten-users")
    run, sale = _run(graph, settings, policy="proportional-fair"), _run(graph, settings)
    return [
        near("total throughput", 1.818, run.summary["total_throughput"], 0.001),
        near("Jain's index", 0.84, run.summary["jain"], 0.005),
        near("distance to Pareto", 1, run.summary["pareto_distance"], 0.001),
        near("highest RIM", 2.96, max(run.column("rim").values()), 0.005),
        near("worst user's throughput", 0.036, min(run.column("throughput").values()), 0.0005),
        near("the same under SALE", 0.082, min(sale.column("throughput").values()), 0.0005),
    ]
