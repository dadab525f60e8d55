"""Policies side by side on the SINR channel, by link throughput, beside the best fixed MAP."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
from matplotlib.figure import Figure

from sale_mac.errors import InputError
from sale_sim.engine.run import Observer, Summary
from sale_sim.engine.settings import RunSettings
from sale_sim.plot.comparison import Comparison, policy_labels
from sale_sim.plot.fixed_maps import try_fixed_maps
from sale_sim.plot.style import colour, plain_log_axis
from sale_sim.simulator import simulate

_HINDSIGHT = "0.3"
_TITLES = ("Geometric mean", "Share of best fixed", "Worst user", "Total")


def draw_policies_on_air(
    graph: nx.Graph, runs: Sequence[RunSettings], on_frame: Observer | None = None
) -> Figure:
    """What each fixed MAP gives and what each policy gives, how it is shared, and the figures."""
    fixed = try_fixed_maps(graph, runs[0], on_frame)
    best_map, best = next(iter(fixed.items()))
    if not best["link_throughput"]:
        raise InputError("under every fixed MAP some user got no packet through; try more --frames")
    summaries = {}
    for name, each in zip(policy_labels(runs), runs, strict=True):
        name += f", {each.start_map:g}" if each.policy == "fixed" else ""
        summaries[name] = simulate(graph, on_frame=on_frame, **vars(each))
    colours = {name: colour(place) for place, name in enumerate(summaries)}
    best_name = f"best fixed, {best_map:.2g}"
    comparison = Comparison(colours | {best_name: _HINDSIGHT}, "Link throughput")

    _draw_search(comparison.panel, fixed)
    for name, summary in summaries.items():
        comparison.panel.axhline(summary["link_throughput"], color=colours[name], zorder=1)
    rows = []
    for name, summary in (summaries | {best_name: best}).items():
        rates = [node["link_throughput"] for node in summary["nodes"]]
        rates = [rate for rate in rates if rate is not None]
        comparison.add_shares(name, rates)
        mean = summary["link_throughput"]
        rows.append((mean, mean / best["link_throughput"], min(rates), sum(rates)))
    return comparison.finish(_TITLES, rows)


def _draw_search(axes: Any, fixed: dict[float, Summary]) -> None:
    maps = sorted(fixed)
    means = [fixed[each]["link_throughput"] for each in maps]
    axes.plot(maps, means, color=_HINDSIGHT, marker=".")
    axes.set(xlabel="One fixed MAP for all", ylabel="Link throughput,\ngeometric mean")
    plain_log_axis(axes, "x")
    axes.set_ymargin(0.08)
