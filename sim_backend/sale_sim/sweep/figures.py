"""One run, boiled down to a row of figures."""

from typing import Any, NamedTuple

import networkx as nx

from sale_mac.policies.interface import Role
from sale_mac.version import __version__
from sale_sim.analysis import tree_heights
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.snapshot import Snapshot
from sale_sim.simulator import simulate


class Figures(NamedTuple):
    """What a sweep records of one run.

    The last four are None under a policy that has no leaders.
    """

    version: str
    converged_frame: int | None
    total_throughput: float
    measured_throughput: float
    min_throughput: float
    jain: float | None
    pareto_distance: float | None
    max_rim: float | None
    """None under a policy that chooses its slots."""
    link_throughput: float | None
    total_link_throughput: float | None
    leaders: int | None = None
    max_height: int | None = None
    orphans: int | None = None
    """Users whose parents lead to no leader."""
    last_role_change: int | None = None


class Watcher:
    """Keeps a run's last snapshot, and the last frame in which a role or a parent changed."""

    last: Snapshot

    def __init__(self) -> None:
        self.last_role_change = 0
        self._roles: list[tuple[Role, int | None]] = []

    def __call__(self, snapshot: Snapshot) -> None:
        roles = [(decision.role, decision.parent) for decision in snapshot.decisions]
        if roles != self._roles:
            self._roles, self.last_role_change = roles, snapshot.frame
        self.last = snapshot

    def figures(self, summary: dict[str, Any]) -> Figures:
        last = self.last
        figures = Figures(
            __version__,
            summary["converged_frame"],
            summary["total_throughput"],
            sum(node["measured_throughput"] for node in summary["nodes"]),
            min((node["throughput"] for node in summary["nodes"]), default=0.0),
            summary["jain"],
            summary["pareto_distance"],
            None if summary["chooses_slots"] else float(last.true_rims.max(initial=0)),
            summary["link_throughput"],
            summary["total_link_throughput"],
        )
        if not any(role in (Role.LEADER, Role.FOLLOWER) for role, _ in self._roles):
            return figures
        return figures._replace(
            leaders=sum(role == Role.LEADER for role, _ in self._roles),
            max_height=max(tree_heights(last.parents).values(), default=0),
            orphans=len(last.orphans()),
            last_role_change=self.last_role_change,
        )


def measure(graph: nx.Graph, settings: RunSettings) -> Figures:
    """Simulate one run."""
    watcher = Watcher()
    return watcher.figures(simulate(graph, on_frame=watcher, **vars(settings)))
