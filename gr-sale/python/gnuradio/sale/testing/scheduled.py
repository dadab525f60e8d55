"""Runs stream, C++ and hierarchical blocks in a real flowgraph, and waits until it is quiet.

It is quiet when every block has been made to run several laps, and none has moved an item, sent
a message or ended. That counts laps and not time, so a busy machine only makes it take longer.
"""

import re
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gnuradio import gr
from gnuradio.sale.messages import Pmt
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.testing.direct import Inlet, Letter
from gnuradio.sale.testing.faults import Faults
from gnuradio.sale.testing.laps import Laps

from sale_mac.errors import InputError, SaleError

PATIENCE_S = 20.0
MAX_ITEMS = 100_000_000
MAX_MESSAGES = 100_000

# A lap is seen part of the way through. The last message seen has arrived by the first, its
# handler has run by the third, and `work` has had its chance by the fourth.
_IDLE_LAPS = 4
_LONG_WAIT_S = 0.01


class _Border(MessageBlock):
    """The flowgraph's end of every message connection, since hierarchical ports need a real one."""

    def __init__(self) -> None:
        super().__init__("test network")
        self.kept: dict[Inlet, deque[Pmt]] = {}

    def port_towards(self, target: Inlet) -> str:
        port = f"{target.block.alias()}.{target.port}"
        if target not in self.kept:
            self.add_input(port, self.kept.setdefault(target, deque()).append)
        return port

    def on_finish(self) -> None:
        """Only the test ends its network."""


class ScheduledRunner:
    """A flowgraph of the blocks that streams join, or of one block that has none."""

    def __init__(self, blocks: Sequence[Any], chains: Iterable[Any], faults: Faults) -> None:
        self._border, self._flowgraph = _Border(), gr.top_block()
        self._exits: dict[Inlet, str] = {}
        self._is_stuck = False
        self.blocks = list(_leaves([*blocks, self._border], seen=set()))
        self._laps = Laps(faults)
        for chain in chains:
            self._flowgraph.connect(*chain)

    def listen(self, source: Any, port: str, target: Inlet) -> None:
        """Have `settle` return what leaves this output."""
        self._flowgraph.msg_connect(source, port, self._border, self._border.port_towards(target))

    def expect(self, inlet: Inlet) -> None:
        """Make ready to `deliver` to this input."""
        if inlet not in self._exits:
            port = self._exits[inlet] = f"exit {len(self._exits)}"
            self._border.add_output(port)
            self._flowgraph.msg_connect(self._border, port, *inlet)

    def start(self) -> None:
        self._laps.start(self._flowgraph, self.blocks)
        edges = self._flowgraph.edge_list() + self._flowgraph.msg_edge_list()
        running = set(re.findall(r"(?:^|->)(.+?):(?!:)", edges, re.MULTILINE))
        if hidden := sorted(running - {block.alias() for block in self.blocks}):
            raise InputError(
                f"a hierarchical block must keep each of its blocks as an attribute: {hidden[0]} "
                "is not one"
            )

    def deliver(self, inlet: Inlet, message: Pmt) -> None:
        self._border.publish(self._exits[inlet], message)

    def settle(self) -> list[Letter]:
        """Wait until the blocks can do no more, and return what they published."""
        began_s, first = time.monotonic(), self._laps.activity()
        last, idle_laps = first, 0
        while idle_laps < _IDLE_LAPS:
            self._run_a_lap(began_s, first.items)
            before, last = last, self._laps.activity()
            idle_laps = idle_laps + 1 if last == before else 0
        self._laps.forget_messages()
        boxes = self._border.kept.items()
        return [(target, kept.popleft()) for target, kept in boxes for _ in range(len(kept))]

    def stop(self) -> None:
        self._laps.expect_stop()
        self._flowgraph.stop()
        # Through `self`, the thread keeps the blocks alive if one of them never returns.
        waiter = threading.Thread(target=lambda: self._flowgraph.wait(), daemon=True)
        waiter.start()
        waiter.join(0 if self._is_stuck else PATIENCE_S)

    def _run_a_lap(self, began_s: float, items_before: int) -> None:
        self._laps.ask()
        asked_s, late = time.monotonic(), self._laps.blocks
        while late:
            # There is nothing to block on, so poll, and ever more rarely.
            time.sleep(min((time.monotonic() - asked_s) / 2, _LONG_WAIT_S))
            if time.monotonic() - began_s > _LONG_WAIT_S:
                self._refuse_endless_source(items_before)
            while late and not self._laps.is_owed_by(late[-1]):
                late.pop()
            if time.monotonic() - began_s > PATIENCE_S:
                self._is_stuck = True
                raise SaleError(
                    f"{_names(filter(self._laps.is_owed_by, late)) or _names(self.blocks)} did "
                    f"not come to rest in {PATIENCE_S:g} s. A block is stuck, or follows the "
                    "clock, or is C++ and has thrown, which GNU Radio logs"
                )

    def _refuse_endless_source(self, items_before: int) -> None:
        activity = self._laps.activity()
        if activity.items - items_before > MAX_ITEMS or activity.messages > MAX_MESSAGES:
            raise SaleError(
                f"{_names(self.blocks)} never rest: nothing ends or holds back a source"
            )


def _names(blocks: Iterable[Any]) -> str:
    return ", ".join(block.name() for block in blocks if not isinstance(block, _Border))


def _leaves(things: Iterable[Any], seen: set[int]) -> Iterator[Any]:
    """The blocks among these, with each hierarchical one replaced by those in its attributes."""
    for thing in things:
        if id(thing) in seen:
            continue
        seen.add(id(thing))
        if isinstance(thing, gr.gateway.gateway_block | gr.block):
            yield thing
        elif isinstance(thing, gr.hier_block2):
            yield from _leaves(vars(thing).values(), seen)
        elif isinstance(thing, list | tuple | dict):
            yield from _leaves(thing.values() if isinstance(thing, dict) else thing, seen)
