"""The true state of a network, which no node can see: who is there, and who hears whom."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sale_sim.analysis import interference_matrix
from sale_sim.engine.events import Event
from sale_sim.engine.links import Links
from sale_sim.engine.site import Site
from sale_sim.topology.limits import check_degree


class Turnover(NamedTuple):
    """The addresses of the nodes that stop and start as a frame begins. A restart is both."""

    stopped: list[int]
    started: list[int]


class World:
    """Plays events on a topology, frame by frame. With a `site`, its links have powers."""

    def __init__(
        self,
        graph: nx.Graph,
        events: Sequence[Event] = (),
        loss: float = 0.0,
        site: Site | None = None,
    ) -> None:
        self.site = site
        self.graph = graph.copy() if events else graph
        self.events = events
        self.addresses: list[int] = list(graph)
        self.index = {address: index for index, address in enumerate(self.addresses)}
        self.frame = 0
        self.present = np.zeros(len(graph), dtype=bool)
        self._loss = loss
        self._link_losses: dict[tuple[int, int], float] = {}
        self._deaf: set[tuple[int, int]] = set()
        self._moves: dict[int, tuple[int, tuple[float, ...]]] = {}
        self._schedule = defaultdict(list)
        first_change: dict[int, str] = {}
        for event in events:
            self._schedule[event.frame].append(event)
            if event.kind in ("join", "leave", "restart"):
                for node in event.nodes:
                    first_change.setdefault(node, event.kind)
        # A node that joins before it has ever left was not there at the start.
        founders = tuple(node for node in graph if first_change.get(node) != "join")
        self._schedule[1].insert(0, Event(1, "join", founders))
        self.neighbours = sparse.csr_matrix((len(graph), len(graph)))
        """A row holds the nodes that its node can decode. With a site, more than those reach it."""
        self.links = Links(self.neighbours, np.zeros(0), np.zeros(0, dtype=bool))
        self.usable_links = np.zeros(len(graph), dtype=np.intp)
        """How many each node sends on."""
        self.received = np.zeros(len(graph), dtype=np.intp)
        """Each node's packets that arrived over those in this frame. The channel counts them."""

    @property
    def has_one_way_links(self) -> bool:
        return bool(self._deaf) and (self.neighbours != self.neighbours.T).nnz > 0

    def advance(self) -> Turnover:
        """Begin the next frame. `links` becomes a new object if anything changed."""
        self.frame += 1
        self.received[:] = 0
        events = self._schedule.pop(self.frame, [])
        if not events and not self._moves:
            return Turnover([], [])
        before = self.present.copy()
        interrupted = np.zeros_like(before)
        for event in events:
            if event.kind in ("join", "leave", "restart"):
                indices = [self.index[node] for node in event.nodes]
                self.present[indices] = event.kind != "leave"
                interrupted[indices] |= event.kind != "join"
            elif event.kind == "move":
                frames = int(event.numbers[2]) if len(event.numbers) == 3 else 1
                self._moves[event.nodes[0]] = (frames, event.numbers[:2])
            else:
                self._change_link(event)
        self._move_nodes()
        self._find_links()
        stopped, started = before & interrupted, self.present & (interrupted | ~before)
        addresses = np.array(self.addresses)
        return Turnover(addresses[stopped].tolist(), addresses[started].tolist())

    def count_received(self, receiver: int, sender: int, packets: int) -> None:
        """Add to `received`, for a channel that does not know what its receivers decode."""
        if self.links.usable[self._entry(self.links.matrix, receiver, sender)].any():
            self.received[self.index[sender]] += packets

    def _change_link(self, event: Event) -> None:
        one, other = event.nodes
        if event.kind == "loss":
            self._link_losses[one, other] = self._link_losses[other, one] = event.numbers[0]
            return
        if self.site:
            self.site.change_link(event)
        self._deaf -= {(one, other), (other, one)}
        if event.kind == "unlink":
            self.graph.remove_edges_from([(one, other)])
            return
        self.graph.add_edge(one, other)
        if event.kind == "oneway":
            self._deaf.add((one, other))

    def _move_nodes(self) -> None:
        positions = self.graph.nodes(data="pos")
        for node, (frames, goal) in self._moves.items():
            here = positions[node]
            step = [now + (then - now) / frames for now, then in zip(here, goal, strict=False)]
            self.graph.nodes[node]["pos"] = (*step, *here[2:])
        for node in self._moves:
            reach = self.graph.graph["range"] * (1 + 1e-9)
            near = [other for other, pos in positions if math.dist(pos, positions[node]) <= reach]
            self.graph.remove_edges_from(list(self.graph.edges(node)))
            self.graph.add_edges_from((node, other) for other in near if other != node)
        if self.site and self._moves:
            self.site.follow_moves(self.graph, list(self._moves))
        self._moves = {
            node: (frames - 1, goal) for node, (frames, goal) in self._moves.items() if frames > 1
        }

    def _find_links(self) -> None:
        links = self.site.links(self.present) if self.site else self._graph_links()
        loss = np.full(links.matrix.nnz, self._loss, dtype=float)
        for (receiver, sender), link_loss in self._link_losses.items():
            loss[self._entry(links.matrix, receiver, sender)] = link_loss
        self.links = links._replace(loss=loss + links.loss * (1 - loss))
        self.neighbours = self.site.decodable(links) if self.site else links.matrix
        self.usable_links = links.by_sender(np.flatnonzero(links.usable))

    def _graph_links(self) -> Links:
        present = sparse.diags(self.present.astype(float))
        matrix = (present @ interference_matrix(self.graph) @ present).tocsr()
        matrix.sort_indices()
        degrees = np.diff(matrix.indptr)
        check_degree(self.addresses[degrees.argmax()], degrees.max())
        for receiver, sender in self._deaf:
            matrix.data[self._entry(matrix, receiver, sender)] = 0
        matrix.eliminate_zeros()
        return Links(matrix, np.zeros(matrix.nnz), np.ones(matrix.nnz, dtype=bool))

    def _entry(self, matrix: sparse.csr_matrix, receiver: int, sender: int) -> NDArray[np.intp]:
        """Where a link is in the matrix's data: one position, or none."""
        start, end = matrix.indptr[self.index[receiver] : self.index[receiver] + 2]
        found: NDArray[np.intp] = np.flatnonzero(matrix.indices[start:end] == self.index[sender])
        return found + int(start)
