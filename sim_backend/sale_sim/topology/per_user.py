"""Read a probability for each user of a topology: from a table, or from a run's summary."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from sale_mac.errors import InputError
from sale_mac.policies import Role
from sale_sim.formats.text import read_text
from sale_sim.topology.addresses import as_address
from sale_sim.topology.headings import MAX_TITLE_ROWS, columns_named
from sale_sim.topology.limits import MAX_FILE_BYTES
from sale_sim.topology.numerals import is_number, parse_number
from sale_sim.topology.table import quote, read_rows


class UserValues(NamedTuple):
    """A number for each user, as a file gave them."""

    values: dict[int, float]
    parents: dict[int, int | None] | None = None
    """Known only from the summary of a run of SALE."""


def read_user_values(path: Path, graph: nx.Graph, key: str) -> UserValues:
    """Rows of user and value, or the field `key` of each node in the JSON of a run."""
    try:
        text = read_text(path, max_bytes=MAX_FILE_BYTES)
        found = _from_json(text, key) if text.lstrip()[:1] == "{" else _from_table(text, graph, key)
        if odd := sorted(set(graph) ^ set(found.values)):
            side = "has no value" if odd[0] in graph else "is not in the topology"
            raise InputError(f"user {odd[0]} {side}")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return found


def _from_json(text: str, key: str) -> UserValues:
    try:
        summary = json.loads(text)
        nodes: list[dict[str, Any]] = summary["nodes"]
        if key == "map" and summary.get("chooses_slots"):
            raise InputError("that run's policy chose its slots, so Aloha's theory does not apply")
        values = {int(node["id"]): float(node[key]) for node in nodes}
        if not all(node.get("role") in (Role.LEADER, Role.FOLLOWER) for node in nodes):
            return UserValues(values)
        parents = {int(node["id"]): node["parent"] for node in nodes}
        return UserValues(
            values, {user: to if to is None else int(to) for user, to in parents.items()}
        )
    except InputError:
        raise
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"this is not the --json summary of a run, with a {key!r} per node"
        ) from None


def _from_table(text: str, graph: nx.Graph, key: str) -> UserValues:
    named = {name: node for node, name in graph.nodes(data="name")}
    values: dict[int, float] = {}
    label_column, value_column = 0, 1
    for index, row in enumerate(read_rows(text)):
        label, number = row.cell(label_column), row.cell(value_column)
        user = named.get(label, as_address(label))
        if user is None and not values and index < MAX_TITLE_ROWS and not is_number(number):
            headings = [cell.casefold() for cell in row.cells]
            value_column = headings.index(key) if key in headings else 1
            labels = columns_named(row, "id") + columns_named(row, "name")
            label_column = labels[0] if labels else int(value_column == 0)
            value_column = 0 if label_column == value_column else value_column
            continue
        value = parse_number(number, "," if "," in number else ".")
        if user is None or user in values:
            raise row.error(f"{quote(label)} is not a user of the topology, or comes twice")
        if value is None or not 0 <= value <= 1:
            raise row.error(f"{quote(number)} is not a number from 0 to 1")
        values[user] = value
    return UserValues(values)
