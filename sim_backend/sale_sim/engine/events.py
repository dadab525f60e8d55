"""What happens to a network during a run. docs/simulation.md gives the grammar."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx

from sale_mac.errors import InputError, check_range
from sale_sim.topology.addresses import as_address
from sale_sim.topology.geometry import MAX_COORDINATE

MAX_EVENTS = 100_000

_ARGUMENTS = {
    "leave": "ID[,ID...]",
    "join": "ID[,ID...]",
    "restart": "ID[,ID...]",
    "link": "A,B",
    "unlink": "A,B",
    "oneway": "SENDER,RECEIVER",
    "loss": "A,B,PROBABILITY",
    "move": "ID,X,Y[,FRAMES]",
}
_NODES_AND_NUMBERS = {
    "link": (2, {0}),
    "unlink": (2, {0}),
    "oneway": (2, {0}),
    "loss": (2, {1}),
    "move": (1, {2, 3}),
}


@dataclass(frozen=True)
class Event:
    """A change to the network.

    Takes effect as `frame` begins.
    """

    frame: int
    kind: str
    nodes: tuple[int, ...]
    numbers: tuple[float, ...] = ()

    def __str__(self) -> str:
        arguments = [*map(str, self.nodes), *(f"{number:.12g}" for number in self.numbers)]
        return f"{self.frame}:{self.kind}:{','.join(arguments)}"


def parse_events(
    texts: Sequence[str], graph: nx.Graph, frames: int | None = None, places: Sequence[str] = ()
) -> list[Event]:
    """Events in order of time, checked against the graph and the length of the run.

    `places` says where each text came from, for the message if it is wrong.
    """
    if len(texts) > MAX_EVENTS:
        raise InputError(f"a run may have at most {MAX_EVENTS:,} events")
    named = {name: node for node, name in graph.nodes(data="name") if name is not None}
    events = []
    for index, text in enumerate(texts):
        try:
            events.append(_parse(text, graph, named, frames))
        except InputError as error:
            place = f"{places[index]}: " if places else ""
            raise InputError(f"{place}event {text[:80]!r}: {error}") from None
    return sorted(events, key=lambda event: event.frame)


def _parse(text: str, graph: nx.Graph, named: dict[str, int], frames: int | None) -> Event:
    parts = re.fullmatch(r"\s*([0-9]{1,12})\s*:\s*(\w+)\s*:(.*)", text)
    if not parts:
        raise InputError("write it as FRAME:KIND:ARGUMENTS, such as 50:leave:1,8")
    frame, kind = int(parts[1]), parts[2].lower()
    if kind not in _ARGUMENTS:
        raise InputError(f"the kind must be one of {', '.join(_ARGUMENTS)}")
    if frames is not None and frame > frames:
        raise InputError(f"the run ends at frame {frames}; raise --frames")
    arguments = [argument.strip() for argument in parts[3].split(",")]
    node_count, number_counts = _NODES_AND_NUMBERS.get(kind, (len(arguments), {0}))
    if len(arguments) - node_count not in number_counts or not all(arguments):
        raise InputError(f"write it as FRAME:{kind}:{_ARGUMENTS[kind]}")
    nodes = tuple(_node(label, graph, named) for label in arguments[:node_count])
    if len(set(nodes)) < len(nodes):
        raise InputError("it names one node twice")
    numbers = tuple(map(_number, arguments[node_count:]))
    if kind == "loss":
        check_range("the loss", numbers[0], 0, 1)
    if kind == "move":
        _check_move(graph, numbers)
    # Frames count from 1, and what happens at 0 has happened by then.
    return Event(max(frame, 1), kind, nodes, numbers)


def _node(label: str, graph: nx.Graph, named: dict[str, int]) -> int:
    address = named.get(label, as_address(label))
    if address is None or address not in graph:
        raise InputError(f"the topology has no node {label!r}")
    return address


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) <= MAX_COORDINATE:
        raise InputError(f"{text!r} is not a number of size {MAX_COORDINATE:g} or less")
    return number


def _check_move(graph: nx.Graph, numbers: tuple[float, ...]) -> None:
    if "range" not in graph.graph or any(pos is None for _, pos in graph.nodes(data="pos")):
        raise InputError("nodes can move only in a topology of positions, read with --range")
    if len(numbers) == 3 and (numbers[2] < 1 or numbers[2] % 1):
        raise InputError("a move takes a whole number of frames, 1 or more")
