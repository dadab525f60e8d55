"""Turn any networkx graph into a topology."""

import itertools
import numbers
import re
from collections.abc import Hashable, Iterable, Mapping

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.topology.limits import MAX_USERS, check_degree, check_size
from sale_sim.topology.links import Link

# Spreadsheets and numpy write the whole number 7 as 7.0, 7,00 or 7.000e+00.
_WHOLE_NUMBER = re.compile(r"\+?0*([0-9]{1,5})(?:[.,]0{1,2}|\.0*)?")
_SCIENTIFIC = re.compile(r"[0-9](?:\.[0-9]+)?[eE]\+0[0-4]")


def as_address(label: Hashable) -> int | None:
    """The address that a node's label spells, or None if the label is only a name."""
    value = -1.0
    if isinstance(label, str):
        if match := _WHOLE_NUMBER.fullmatch(label):
            value = int(match[1])
        elif _SCIENTIFIC.fullmatch(label):
            value = float(label)
    elif isinstance(label, numbers.Real) and not isinstance(label, bool) and label < MAX_USERS:
        value = float(label) if label > -1 else -1.0
    return int(value) if 0 <= value < MAX_USERS and value == int(value) else None


def with_addresses(graph: nx.Graph) -> nx.Graph:
    """A checked, undirected copy of `graph` whose nodes are addresses.

    A whole-number label from 0 to 65534 is its node's address. Other labels become the node's
    `name`, and take the free addresses from 1 up in their natural order ("n2" before "n10").
    Loops, repeated links and attributes other than `name`, `pos`, `range` and a table of
    measured links are dropped.
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"a topology must be a networkx graph, not {type(graph).__name__}")
    if len(graph) == 0:
        raise InputError("the topology has no users")
    check_size(len(graph))
    address_of = _assign_addresses(graph)
    topology = nx.Graph()
    if "range" in graph.graph:
        topology.graph["range"] = graph.graph["range"]
    _carry_table(graph, topology, address_of)
    for label in sorted(graph, key=address_of.__getitem__):
        given = graph.nodes[label]
        kept = {} if as_address(label) == address_of[label] else {"name": str(label)}
        if given.get("name") is not None:
            kept["name"] = str(given["name"])
        topology.add_node(address_of[label], **kept)
        if given.get("pos") is not None:
            topology.nodes[address_of[label]]["pos"] = given["pos"]
    links = 0
    for label in graph:
        neighbours = set(nx.all_neighbors(graph, label)) - {label}
        check_degree(label, len(neighbours))
        links += len(neighbours)
        check_size(len(graph), links // 2)
    pairs = ((address_of[one], address_of[other]) for one, other in graph.edges())
    topology.add_edges_from(sorted((min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]))
    return topology


def _carry_table(graph: nx.Graph, topology: nx.Graph, address_of: dict[Hashable, int]) -> None:
    # Other programs' graphs may have an attribute of the same name.
    links, floors = graph.graph.get("links"), graph.graph.get("noise_dbm")
    if not isinstance(links, Mapping) or not all(isinstance(x, Link) for x in links.values()):
        return
    table = {
        (address_of[source], address_of[target]): link
        for (source, target), link in links.items()
        if source in address_of and target in address_of
    }
    if table:
        topology.graph["links"] = dict(sorted(table.items()))
    if table and floors:
        topology.graph["noise_dbm"] = {
            address_of[user]: floor for user, floor in floors.items() if user in address_of
        }


def _assign_addresses(labels: Iterable[Hashable]) -> dict[Hashable, int]:
    label_at: dict[int, Hashable] = {}
    names = []
    for label in labels:
        address = as_address(label)
        if address is None:
            names.append(label)
        elif address in label_at:
            raise InputError(f"{label_at[address]!r} and {label!r} are both address {address}")
        else:
            label_at[address] = label
    candidates = itertools.chain(range(1, MAX_USERS), [0])
    free = (address for address in candidates if address not in label_at)
    label_at |= dict(zip(free, sorted(names, key=_natural_order), strict=False))
    return {label: address for address, label in label_at.items()}


def _natural_order(label: Hashable) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), str(label)), str(label)
