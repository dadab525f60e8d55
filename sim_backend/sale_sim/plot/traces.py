"""RIM, MAP and throughput over time, from one trace or several laid over each other."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sale_mac.errors import InputError
from sale_sim.plot.series import FIELDS, MAX_NODES, Series, collect
from sale_sim.plot.style import PAGE_WIDTH_IN, colour, label, mark_set_point
from sale_sim.trace import read_trace

_log = logging.getLogger(__name__)

_LINE_STYLES = ("-", "--", ":", "-.")
_AXIS_LABELS = {"rim": "RIM", "map": "MAP", "throughput": "Throughput"}


def draw_traces(paths: Sequence[str], nodes: Collection[int] = ()) -> Figure:
    """A colour per node and a line style per trace. Throughput is drawn if a trace has it."""
    if len(paths) > len(_LINE_STYLES) or len(set(nodes)) > MAX_NODES:
        raise InputError(
            f"one picture holds at most {len(_LINE_STYLES)} traces of {MAX_NODES} nodes"
        )
    traces, names, on_sinr = _read(paths, nodes)
    shown = sorted({node for trace in traces for node in trace})
    points = [{node: np.array(series.points) for node, series in trace.items()} for trace in traces]
    has_throughput = any(
        np.isfinite(each[:, -1]).any() for trace in points for each in trace.values()
    )
    fields = FIELDS if has_throughput else FIELDS[:-1]

    figure = Figure((PAGE_WIDTH_IN, 1.5 * len(fields) + 0.4))
    panels = figure.subplots(len(fields), sharex=True)
    for column, (field, axes) in enumerate(zip(fields, panels, strict=True), 1):
        for index, trace in enumerate(points):
            for node, each in trace.items():
                marker = "o" if len(each) == 1 else ""
                axes.plot(
                    each[:, 0],
                    each[:, column],
                    color=colour(shown.index(node)),
                    marker=marker,
                    **_line(index, len(points)),
                )
        axes.set_ylabel(_AXIS_LABELS[field])
        axes.set_ylim(bottom=0)
        axes.margins(x=0)
    if has_throughput and on_sinr:
        # There θ is not what is carried: it knows of neither capture nor faint senders.
        panels[-1].set_ylabel("θ, were the air\na graph")
    mark_set_point(panels[0])
    # A jam's RIM can reach thousands, which would flatten all else.
    panels[0].set_ylim(0, float(np.clip(panels[0].get_ylim()[1], 2.2, 6)))
    panels[-1].set_xlabel("Frame")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    figure.align_ylabels()

    key: list[tuple[str, dict[str, Any]]] = [
        (f"node {node} {names.get(node, '')}".strip(), {"color": colour(index)})
        for index, node in enumerate(shown)
    ]
    if len(paths) > 1:
        # The space keeps matplotlib from hiding a name that starts with an underscore.
        key += [
            (" " + label(name), {"color": "0.2", **_line(index, len(paths))})
            for index, name in enumerate(_short_names(paths))
        ]
    handles = [Line2D([], [], label=text, **look) for text, look in key]
    legend = panels[0].legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1))
    _make_room(figure, legend)
    return figure


def _line(index: int, count: int) -> dict[str, Any]:
    """Under other traces the first is broad and pale, so that an equal one still shows."""
    underlay = {"linewidth": 3.2, "alpha": 0.35} if index == 0 and count > 1 else {}
    return {"linestyle": _LINE_STYLES[index], **underlay}


def _short_names(paths: Sequence[str]) -> list[str]:
    names = [Path(path).name for path in paths]
    return names if len(set(names)) == len(names) else [path[-24:] for path in paths]


def _make_room(figure: Figure, legend: Any) -> None:
    """Leave the legend beside all the panels, instead of stretching the first to its height."""
    legend.set_in_layout(False)
    share = legend.get_window_extent().width / figure.bbox.width
    figure.set_layout_engine("constrained", rect=(0, 0, 0.98 - share, 1))


def _read(
    paths: Sequence[str], nodes: Collection[int]
) -> tuple[list[dict[int, Series]], dict[int, str], bool]:
    """Each trace's series, the nodes' names, and whether any ran on the SINR channel."""
    traces, on_sinr = [], False
    names: dict[int, str] = {}
    for path in paths:
        opening, rows = read_trace(path)
        series, left_out = collect(rows, nodes)
        if not series:
            raise InputError(f"{path} has no rows" + (" of those nodes" if nodes else " yet"))
        if left_out:
            _log.warning("%s: drawing the %d lowest IDs; --node chooses.", path, MAX_NODES)
        traces.append(series)
        names |= _names(opening)
        on_sinr |= opening["config"].get("air") == "sinr"
    if absent := set(nodes).difference(*traces):
        raise InputError(f"no trace has a row of node {min(absent)}")
    return traces, names, on_sinr


def _names(opening: dict[str, Any]) -> dict[int, str]:
    try:
        return {
            node["id"]: label(node["name"]) for node in opening["graph"]["nodes"] if "name" in node
        }
    except (KeyError, TypeError):  # Only some writers know the graph.
        return {}
