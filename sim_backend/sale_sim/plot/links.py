"""How well each link carries, as the SINR channel has it: on a map, and as a matrix."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import matplotlib
import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sale_mac.errors import InputError
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.site import USABLE_MARGIN_DB, Site
from sale_sim.plot.graph import draw_labels, lay_out
from sale_sim.plot.style import PAGE_WIDTH_IN, label

MAX_USERS = 1_000
_MAX_LABELLED_USERS = 60
_MAX_TICKS = 30
_LEAST_DELIVERY = 0.05
# The scale of Es/N0, in dB about the level at which half of the packets arrive.
_FAINTEST_DB, _STRONGEST_DB = -20, 30


class Qualities(NamedTuple):
    """Every path, by sender and receiver in the graph's order."""

    snr_db: NDArray[np.float64]
    """NaN where there is no path."""
    delivery: NDArray[np.float64]
    """The share of packets that arrive when nobody else sends."""
    half_db: float


def link_qualities(graph: nx.Graph, settings: RunSettings) -> Qualities:
    if len(graph) > MAX_USERS:
        raise InputError(f"the links of at most {MAX_USERS:,} users can be drawn")
    site = Site(graph, settings)
    links = site.links(np.ones(len(graph), dtype=bool))
    assert links.levels
    paths = links.matrix.tocoo()
    snr_db, delivery = np.full(paths.shape, np.nan), np.zeros(paths.shape)
    snr_db[paths.col, paths.row] = links.levels.snr_db
    delivery[paths.col, paths.row] = site.curve.chance(links.levels.snr_db) * (1 - links.loss)
    return Qualities(snr_db, delivery, site.curve.half_db)


def draw_links(graph: nx.Graph, settings: RunSettings) -> Figure:
    """The links that deliver, and beside them every path's power, the faint ones too."""
    qualities, users = link_qualities(graph, settings), list(graph)
    drawn = nx.create_empty_copy(graph)
    pairs = np.argwhere(qualities.delivery >= _LEAST_DELIVERY).tolist()
    drawn.add_edges_from((users[one], users[other]) for one, other in pairs)
    places = lay_out(drawn)
    figure = Figure((PAGE_WIDTH_IN, 4.2))
    left, right = figure.subfigures(1, 2)
    _draw_map(left, graph, places, qualities.delivery)
    order = np.argsort([places[user][0] for user in graph], kind="stable")
    _draw_matrix(right, graph, order, qualities)
    return figure


def _draw_map(
    figure: Any, graph: nx.Graph, places: Mapping[int, Any], delivery: NDArray[np.float64]
) -> None:
    """Each half of a line shows the direction towards its end, and is grey if that is dead."""
    axes = figure.add_subplot(aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    points = np.array([places[user] for user in graph])
    diameter_pt = min(16, 60 / len(graph) ** 0.5)
    senders, receivers = np.nonzero(np.maximum(delivery, delivery.T) >= _LEAST_DELIVERY)
    middles = (points[senders] + points[receivers]) / 2
    # Its palest colours would not show on white.
    colours = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0.93, 0.2, 64)))
    halves = LineCollection(
        list(np.stack([middles, points[receivers]], axis=1)),
        array=100 * delivery[senders, receivers],
        cmap=colours.with_extremes(under="0.85"),
        norm=Normalize(100 * _LEAST_DELIVERY, 100),
        linewidths=diameter_pt / 11,
    )
    axes.add_collection(halves)
    axes.scatter(*points.T, diameter_pt**2, "0.25", edgecolors="white", linewidths=0.5, zorder=3)
    if len(graph) <= _MAX_LABELLED_USERS:
        draw_labels(axes, graph, places, diameter_pt)
    axes.margins(0.08)
    figure.colorbar(
        halves,
        location="bottom",
        shrink=0.85,
        extend="min",
        label="Packets that arrive at each end, %",
    )


def _draw_matrix(
    figure: Any, graph: nx.Graph, order: NDArray[np.intp], qualities: Qualities
) -> None:
    axes, half_db = figure.add_subplot(), qualities.half_db
    # Grey for what only disturbs, and colour for what can be decoded.
    faint = matplotlib.colormaps["Greys"](np.linspace(0.08, 0.5, -4 * _FAINTEST_DB))
    strong = matplotlib.colormaps["plasma"](np.linspace(0.9, 0, 4 * _STRONGEST_DB))
    image = axes.imshow(
        qualities.snr_db[np.ix_(order, order)],
        cmap=ListedColormap(np.vstack([faint, strong])),
        norm=Normalize(half_db + _FAINTEST_DB, half_db + _STRONGEST_DB),
        interpolation="nearest",
    )
    users = list(graph.nodes(data="name"))
    names = [label(users[at][0] if users[at][1] is None else users[at][1], 12) for at in order]
    ticks = range(len(names) if len(names) <= _MAX_TICKS else 0)
    size = min(8, 150 / len(names))
    turn = 90 if max(map(len, names)) * len(names) > 30 else 0
    axes.set_xticks(ticks, names[: len(ticks)], size=size, rotation=turn)
    axes.set_yticks(ticks, names[: len(ticks)], size=size)
    axes.set(xlabel="Receivers, from left to right on the map", ylabel="Senders")
    axes.tick_params(length=0, pad=2)
    axes.spines[:].set_visible(False)
    bar = figure.colorbar(image, location="bottom", shrink=0.85, extend="both", label="Es/N0, dB")
    usable_db = half_db + USABLE_MARGIN_DB
    bar.ax.axvline(usable_db, color="black", linewidth=0.9)
    words = {"transform": bar.ax.get_xaxis_transform(), "size": 7, "va": "center_baseline"}
    bar.ax.text(half_db - 1, 0.5, "only disturbs", ha="right", **words)
    bar.ax.text(usable_db + 1, 0.5, "usable", **words)
