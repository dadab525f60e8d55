"""Interference graphs: read, made and written.

A topology is an undirected `networkx.Graph` whose nodes are addresses from 0 to 65534, in
ascending order. A node may carry a `name` and a position `pos`. A graph made from positions
keeps its radio range in `graph.graph["range"]`, and one read from measurements keeps them as
`links.py` describes.
"""

from sale_sim.topology.addresses import with_addresses
from sale_sim.topology.geometry import from_positions, random_graph
from sale_sim.topology.load import load_topology
from sale_sim.topology.request import FILE_FORMATS
from sale_sim.topology.shapes import shape
from sale_sim.topology.write import format_topology

__all__ = [
    "FILE_FORMATS",
    "format_topology",
    "from_positions",
    "load_topology",
    "random_graph",
    "shape",
    "with_addresses",
]
