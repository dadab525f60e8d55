"""A topology as the text of a file, which `load_topology` reads back to the same graph."""

import csv
import io
import logging
import re
from collections.abc import Iterable, Sequence

import networkx as nx

from sale_mac.errors import InputError, check_range
from sale_sim.topology.addresses import with_addresses
from sale_sim.topology.links import link_table, noise_floors

_log = logging.getLogger(__name__)

# A larger matrix would pass the limit on a file's size.
_MAX_MATRIX_USERS = 4_000
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def format_topology(graph: nx.Graph, file_format: str, separator: str = " ") -> str:
    """`graph` in one of `ALL_FORMATS`. `separator` goes between the cells of a table."""
    if link_table(graph) and file_format != "links":
        _log.warning("The powers and delivery ratios are left out; --to links keeps them.")
    if file_format == "graphml":
        lines = nx.generate_graphml(_flattened(graph))
        return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, ""])
    if file_format == "gml":
        return "\n".join([*nx.generate_gml(_flattened(graph)), ""])
    tables = {
        "edges": _edges,
        "adjlist": _neighbours,
        "matrix": _matrix,
        "positions": _positions,
        "links": _links,
    }
    if file_format == "links" and separator == " ":
        separator = ","  # An empty cell would be lost between spaces.
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows(tables[file_format](graph, _labels(graph)))
    return text.getvalue()


def as_spreadsheet_text(text: str) -> str:
    """`text`, behind the apostrophe that keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@'")) else text


def _flattened(graph: nx.Graph) -> nx.Graph:
    flat = nx.Graph(**{k: v for k, v in graph.graph.items() if k not in ("links", "noise_dbm")})
    for user, given in graph.nodes(data=True):
        flat.add_node(user, **dict(zip("xyz", map(float, given.get("pos", ())), strict=False)))
        if "name" in given:
            flat.nodes[user]["name"] = _CONTROL_CHARACTERS.sub(" ", given["name"])
    flat.add_edges_from(graph.edges)
    return flat


def _labels(graph: nx.Graph) -> dict[int, str]:
    """A table has one label per user: its name, if all read back to the same addresses."""
    names = {user: name or str(user) for user, name in graph.nodes(data="name")}
    named = sum("name" in given for _, given in graph.nodes(data=True))
    if not named:
        return names
    plain = named == len(graph) and all(
        re.fullmatch(r"[\w=+@-][\w.:@+()=-]*(?: \w+)*", name) for name in names.values()
    )
    if plain and len(set(names.values())) == len(names):
        again = with_addresses(nx.empty_graph(names.values()))
        if dict(again.nodes(data="name")) == dict(graph.nodes(data="name")):
            return {user: as_spreadsheet_text(name) for user, name in names.items()}
    _log.warning("A table cannot hold both these names and their IDs; GraphML keeps the names.")
    return {user: str(user) for user in graph}


def _edges(graph: nx.Graph, label: dict[int, str]) -> Iterable[Sequence[object]]:
    if not all(text.isdecimal() for text in label.values()):
        yield "source", "target"
    yield from ((label[one], label[other]) for one, other in graph.edges)
    yield from ([label[user]] for user in nx.isolates(graph))


def _links(graph: nx.Graph, label: dict[int, str]) -> Iterable[Sequence[object]]:
    table, floors = link_table(graph), noise_floors(graph)
    if not table:
        raise InputError("this topology has no powers or delivery ratios to write")
    yield "source", "target", "rssi_dbm", "pdr", *(["noise_dbm"] if floors else [])
    for (source, target), link in table.items():
        values = (*link, floors.get(target)) if floors else link
        yield label[source], label[target], *("" if v is None else f"{v:.6g}" for v in values)
    listed = {user for pair in table for user in pair}
    blanks = [""] * (4 if floors else 3)
    yield from ((label[user], *blanks) for user in graph if user not in listed)


def _neighbours(graph: nx.Graph, label: dict[int, str]) -> Iterable[Sequence[object]]:
    return ([label[each] for each in (user, *graph[user])] for user in graph)


def _matrix(graph: nx.Graph, label: dict[int, str]) -> Iterable[Sequence[object]]:
    check_range("the number of users in a matrix", len(graph), 2, _MAX_MATRIX_USERS)
    yield "id", *label.values()
    for user, neighbours in graph.adjacency():
        yield label[user], *(int(other in neighbours) for other in graph)


def _positions(graph: nx.Graph, label: dict[int, str]) -> Iterable[Sequence[object]]:
    places = dict(graph.nodes(data="pos"))
    if None in places.values():
        raise InputError("this topology has no positions to write")
    yield "id", *"xyz"[: max(map(len, places.values()))]
    yield from ((label[user], *place) for user, place in places.items())
