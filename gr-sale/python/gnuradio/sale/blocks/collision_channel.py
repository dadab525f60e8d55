"""The collision channel as a block, for a whole network in one flowgraph."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx

from gnuradio.sale import messages
from gnuradio.sale.channels.pacer import Pacer
from gnuradio.sale.messages import Pmt
from gnuradio.sale.phy.settings import AirSettings
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.parameters import checked_by, setter

from sale_mac.declaration import REQUIRED, Settings, like, setting
from sale_mac.errors import InputError
from sale_sim.engine.cue import Bursts, Cue
from sale_sim.engine.lock_step import LockStep
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import World

MAX_NODES = 32
_EXCHANGE_SLOTS = 25


@dataclass(frozen=True, kw_only=True)
class _Parameters(Settings):
    """The settings that only this block has."""

    nodes: int = setting(REQUIRED, "the number of nodes", "Pairs of ports.", within=(2, MAX_NODES))
    # The block waits in a handler, and cannot be stopped meanwhile.
    slot_time_s: float = like(AirSettings, "slot_time_s", default=0.001, within=(1e-6, 0.02))
    loss: float = like(RunSettings, "loss")


@checked_by(_Parameters)
class collision_channel(MessageBlock):
    """Carries packets between the MACs of one flowgraph.

    Each node has a pair of ports, `tx0` and `rx0` and so on, and `links` pairs their numbers.
    Time moves on when every MAC has answered, and no faster than `slot_time_s`.
    """

    def __init__(
        self,
        nodes: int,
        links: Sequence[tuple[int, int]],
        *,
        slot_time_s: float = _Parameters.slot_time_s,
        loss: float = _Parameters.loss,
    ) -> None:
        super().__init__("collision_channel")
        self._graph = _read_links(nodes, links)
        self._step = LockStep(World(self._graph), _EXCHANGE_SLOTS, seed=0)
        self.set_loss(loss)
        self._pacer = Pacer(slot_time_s, warns=False)
        self._nodes = range(nodes)
        self._sent: dict[int, Bursts] = {}
        for node in self._nodes:
            self.add_input(f"tx{node}", functools.partial(self._on_batch, node))
            self.add_output(f"rx{node}")

    @setter
    def set_loss(self, loss: float) -> None:
        world = World(self._graph, loss=loss)
        world.advance()
        self._step.world = world

    @setter
    def set_slot_time_s(self, slot_time_s: float) -> None:
        self._pacer.slot_time_s = slot_time_s

    def start(self) -> bool:
        self._give(dict.fromkeys(self._nodes, Cue(*self._step.coming())))
        return True

    def _on_batch(self, node: int, message: Pmt) -> None:
        self._sent[node] = messages.read_answer(message)
        if len(self._sent) == len(self._nodes):
            cues = self._step.carry(self._sent)
            self._pacer.let_pass(_EXCHANGE_SLOTS)
            self._give(cues)

    def _give(self, cues: Mapping[int, Cue]) -> None:
        self._sent = {}
        for node, cue in cues.items():
            self.publish(f"rx{node}", messages.make_cue(cue))


def _read_links(nodes: int, links: Any) -> nx.Graph:
    if not isinstance(links, Iterable):
        raise InputError(f"the links must be pairs of nodes, such as [(0, 1)], not {links!r:.40}")
    graph = nx.empty_graph(nodes)
    for link in links.edges if isinstance(links, nx.Graph) else links:
        ends = list(link) if isinstance(link, Iterable) else []
        if len(ends) != 2 or not all(end in graph for end in ends) or ends[0] == ends[1]:
            raise InputError(f"a link joins two nodes from 0 to {nodes - 1}, unlike {link}")
        graph.add_edge(*map(int, ends))
    return graph
