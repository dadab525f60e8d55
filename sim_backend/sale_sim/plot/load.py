"""Goodput and delay against offered load, for policies side by side."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sale_mac.errors import InputError
from sale_sim.engine.run import Observer, Summary
from sale_sim.engine.settings import RunSettings
from sale_sim.load import Load, simulate_load
from sale_sim.plot.comparison import policy_labels
from sale_sim.plot.style import PAGE_WIDTH_IN, colour, plain_log_axis

# So that the lines differ in grey print too, and one that lies on another still shows.
_MARKERS = "os^Dv<>"
_OFFERED: dict[str, Any] = {"color": "0.55", "linewidth": 0.9, "linestyle": (0, (1, 2))}
_TAIL: dict[str, Any] = {"linestyle": (0, (4, 2)), "linewidth": 0.9}


def draw_load(
    graph: nx.Graph,
    runs: Sequence[RunSettings],
    loads: Sequence[Load],
    on_frame: Observer | None = None,
) -> Figure:
    """The whole network's goodput, and the median and 95th percentile of its payloads' delays."""
    loads = sorted(loads, key=lambda load: load.rate)
    rates = [load.rate for load in loads]
    if rates[0] <= 0:
        raise InputError("a load to draw must be above 0")
    figure = Figure((PAGE_WIDTH_IN, 3.0))
    goodput, delay = figure.subplots(1, 2, sharex=True)
    key, most = [], 0.0
    for place, (settings, name) in enumerate(zip(runs, policy_labels(runs), strict=True)):
        results = [
            simulate_load(graph, each, on_frame=on_frame, **vars(settings)) for each in loads
        ]
        look: dict[str, Any] = {"color": colour(place), "marker": _MARKERS[place % len(_MARKERS)]}
        look |= {"markersize": 4, "markerfacecolor": "none"}
        carried = _column(results, "goodput_bytes_per_slot")
        key += goodput.plot(rates, carried, label=name, **look)
        delay.plot(rates, _column(results, "median_delay_slots"), **look)
        delay.plot(rates, _column(results, "p95_delay_slots"), color=colour(place), **_TAIL)
        most = max(most, *carried)
    if not most:
        raise InputError("no payload was delivered; try a higher --load or more --frames")

    senders = {sender for sender, _ in loads[0].flows} or set(graph) - set(nx.isolates(graph))
    offered = np.geomspace(rates[0], rates[-1], 200)
    key += goodput.plot(
        offered, offered * len(senders) * loads[0].payload_bytes, label="offered", **_OFFERED
    )
    goodput.set(ylabel="Total goodput, bytes per slot", ylim=(0, 1.12 * most))
    delay.set(ylabel="Delay, slots")
    plain_log_axis(delay, "y")
    for axes in (goodput, delay):
        axes.set_xlabel("Offered load, payloads per slot and sender")
        plain_log_axis(axes, "x")
    key += [
        Line2D([], [], color="0.3", label="median"),
        Line2D([], [], color="0.3", label="95th percentile", **_TAIL),
    ]
    _add_key(figure, key)
    return figure


def _column(results: Sequence[Summary], name: str) -> list[float]:
    """A run that delivered nothing has no delay, and leaves a gap."""
    values = (result["traffic"][name] for result in results)
    return [np.nan if value is None else value for value in values]


def _add_key(figure: Figure, lines: Sequence[Line2D]) -> None:
    """Above both panels, where no curve can run through it."""
    columns = min(len(lines), 5)
    rows = -(-len(lines) // columns)
    figure.legend(handles=lines, loc="upper center", ncol=columns)
    engine: Any = figure
    engine.set_layout_engine("constrained", rect=(0, 0, 1, 0.97 - 0.065 * rows))
