"""The TOPOLOGY argument and the flags that say how to read it, shared by every command."""

import functools
from typing import Any

import click

from sale_cli.options.declared import Command, group_options
from sale_sim.topology import load_topology
from sale_sim.topology.request import ALL_FORMATS

reading_options = group_options(
    click.option(
        "--range",
        "radio_range",
        type=float,
        metavar="DISTANCE",
        help="Read TOPOLOGY as positions, and link the users at most this far apart.",
    ),
    click.option(
        "--topology-format",
        "file_format",
        type=click.Choice(ALL_FORMATS),
        help="What the file holds, where its content leaves that open.",
    ),
    click.option(
        "--header/--no-header",
        default=None,
        help="Whether the file's first row names its columns, where its content leaves that open.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The file's code page, such as cp1251. UTF-8 and UTF-16 are recognised without it.",
    ),
    click.option(
        "--radio-channel",
        type=int,
        metavar="N",
        help="The channel to take from a table of measured links that has several.",
    ),
)


def pop_reading_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take the values of `reading_options` out of `options`, as keywords for `load_topology`.

    A command whose `air` is `sinr` will use a file's powers, and needs no note of them.
    """
    keys = ("radio_range", "file_format", "header", "encoding", "radio_channel")
    return {key: options.pop(key) for key in keys} | {"measured": options.get("air") == "sinr"}


def topology_argument(command: Command) -> Command:
    """Add TOPOLOGY and its options. The command gets `graph`, and the text typed as `source`."""

    @functools.wraps(command)
    def with_graph(source: str, **options: Any) -> Any:
        graph = load_topology(source, **pop_reading_options(options))
        return command(graph=graph, source=source, **options)

    return click.argument("source", metavar="TOPOLOGY")(reading_options(with_graph))
