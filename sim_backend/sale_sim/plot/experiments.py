"""The paper's experiments: three sets of gains, the feasible region, and policies compared."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sale_mac.errors import InputError
from sale_sim import analysis
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.snapshot import Snapshot
from sale_sim.plot.comparison import Comparison, policy_labels
from sale_sim.plot.style import PAGE_WIDTH_IN, colour, mark_set_point, plain_log_axis
from sale_sim.simulator import simulate
from sale_sim.topology import shape
from sale_sim.user_policies import load_policy

GAIN_SCALES = {"gains ÷ 5": 0.2, "the paper's gains": 1.0, "gains × 5": 5.0}
_REGION_STEPS = 30

Tick = Callable[[], None]


def _follow(
    graph: nx.Graph, settings: RunSettings, value: Callable[[Snapshot], float], tick: Tick
) -> tuple[list[float], dict[str, Any]]:
    """A run's `value` in every frame, and its summary."""
    values: list[float] = []

    def on_frame(snapshot: Snapshot) -> None:
        values.append(value(snapshot))
        tick()

    return values, simulate(graph, on_frame=on_frame, **vars(settings))


def draw_gains(graph: nx.Graph, settings: RunSettings, tick: Tick = lambda: None) -> Figure:
    """The true RIM of the user with most neighbours, under each of `GAIN_SCALES`."""
    if load_policy(settings.policy).chooses_slots:
        raise InputError(f"the policy {settings.policy} chooses its slots, and so has no RIM")
    index, user = max(enumerate(graph), key=lambda pair: graph.degree[pair[1]])
    figure = Figure((PAGE_WIDTH_IN, 2.4))
    panels = figure.subplots(1, len(GAIN_SCALES), sharey=True)
    for place, (title, scale) in enumerate(GAIN_SCALES.items()):
        rims, _ = _follow(
            graph, replace(settings, gain_scale=scale), lambda each: each.true_rims[index], tick
        )
        axes = panels[place]
        axes.plot(range(1, len(rims) + 1), np.minimum(rims, 10), color=colour(place), linewidth=1)
        axes.set(title=title, xlabel="Frame", xlim=(0, len(rims)), ylim=(0, 4))
        mark_set_point(axes)
    panels[0].set_ylabel(f"RIM of user {user}")
    return figure


def pareto_front(steps: int = _REGION_STEPS) -> NDArray[np.float64]:
    """Points (θ₁, θ₂, θ₃) of the front of three users in a line, on a square mesh.

    The front is the image of D(q) = 0, which here solves to q₂ = 1/(1 + Σ q/(1 − q)) over the ends.
    """
    matrix = analysis.interference_matrix(shape("line", 3))
    ends = np.linspace(0, 1 - 1e-9, steps + 1)
    front = np.empty((len(ends), len(ends), 3))
    for row, column in np.ndindex(front.shape[:2]):
        first, last = ends[row], ends[column]
        middle = 1 / (1 + first / (1 - first) + last / (1 - last))
        front[row, column] = analysis.throughput(matrix, [first, middle, last])
    return front


def draw_region() -> Figure:
    """The feasible target rates of three users in a line, and where SALE settles among them."""
    figure = Figure((4.8, 4.0))
    axes: Any = figure.add_subplot(projection="3d", computed_zorder=False)
    first, middle, last = pareto_front().transpose(2, 0, 1)
    axes.plot_surface(
        first,
        last,
        middle,
        color=colour(5),
        alpha=0.55,
        shade=False,
        edgecolor=colour(0),
        linewidth=0.25,
    )
    first, middle, last = (node["throughput"] for node in simulate(shape("line", 3))["nodes"])
    axes.plot([first] * 2, [last] * 2, [0, middle], color=colour(3), linewidth=0.8)
    axes.scatter(first, last, middle, color=colour(3), label="SALE", zorder=5)
    axes.set(xlabel="Rate of user 1", ylabel="Rate of user 3", zlabel="Rate of user 2")
    axes.set(xlim=(0, 1), ylim=(0, 1), zlim=(0, 1), title="Pareto front of three users in a line")
    axes.view_init(elev=20, azim=25)
    axes.set_box_aspect(None, zoom=0.88)
    axes.legend(loc="upper right")
    return figure


def draw_policies(
    graph: nx.Graph, runs: Sequence[RunSettings], tick: Tick = lambda: None
) -> Figure:
    """Total throughput over time and how it is shared, then each policy's final figures."""
    names = [
        name + ", measured" * load_policy(each.policy).chooses_slots
        for name, each in zip(policy_labels(runs), runs, strict=True)
    ]
    colours = {name: colour(place) for place, name in enumerate(names)}
    comparison = Comparison(colours, "Throughput")
    over_time, rows = comparison.panel, []
    for name, settings in zip(names, runs, strict=True):
        totals, summary = _follow(graph, settings, lambda each: each.throughputs.sum(), tick)
        over_time.plot(range(1, len(totals) + 1), totals, color=colours[name])
        rates = [node["throughput"] for node in summary["nodes"]]
        comparison.add_shares(name, rates)
        maps = [node["map"] for node in summary["nodes"]]
        highest_rim = None if summary["chooses_slots"] else analysis.rim(graph, maps).max()
        rows.append((summary["total_throughput"], min(rates), summary["jain"] or 0, highest_rim))
    over_time.set(xlabel="Frame", ylabel="Total throughput")
    plain_log_axis(over_time, "x")
    titles = ("Total throughput", "Worst user", "Jain's index", "Highest RIM")
    return comparison.finish(titles, rows)
