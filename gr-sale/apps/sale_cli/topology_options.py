"""The TOPOLOGY argument and the flags that say how to read it, shared by every command."""

import functools
from collections.abc import Callable
from typing import Any

import click

from sale_sim.topology import FILE_FORMATS, load_topology

Command = Callable[..., Any]

_READING_OPTIONS = [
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
        type=click.Choice(FILE_FORMATS),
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
]


def reading_options(command: Command) -> Command:
    """Add the options that `load_topology` takes as keywords of the same names."""
    for option in reversed(_READING_OPTIONS):
        command = option(command)
    return command


def topology_argument(command: Command) -> Command:
    """Add TOPOLOGY and its options. The command gets `graph`, and the text typed as `source`."""

    @functools.wraps(command)
    def with_graph(
        source: str,
        radio_range: float | None,
        file_format: str | None,
        header: bool | None,
        encoding: str | None,
        **others: Any,
    ) -> Any:
        graph = load_topology(
            source,
            radio_range=radio_range,
            file_format=file_format,
            header=header,
            encoding=encoding,
        )
        return command(graph=graph, source=source, **others)

    return click.argument("source", metavar="TOPOLOGY")(reading_options(with_graph))
