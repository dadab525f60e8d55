"""A network of real blocks over the collision channel, run frame by frame from a test."""

import weakref
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, Self

import networkx as nx

from gnuradio.sale.testing.node import NodeView, Surroundings, address_of
from gnuradio.sale.testing.switchboard import Switchboard

from sale_mac.errors import InputError, SaleError
from sale_mac.settings import MacSettings
from sale_sim.engine.cue import Bursts, Cue
from sale_sim.engine.lock_step import LockStep
from sale_sim.engine.run import make_world
from sale_sim.engine.settings import MAX_FRAMES, RunSettings
from sale_sim.topology.addresses import with_addresses

_FRAMES = RunSettings.declared()["frames"]
_OPTIONS = {*RunSettings.declared(), "events"} - {"frames", "perfect_exchange"}


class Network:
    """A `sale_mac` on each node of a networkx graph. `network[label]` is that node.

    `options` are those of `sale_sim.simulate`, such as `seed`, `loss` and `packet_bytes`.
    """

    def __init__(self, graph: nx.Graph, **options: Any) -> None:
        if unknown := sorted(set(options) - _OPTIONS):
            raise InputError(f"a test network has no option {unknown[0]!r}")
        settings = RunSettings(frames=MAX_FRAMES, **options)
        self._world = make_world(with_addresses(graph), settings)
        if any(event.kind in ("join", "restart") for event in self._world.events):
            raise InputError("a test network keeps its blocks, so no node can join or restart")
        self._step = LockStep(self._world, settings.frame_slots, settings.seed)
        self._switchboard = Switchboard()
        self._addresses = _addresses_by_label(graph)
        shared = {name: getattr(settings, name) for name in (*MacSettings.declared(), "seed")}
        self._nodes = {
            address: NodeView(
                address, self._addresses, shared | {"epoch": epoch}, self._switchboard
            )
            for epoch, address in enumerate(self._world.addresses, 1)
        }
        self._present: dict[int, Surroundings] = {}
        self._stop = weakref.finalize(self, self._switchboard.stop)

    def __getitem__(self, label: Hashable) -> NodeView:
        return self._nodes[address_of(label, self._addresses)]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._addresses)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._stop()
        if kind is None:
            self.close()

    @property
    def frame(self) -> int:
        """How many frames have run."""
        return self._world.frame

    def connect(self, *ends: Any) -> None:
        """Join blocks by streams, as a flowgraph's `connect` does."""
        self._switchboard.connect(*ends)

    def msg_connect(self, *ends: Any) -> None:
        """Join two message ports, as a flowgraph's `msg_connect` does."""
        self._switchboard.msg_connect(*((*ends[0], *ends[1]) if len(ends) == 2 else ends))

    def run(self, frames: int) -> None:
        """Run so many more frames. A block's failure is raised at the end of its frame."""
        for _ in range(_FRAMES.check(frames)):
            self._run_frame()

    def run_until(self, condition: Callable[[], object], frames: int = 1000) -> None:
        """Run until `condition()` is true between two frames, or raise after so many more."""
        last_frame = self.frame + _FRAMES.check(frames)
        while not condition():
            if self.frame >= last_frame:
                raise AssertionError(f"the condition did not come true in {frames} frames")
            self._run_frame()

    def close(self) -> None:
        """Stop every block. What the nodes have recorded stays."""
        self._stop()
        self._switchboard.faults.raise_first()

    def _run_frame(self) -> None:
        if not self._stop.alive:
            raise SaleError("the network has been closed")
        try:
            if not self._switchboard.has_started:
                self._start()
            self._exchange()
        except BaseException:
            # Half a frame cannot be carried on from. A block's own fault is the likelier cause.
            self.close()
            raise
        self._switchboard.faults.raise_first()

    def _start(self) -> None:
        labels = {address: label for label, address in self._addresses.items()}
        self._present = {key: Surroundings(node, labels) for key, node in self._nodes.items()}
        self._switchboard.start()

    def _exchange(self) -> None:
        self._world.advance()
        for address in list(self._present):
            if not self._world.present[self._world.index[address]]:
                del self._present[address]
        for each in self._present.values():
            each.hand_over_payloads()
        self._switchboard.run_until_quiet()
        cues = self._step.carry(self._ask(dict.fromkeys(self._present, Cue(*self._step.coming()))))
        # A cue for no slots ends the frame, so all that is said in reply makes the next one.
        self._ask({address: cue._replace(slots=0) for address, cue in cues.items()})

    def _ask(self, cues: Mapping[int, Cue]) -> dict[int, Bursts]:
        for address, cue in cues.items():
            self._present[address].give(cue)
        self._switchboard.run_until_quiet()
        return {address: each.take_answer() for address, each in self._present.items()}


def _addresses_by_label(graph: nx.Graph) -> dict[Hashable, int]:
    labels, numbered = list(graph), nx.Graph()
    numbered.add_nodes_from((label, {"name": place}) for place, label in enumerate(labels))
    addresses = {int(place): each for each, place in with_addresses(numbered).nodes(data="name")}
    return {label: addresses[place] for place, label in enumerate(labels)}
