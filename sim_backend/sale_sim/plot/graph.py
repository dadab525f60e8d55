"""The interference graph, coloured by SALE's trees."""

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sale_mac.errors import InputError
from sale_mac.policies import Role
from sale_sim.analysis.trees import Parents, leader_of
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.site import Site
from sale_sim.plot.style import COLOURS, PAGE_WIDTH_IN, label

MAX_LAID_OUT_USERS = 1_000
_MAX_LABELLED_USERS = 120
_NO_TREE = "0.75"


def lay_out(graph: nx.Graph) -> dict[int, Any]:
    """The users' own positions if all have one, or else places that keep neighbours close."""
    given = dict(graph.nodes(data="pos"))
    if all(place is not None for place in given.values()):
        return {user: np.array(place[:2], dtype=float) for user, place in given.items()}
    if len(graph) > MAX_LAID_OUT_USERS:
        raise InputError(
            f"at most {MAX_LAID_OUT_USERS:,} users can be drawn without positions, "
            "which a file of positions or GraphML can hold"
        )
    if graph.number_of_edges() and 2 < len(graph) <= 300:
        hops = dict(nx.shortest_path_length(graph))
        # Parts that no link joins lie side by side, and do not squeeze each other into corners.
        apart = 1 + max(max(row.values()) for row in hops.values()) / 2
        places = nx.kamada_kawai_layout(
            graph, {user: dict.fromkeys(graph, apart) | row for user, row in hops.items()}
        )
    else:
        places = nx.spring_layout(graph, seed=0)
    # Turn the longest extent to the horizontal, as pages are wider than figures are high.
    points = np.array(list(places.values()))
    _, axes = np.linalg.eigh(points.T @ points)
    return dict(zip(places, points @ axes[:, ::-1], strict=True))


def as_heard(graph: nx.Graph, settings: RunSettings) -> nx.Graph:
    """The same users, linked where either can decode the other on the air of `settings`."""
    if settings.air != "sinr":
        return graph
    site, users = Site(graph, settings), list(graph)
    pairs = zip(*site.decodable(site.links(np.ones(len(users), bool))).nonzero(), strict=True)
    heard = nx.create_empty_copy(graph)
    heard.add_edges_from((users[one], users[other]) for one, other in pairs)
    return heard


def last_parents(rows: Iterable[Mapping[str, Any]], graph: nx.Graph) -> Parents:
    """Each node's parent in its last row. A node that neither leads nor follows is left out."""
    last = {}
    for row in rows:
        if row["id"] not in graph:
            raise InputError(f"the trace has a node {row['id']}, and the topology has none")
        last[row["id"]] = row
    roles = (Role.LEADER, Role.FOLLOWER)
    return {
        node: row["parent"] for node, row in last.items() if row.get("role", Role.LEADER) in roles
    }


def draw_graph(graph: nx.Graph, parents: Parents, places: Mapping[int, Any]) -> Figure:
    """Links in grey, an arrow from each follower to its parent, and leaders as squares."""
    width, height = np.ptp(np.array(list(places.values())), axis=0) + 1e-9
    figure = Figure((PAGE_WIDTH_IN, float(np.clip(PAGE_WIDTH_IN * height / width, 2, 6)) + 0.4))
    axes: Any = figure.add_subplot(aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    labelled = len(graph) <= _MAX_LABELLED_USERS
    diameter_pt = min(20, (105 if labelled else 130) / len(graph) ** 0.5)
    links = [(places[one], places[other]) for one, other in graph.edges]
    axes.add_collection(LineCollection(links, colors="0.82", linewidths=diameter_pt / 18, zorder=1))
    colours = _tree_colours(graph, parents)
    followers = {user: to for user, to in parents.items() if user in graph and to in graph}
    _draw_parents(axes, followers, places, colours, diameter_pt if labelled else None)
    leaders = {user for user in graph if parents.get(user, user) is None}
    for users, marker, edge in ((set(graph) - leaders, "o", "white"), (leaders, "s", "black")):
        points = np.array([places[user] for user in sorted(users)]).reshape(-1, 2)
        fill = [colours[user] for user in sorted(users)]
        axes.scatter(
            *points.T,
            diameter_pt**2,
            fill or None,
            marker=marker,
            edgecolors=edge,
            linewidths=diameter_pt / 14,
            zorder=3,
        )
    if labelled:
        draw_labels(axes, graph, places, diameter_pt)
    axes.margins(0.07)
    key = {
        "leader": Line2D([], [], marker="s", linestyle="", color="0.6", markeredgecolor="black"),
        "follower": Line2D([], [], marker="o", linestyle="", color="0.6"),
        "link to parent": Line2D([], [], color="0.35"),
        "other interference": Line2D([], [], color="0.82"),
    }
    axes.legend(key.values(), key, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=len(key))
    return figure


def _tree_colours(graph: nx.Graph, parents: Parents) -> dict[int, str]:
    """A colour per tree, unlike those of the trees that it touches while colours last."""
    leader = leader_of(parents)
    touching = nx.empty_graph(sorted(set(leader.values())))
    touching.add_edges_from(
        (leader[a], leader[b]) for a, b in graph.edges if a in leader and b in leader
    )
    chosen: dict[int, str] = {}
    for turn, tree in enumerate(touching):
        taken = {chosen.get(other) for other in touching[tree]}
        order = COLOURS[turn % len(COLOURS) :] + COLOURS
        chosen[tree] = next((each for each in order if each not in taken), order[0])
    return {user: chosen[leader[user]] if user in leader else _NO_TREE for user in graph}


def _draw_parents(
    axes: Any,
    parents: Parents,
    places: Mapping[Any, Any],
    colours: Mapping[int, str],
    diameter_pt: float | None,
) -> None:
    if diameter_pt is None:  # Too many users for arrowheads to show.
        steps = [(places[user], places[parent]) for user, parent in parents.items()]
        axes.add_collection(
            LineCollection(
                steps, colors=[colours[user] for user in parents], linewidths=0.8, zorder=2
            )
        )
        return
    gap = diameter_pt / 2
    for user, parent in parents.items():
        arrow = {
            "arrowstyle": "-|>",
            "color": colours[user],
            "shrinkA": gap,
            "shrinkB": gap + 1,
            "mutation_scale": diameter_pt * 0.6,
        }
        axes.annotate("", places[parent], places[user], arrowprops=arrow, zorder=2)


def draw_labels(axes: Any, graph: nx.Graph, places: Mapping[int, Any], diameter_pt: float) -> None:
    """Each ID on its marker, and any name below it."""
    for user, name in graph.nodes(data="name"):
        size = diameter_pt * min(0.5, 1.25 / len(str(user)))
        axes.text(
            *places[user],
            str(user),
            color="white",
            size=size,
            weight="bold",
            ha="center",
            va="center_baseline",
            zorder=4,
        )
        if name is not None:
            axes.annotate(
                label(name),
                places[user],
                (0, -diameter_pt * 0.65),
                textcoords="offset points",
                size=diameter_pt * 0.42,
                ha="center",
                va="top",
                zorder=4,
            )
