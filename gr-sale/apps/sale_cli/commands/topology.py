from contextlib import closing
from pathlib import Path
from typing import Any

import click
import networkx as nx

from sale_cli.options.declared import group_options
from sale_cli.options.topology import topology_argument
from sale_sim.formats.files import RecordFile
from sale_sim.topology import format_topology, random_graph, shape
from sale_sim.topology.geometry import PAPER_RANGE
from sale_sim.topology.links import link_table
from sale_sim.topology.request import ALL_FORMATS, SUFFIX_FORMATS

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_SHAPE_HELP = {
    "clique": "USERS users who all hear each other.",
    "grid": "USERS users on a square grid, each linked to up to four.",
    "line": "USERS users in a chain.",
    "ring": "USERS users in a closed chain.",
    "star": "USERS users, of whom all others hear only user 1.",
    "tree": "USERS users in a binary tree below user 1.",
}

_output_options = group_options(
    click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output."),
    click.option(
        "--to",
        "output_format",
        type=click.Choice(ALL_FORMATS),
        help="The format to write.  [default: that of FILE's suffix, else edges]",
    ),
)


@click.group()
def command() -> None:
    """Make a topology, or convert one."""


@command.command()
@topology_argument
@_output_options
def convert(graph: nx.Graph, source: str, **output: Any) -> None:
    """Write TOPOLOGY in another format, or see how it was read."""
    _write(graph, source=source, **output)


@command.command()
@click.argument("users", type=int)
@click.option("--area", type=float, help="Of the square.  [default: 10 per user]")
@click.option(
    "--range",
    "radio_range",
    default=PAPER_RANGE,
    metavar="DISTANCE",
    help="Users at most this far apart are linked.",
)
@click.option("--seed", default=0, metavar="N", help="One seed, one graph.")
@_output_options
def random(users: int, area: float | None, radio_range: float, seed: int, **output: Any) -> None:
    """USERS users scattered over a square, as in the paper."""
    area = 10 * users if area is None else area
    _write(random_graph(users, area, seed, radio_range=radio_range), **output)


def _add_shape(name: str) -> None:
    @command.command(name, help=_SHAPE_HELP[name])
    @click.argument("users", type=int)
    @_output_options
    def make(users: int, **output: Any) -> None:
        _write(shape(name, users), **output)


def _write(
    graph: nx.Graph, output: str | None, output_format: str | None, source: str | None = None
) -> None:
    suffix = Path(output or "").suffix.lower()
    if output_format is None:
        plain = suffix == ".links" and not link_table(graph)
        output_format = "edges" if plain else SUFFIX_FORMATS.get(suffix, "edges")
    data = format_topology(graph, output_format, _SEPARATORS.get(suffix, " ")).encode()
    if output in (None, "-"):
        click.echo(data, nl=False)
    else:
        with closing(RecordFile(str(output), [source])) as file:
            file.write(data)
    degrees = [degree for _, degree in graph.degree]
    parts = nx.number_connected_components(graph)
    click.echo(
        f"Users: {len(graph):,}. Links: {graph.number_of_edges():,}. "
        f"Degrees: {min(degrees)} to {max(degrees)}. "
        + ("Connected." if parts == 1 else f"In {parts:,} separate parts."),
        err=True,
    )


for _name in _SHAPE_HELP:
    _add_shape(_name)
