"""The report's figures, each as wide as a page of a paper."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sale_sim.experiment.script import as_text
from sale_sim.plot.style import PAGE_WIDTH_IN, colour, label, mark_set_point, plain_log_axis
from sale_sim.report.measures import pool
from sale_sim.report.variants import HEADLINE, Variant, figure, in_shown_unit, mean_links

MOST_SERIES = 10
"""As many as there are colours. A figure with a line for each variant shows the first so many."""
_COMPARED = ("goodput_bps", "delay_median_ms", "fairness")
_MOST_ROWS = 40
_MOST_TICKS = 25
_MARKERS = "os^Dv<>ph*"


def comparison(variants: Sequence[Variant]) -> Figure:
    """Curves over a varied number that has three values or more, or else a row for each variant."""
    for key in reversed(list(variants[0].script.variant)):
        values = [variant.script.variant[key] for variant in variants]
        is_number = all(type(value) in (int, float) for value in values)
        if is_number and len(set(values)) > 2 and len(variants) / len(set(values)) <= MOST_SERIES:
            return _curves(variants, key)
    shown = variants[:_MOST_ROWS]
    picture = Figure(figsize=(PAGE_WIDTH_IN, 0.9 + 0.42 * len(shown)))
    panels = picture.subplots(1, len(_COMPARED), sharey=True)
    for axes, name in zip(panels, _COMPARED, strict=True):
        for row, variant in enumerate(shown):
            if mean := variant.mean(name):
                centre, margin = (in_shown_unit(name, x) for x in (mean.mean, mean.margin or 0))
                axes.barh(row, centre, 0.6, xerr=margin, color=colour(row), alpha=0.75, capsize=3)
                repeats = [in_shown_unit(name, value) for value in mean.values]
                axes.plot(repeats, [row] * len(repeats), ".", color="black", markersize=3)
        axes.set(xlabel=HEADLINE[name], xlim=(0, 1.05 if name == "fairness" else None))
    panels[0].set_yticks(range(len(shown)), [_name(variant, wrap=28) for variant in shown])
    panels[0].set_ylim(len(shown) - 0.5, -0.5)
    return picture


def _curves(variants: Sequence[Variant], key: str) -> Figure:
    series = defaultdict(list)
    for variant in sorted(variants, key=lambda each: each.script.variant[key]):
        series[_name(variant, without=key)].append(variant)
    picture = Figure(figsize=(PAGE_WIDTH_IN, 2.7))
    panels = picture.subplots(1, len(_COMPARED))
    for axes, name in zip(panels, _COMPARED, strict=True):
        for index, members in enumerate(series.values()):
            places = [variant.script.variant[key] for variant in members]
            _error_bars(axes, places, [each.mean(name) for each in members], name, index, "-")
        axes.set(xlabel=label(key), ylabel=HEADLINE[name])
        _scale(axes, name)
    if len(series) > 1:
        _legend(picture, list(series))
    return picture


def flows(variants: Sequence[Variant]) -> Figure:
    shown, listed = variants[:MOST_SERIES], variants[0].script.flows
    picture = Figure(figsize=(PAGE_WIDTH_IN, 4))
    panels = picture.subplots(2, sharex=True)
    for axes, name in zip(panels, _COMPARED, strict=False):
        for index, variant in enumerate(shown):
            means = [variant.mean(name, flow) for flow in range(len(variant.script.flows))]
            places = np.arange(1, len(means) + 1) + 0.5 * ((index + 0.5) / len(shown) - 0.5)
            _error_bars(axes, places, means, name, index, "")
        axes.set(ylabel=HEADLINE[name], xlim=(0.5, len(listed) + 0.5))
        _scale(axes, name)
    panels[1].set_xlabel("Flow")
    if len(listed) <= _MOST_TICKS // 2:
        names = [f"{flow.source} to {flow.to}".replace("broadcast", "all") for flow in listed]
        panels[1].set_xticks(range(1, len(listed) + 1), names)
    _legend(picture, [_name(variant) for variant in shown])
    return picture


def delays(variants: Sequence[Variant]) -> Figure:
    picture = Figure(figsize=(PAGE_WIDTH_IN, 2.8))
    axes, shown = picture.subplots(), variants[:MOST_SERIES]
    for index, variant in enumerate(shown):
        delays_ms, counts = pool(each.delays for each in variant.measures.values())
        shares = np.cumsum(counts) / max(counts.sum(), 1)
        axes.step(delays_ms, shares, where="post", color=colour(index))
    if any(each.delays.size for variant in shown for each in variant.measures.values()):
        plain_log_axis(axes, "x")
    axes.set(xlabel="One-way delay (ms)", ylabel="Share of delivered payloads", ylim=(0, 1.02))
    _legend(picture, [_name(variant) for variant in shown], markers=False)
    return picture


def map_and_rim(variants: Sequence[Variant]) -> Figure:
    shown = variants[:MOST_SERIES]
    picture = Figure(figsize=(PAGE_WIDTH_IN, 0.8 + 1.35 * len(shown)))
    rows = picture.subplots(len(shown), 2, sharex=True, sharey="col", squeeze=False)
    nodes = shown[0].script.nodes
    for panels, variant in zip(rows, shown, strict=True):
        logs = [log for _, log in sorted(variant.whole_runs[0].nodes.items())]
        for column, (axes, name) in enumerate(zip(panels, ("MAP", "RIM"), strict=True), 1):
            lines = [log.series[:, [0, column]] for log in logs]
            colours = [colour(index) for index in range(len(lines))]
            axes.add_collection(LineCollection(lines, colors=colours, linewidths=1))
            axes.autoscale_view()
            axes.set_ylabel(name)
        panels[0].set_title(_name(variant), loc="left")
        mark_set_point(panels[1])
    for axes in rows[-1]:
        axes.set(xlabel="Time (s)", ylim=(0, None))
    if len(nodes) <= MOST_SERIES:
        _legend(picture, [f"node {node}" for node in sorted(nodes)], markers=False)
    return picture


def links(variants: Sequence[Variant]) -> Figure:
    runs = [run for variant in variants for run in variant.whole_runs]
    measured, nodes = mean_links(runs), sorted({node for run in runs for node in run.nodes})
    place = {node: index for index, node in enumerate(nodes)}
    headings = {"pdr": "Delivery ratio"}
    if any(link.snr_db is not None for link in measured.values()):
        headings["snr_db"] = "SNR (dB)"
    picture = Figure(figsize=(PAGE_WIDTH_IN * (0.1 + 0.45 * len(headings)), 3))
    panels = picture.subplots(1, len(headings), squeeze=False)[0]
    for axes, (name, heading) in zip(panels, headings.items(), strict=True):
        grid = np.full((len(nodes), len(nodes)), np.nan)
        for (sender, receiver), link in measured.items():
            grid[place[sender], place[receiver]] = getattr(link, name)
        limits: dict[str, Any] = {"vmin": 0, "vmax": 1} if name == "pdr" else {}
        picture.colorbar(axes.imshow(grid, interpolation="none", **limits), label=heading)
        ticks = range(0, len(nodes), -(-2 * len(nodes) // _MOST_TICKS))
        axes.set(xlabel="Receiver", ylabel="Sender")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticks(ticks, [str(nodes[tick]) for tick in ticks])
    return picture


def prediction(variants: Sequence[Variant]) -> Figure:
    shown = variants[:MOST_SERIES]
    picture = Figure(figsize=(PAGE_WIDTH_IN, 3.4))
    for axes, name in zip(picture.subplots(1, 2), _COMPARED, strict=False):
        for index, variant in enumerate(shown):
            if predicted := variant.prediction:
                each_flow = range(len(predicted.flows))
                values = (figure(predicted, name, flow) for flow in each_flow)
                places = [np.nan if x is None else in_shown_unit(name, x) for x in values]
                _error_bars(
                    axes, places, [variant.mean(name, x) for x in each_flow], name, index, ""
                )
        limits = (0, max(axes.get_xlim()[1], axes.get_ylim()[1]))
        axes.plot(limits, limits, color="0.7", linewidth=0.8, zorder=0)
        axes.set(
            title=HEADLINE[name], xlabel="Predicted", ylabel="Measured", xlim=limits, ylim=limits
        )
    _legend(picture, [_name(variant) if variant.prediction else "" for variant in shown])
    return picture


def _error_bars(
    axes: Any, places: Any, means: Sequence[Any], name: str, index: int, line: str
) -> None:
    centres = [in_shown_unit(name, mean.mean) if mean else np.nan for mean in means]
    margins = [in_shown_unit(name, mean.margin or 0) if mean else 0 for mean in means]
    style = {"color": colour(index), "markersize": 4, "capsize": 2, "elinewidth": 0.8}
    axes.errorbar(places, centres, margins, fmt=_MARKERS[index % len(_MARKERS)] + line, **style)


def _scale(axes: Any, name: str) -> None:
    """From zero, but for delays that are too far apart to be seen together."""
    values = np.concatenate([[np.nan], *(bars.lines[0].get_ydata() for bars in axes.containers)])
    known = values.astype(float)[np.isfinite(values.astype(float))]
    if name.startswith("delay") and known.size and known.max() > 20 * known.min() > 0:
        axes.set_ylim(known.min() / 2, known.max() * 2)
        plain_log_axis(axes, "y")
    else:
        axes.set_ylim(0, 1.05 if name == "fairness" else None)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _legend(picture: Figure, names: Sequence[str], markers: bool = True) -> None:
    shown = {index: name for index, name in enumerate(names) if name}
    handles = [
        Line2D([], [], color=colour(index), marker=_MARKERS[index % len(_MARKERS)] * markers)
        for index in shown
    ]
    columns = max(1, 90 // (8 + max(map(len, names))))
    # Matplotlib 3.6 cannot make room for a figure's legend, so the layout is told to.
    height = 0.2 * -(-len(shown) // columns) / picture.get_figheight()
    picture.set_layout_engine("constrained", rect=(0, 0, 1, 1 - height))
    picture.legend(
        handles, list(shown.values()), loc="upper center", ncols=columns, borderaxespad=0
    )


def _name(variant: Variant, without: str = "", wrap: int = 80) -> str:
    """A policy's name speaks for itself, and other values need their option's."""
    parts = [
        as_text(value) if key == "policy" else f"{key} = {as_text(value)}"
        for key, value in variant.script.variant.items()
        if key != without
    ]
    return textwrap.fill(label(", ".join(parts) or "all runs", 80), wrap)
