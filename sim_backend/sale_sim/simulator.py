"""The software backend's front door."""

from typing import Any

import networkx as nx

from sale_sim.engine.header_network import HeaderNetwork
from sale_sim.engine.run import Observer, Summary, make_world, run
from sale_sim.engine.settings import RunSettings
from sale_sim.topology import with_addresses


def simulate(graph: nx.Graph, *, on_frame: Observer | None = None, **options: Any) -> Summary:
    """Run a network on any networkx graph, and return what `sale sim --json` prints.

    `options` are the fields of `RunSettings`. `on_frame` is called with a `Snapshot` after each
    frame, so `on_frame=history.append` keeps the whole run.
    """
    settings = RunSettings(**options)
    world = make_world(with_addresses(graph), settings)
    return run(world, HeaderNetwork(world, settings), settings, on_frame)
