from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
import networkx as nx

from sale_cli.options.shared import json_option
from sale_cli.options.topology import topology_argument
from sale_cli.output.printing import print_json, print_table
from sale_cli.output.progress import progress_bar
from sale_mac.errors import InputError, SaleError
from sale_sim import analysis, simulate
from sale_sim.topology.numerals import parse_number
from sale_sim.topology.per_user import UserValues, read_user_values

_MAX_NODES_SHOWN = 200
_MAX_TREES_SHOWN = 10
# SALE settles by frame 40 at any size. A small network can afford the frames that add digits.
_FRAMES, _FRAMES_IF_LARGE, _LARGE = 200, 50, 500


@click.command()
@topology_argument
@click.option(
    "--map",
    "maps",
    metavar="Q|FILE",
    help="Analyse these MAPs: one for all, a table of user and MAP, or a run's --json summary.",
)
@click.option(
    "--target",
    "targets",
    metavar="RATE|FILE",
    help="Analyse the Aloha game's equilibrium for these target rates.",
)
@json_option
def command(
    graph: nx.Graph, source: str, maps: str | None, targets: str | None, as_json: bool
) -> None:
    """Apply the paper's theory to a network.

    Gives throughput, RIM, fairness, stability and distance to the Pareto front, by default at
    the MAPs that SALE reaches.
    """
    if maps is not None and targets is not None:
        raise InputError("--map and --target each set the MAPs, so pass only one")
    if maps is not None:
        point = _given(maps, graph, "map")
    elif targets is not None:
        point = _equilibrium(graph, _given(targets, graph, "throughput").values)
    else:
        point = _steady_state(graph)
    report = analysis.analyze(graph, point.values, point.parents)
    if as_json:
        print_json(report | {"config": {"topology": source, "map": maps, "target": targets}})
    else:
        _print_report(report)


def _given(text: str, graph: nx.Graph, key: str) -> UserValues:
    value = parse_number(text)
    if value is None:
        return read_user_values(Path(text), graph, key)
    return UserValues(dict.fromkeys(graph, value))


def _equilibrium(graph: nx.Graph, targets: Mapping[int, float]) -> UserValues:
    maps = analysis.least_fixed_point(graph, targets)
    if maps is None:
        raise SaleError("no MAPs meet these target rates: they lie beyond the Pareto front")
    return UserValues(dict(zip(graph, maps.tolist(), strict=True)))


def _steady_state(graph: nx.Graph) -> UserValues:
    frames = _FRAMES_IF_LARGE if len(graph) > _LARGE else _FRAMES
    with progress_bar("Frames", frames) as advance:
        run = simulate(graph, frames=frames, perfect_exchange=True, on_frame=lambda _: advance())
    if run["converged_frame"] is None:
        click.echo(f"Some MAPs still moved in the last ten of {frames} frames.", err=True)
    nodes = run["nodes"]
    return UserValues(
        {node["id"]: node["map"] for node in nodes}, {node["id"]: node["parent"] for node in nodes}
    )


def _print_report(report: Mapping[str, Any]) -> None:
    nodes = report["nodes"]
    print_table(
        ["node", "parent", "degree", "MAP", "RIM", "throughput", "net"],
        map(_node_cells, nodes[:_MAX_NODES_SHOWN]),
    )
    if len(nodes) > _MAX_NODES_SHOWN:
        click.echo(f"... and {len(nodes) - _MAX_NODES_SHOWN:,} more nodes, which --json lists")
    net = f"{report['total_net_throughput']:.3f} net of the header"
    lines = {
        "Total throughput": f"{report['total_throughput']:.3f} ({net})",
        "Jain's index": _figure(report["jain"], 4, "-"),
        "Distance to Pareto": _figure(report["pareto_distance"], 3, "-"),
        "Highest RIM": _figure(report["max_rim"], 3, "infinite"),
        "Matrix C": _stability(report["stability_margin"]),
        "Determinant D(q)": _determinant(report["determinant"]),
    }
    if trees := report["trees"]:
        leaders = [str(tree["leader"]) for tree in trees]
        shown = ", ".join(leaders[:_MAX_TREES_SHOWN] + ["..."] * (len(trees) > _MAX_TREES_SHOWN))
        height = max(tree["height"] for tree in trees)
        lines["Trees"] = f"{len(trees)}, led by {shown}; greatest height {height}"
    click.echo()
    for label, text in lines.items():
        click.echo(f"{label:20}{text}")


def _node_cells(node: Mapping[str, Any]) -> list[object]:
    return [
        f"{node['name']} ({node['id']})" if "name" in node else node["id"],
        node.get("parent"),
        node["degree"],
        f"{node['map']:.4f}",
        _figure(node["rim"], 2, "infinite"),
        *(f"{node[key]:.4f}" for key in ("throughput", "net_throughput")),
    ]


def _figure(value: float | None, digits: int, otherwise: str) -> str:
    return otherwise if value is None else f"{value:.{digits}f}"


def _stability(margin: float | None) -> str:
    if margin is None:
        return "not positive definite"
    if abs(margin) < 0.01:
        verdict = "on the edge of stability"
    else:
        verdict = "positive definite: stable" if margin > 0 else "not positive definite"
    return f"{verdict} (least eigenvalue {margin:.4f})"


def _determinant(found: Mapping[str, Any] | None) -> str:
    if found is None:
        return "not computed: the graph is too large and interwoven"
    if found["sign"] == 0:
        return "0"
    exponent, fraction = divmod(found["log10"], 1)
    return f"{found['sign'] * 10**fraction:.3f}e{exponent:+.0f}"
