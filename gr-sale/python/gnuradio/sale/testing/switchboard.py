"""Carries every message between the blocks of a test, in one fixed order.

No two blocks are joined by a real message connection. Each message is handed over alone, and its
block comes to rest before the next one moves, so threads cannot change the order.
"""

from collections import deque
from typing import Any

import networkx as nx

import pmt
from gnuradio.sale.messages import Pmt
from gnuradio.sale.testing.direct import DirectRunner, Inlet, Letter, can_run_directly
from gnuradio.sale.testing.faults import Faults
from gnuradio.sale.testing.scheduled import MAX_MESSAGES, ScheduledRunner

from sale_mac.errors import InputError, SaleError

_Runner = DirectRunner | ScheduledRunner


def has_port(block: Any, port: str, *, output: bool) -> bool:
    basic, name = block.to_basic_block(), pmt.intern(port)
    if output:
        return basic.message_port_is_hier_out(name) or port in _names(basic.message_ports_out())
    return basic.message_port_is_hier_in(name) or port in _names(basic.message_ports_in())


def _names(ports: Pmt) -> list[str]:
    return list(pmt.to_python(ports))


class Switchboard:
    """Takes the connections of a flowgraph, and then runs it a message at a time."""

    def __init__(self) -> None:
        self.faults = Faults()
        self.has_started = False
        self._streams = nx.Graph()  # every block, joined where a stream is
        self._chains: list[tuple[Any, tuple[Any, ...]]] = []
        self._routes: list[tuple[Any, str, Inlet]] = []
        self._runner_of: dict[Any, _Runner] = {}
        self._running: list[_Runner] = []
        self._letters: deque[Letter] = deque()

    def __contains__(self, block: Any) -> bool:
        return block in self._streams

    def connect(self, *ends: Any) -> None:
        self.refuse_once_started()
        blocks = [end[0] if isinstance(end, tuple | list) else end for end in ends]
        if len(blocks) < 2 or not all(hasattr(block, "to_basic_block") for block in blocks):
            raise InputError("connect takes two or more blocks, or pairs of a block and a port")
        nx.add_path(self._streams, blocks)
        self._chains.append((blocks[0], ends))

    def msg_connect(self, source: Any, output: str, target: Any, input_: str) -> None:
        self.refuse_once_started()
        for block, port, kind in ((source, output, "output"), (target, input_, "input")):
            if not hasattr(block, "to_basic_block"):
                raise InputError(f"only blocks can be connected, not {block!r:.60}")
            if not has_port(block, port, output=kind == "output"):
                raise InputError(f"the {block.name()} block has no message {kind} {port!r}")
        self._streams.add_nodes_from((source, target))
        if (route := (source, output, Inlet(target, input_))) not in self._routes:
            self._routes.append(route)

    def refuse_once_started(self) -> None:
        if self.has_started:
            raise InputError("blocks can be added only before the network first runs")

    def start(self) -> None:
        self.has_started = True
        for block in self._streams:
            if block not in self._runner_of:
                joined = list(nx.dfs_preorder_nodes(self._streams, block))
                self._runner_of |= dict.fromkeys(joined, self._make_runner(joined))
        for source, output, target in self._routes:
            self._runner_of[source].listen(source, output, target)
            self._runner_of[target.block].expect(target)
        for runner in dict.fromkeys(self._runner_of.values()):
            self._running.append(runner)
            runner.start()

    def run_until_quiet(self) -> None:
        carried = 0
        # A block can be set going by more than a message: by a test, or through a setter.
        while self._collect_from_all():
            while self._letters:
                inlet, message = self._letters.popleft()
                runner = self._runner_of[inlet.block]
                runner.deliver(inlet, message)
                self._letters += runner.settle()
                if (carried := carried + 1) > MAX_MESSAGES:
                    raise SaleError(
                        f"{MAX_MESSAGES:,} messages went by with no slot between them: the "
                        f"{inlet.block.name()} block may be in a loop that never ends"
                    )
        self._look_for_failures()

    def stop(self) -> None:
        for runner in self._running:
            runner.stop()
        self._look_for_failures()
        self._running.clear()

    def _make_runner(self, joined: list[Any]) -> _Runner:
        if len(joined) == 1 and can_run_directly(joined[0]):
            return DirectRunner(joined[0], self.faults)
        chains = [ends for first, ends in self._chains if first in joined]
        return ScheduledRunner(joined, chains, self.faults)

    def _collect_from_all(self) -> bool:
        for runner in self._running:
            self._letters += runner.settle()
        return bool(self._letters)

    def _look_for_failures(self) -> None:
        for runner in self._running:
            for block in runner.blocks:
                self.faults.look_at(block)
