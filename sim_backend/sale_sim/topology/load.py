"""Find out what a topology source is, and read it."""

from pathlib import Path

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.topology.addresses import with_addresses
from sale_sim.topology.examples import EXAMPLES

FILE_FORMATS = ("edges", "matrix", "positions", "graphml", "gml")


def load_topology(
    source: str | Path,
    *,
    radio_range: float | None = None,
    file_format: str | None = None,
    header: bool | None = None,
) -> nx.Graph:
    """Read a topology from a file, or take the built-in `nine-users` or `ten-users`."""
    if isinstance(source, str) and source in EXAMPLES:
        return with_addresses(nx.Graph(EXAMPLES[source]))
    try:
        lines = Path(source).read_text().splitlines()
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    graph = nx.Graph()
    for line in lines:
        nx.add_path(graph, line.partition("#")[0].split()[:2])
    return with_addresses(graph)
