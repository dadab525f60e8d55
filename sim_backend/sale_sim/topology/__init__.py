"""Interference graphs: read, made and written.

A topology is an undirected `networkx.Graph` whose nodes are addresses from 0 to 65534, in
ascending order. A node may carry a `name` and a position `pos`. A graph made from positions
keeps its radio range in `graph.graph["range"]`.
"""

from sale_sim.topology.addresses import with_addresses
from sale_sim.topology.geometry import random_graph
from sale_sim.topology.load import FILE_FORMATS, load_topology

__all__ = ["FILE_FORMATS", "load_topology", "random_graph", "with_addresses"]
