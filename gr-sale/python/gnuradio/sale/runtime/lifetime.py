"""Keeps Python blocks alive for as long as a flowgraph uses them, and no longer.

GNU Radio's half of a Python block points to the Python half without owning it, so a block that is
collected while connected crashes the process. Nothing tells a block whom it is connected to, so
this module extends the connect and disconnect methods of every flowgraph to own what they join.
"""

import functools
import sys
import threading
import weakref
from collections import Counter
from collections.abc import Callable, Container
from typing import Any

from gnuradio import gr
from gnuradio.gr import gr_python

running: set[Any] = set()
"""Our blocks from `start` to `stop`. One that is disconnected runs on until `unlock`."""

_PYTHON_BLOCKS = (gr.gateway.gateway_block, gr.hier_block2)
_top_blocks: "weakref.WeakSet[_Members]" = weakref.WeakSet()


class _Members:
    """The Python blocks of one flowgraph, each with the number of its connections."""

    def __init__(self, flowgraph: Any) -> None:
        self._impl = flowgraph._impl
        self._is_top = isinstance(flowgraph, gr.top_block)
        self._blocks: dict[int, Any] = {}
        self._connections = Counter[int]()
        if self._is_top:
            _top_blocks.add(self)

    def count(self, block: Any, change: int) -> None:
        self._blocks[id(block)] = block
        self._connections[id(block)] += change
        if self._connections[id(block)] <= 0:
            del self._blocks[id(block)], self._connections[id(block)]

    def clear(self) -> None:
        self._blocks.clear()
        self._connections.clear()

    def has_any(self, wanted: Container[Any]) -> bool:
        return any(
            _members(block).has_any(wanted)
            if isinstance(block, gr.hier_block2)
            else block in wanted
            for block in list(self._blocks.values())
        )

    def __del__(self) -> None:
        # GNU Radio stops a flowgraph that is dropped, but waits for it while holding the GIL.
        if self._is_top and not sys.is_finalizing() and self.has_any(running):
            threading.Thread(target=self._stop, name="sale: dropped flowgraph").start()

    def _stop(self) -> None:
        gr_python.top_block_stop_unlocked(self._impl)
        gr_python.top_block_wait_unlocked(self._impl)


def _members(flowgraph: Any) -> _Members:
    if "_sale_members" not in vars(flowgraph):
        flowgraph._sale_members = _Members(flowgraph)
    members: _Members = flowgraph._sale_members
    return members


def stop_flowgraph_of(block: Any) -> None:
    """Stop all of it, as Ctrl-C would. A block's `finish` cannot reach the sources that feed it."""
    for members in list(_top_blocks):
        if members.has_any({block}):
            # Stopping waits for locks that the caller's own thread may hold.
            threading.Thread(target=gr_python.top_block_stop_unlocked, args=[members._impl]).start()


def _counting(method: Callable[..., None], change: int) -> Callable[..., None]:
    @functools.wraps(method)
    def counted(flowgraph: Any, *ends: Any, **named_ends: Any) -> None:
        method(flowgraph, *ends, **named_ends)
        given = [*ends, *named_ends.values()]
        # In a chain of streams, each block between the two ends has two connections.
        for end in given if method.__name__.startswith("msg_") else given + given[1:-1]:
            block = end[0] if isinstance(end, tuple | list) else end
            if isinstance(block, _PYTHON_BLOCKS) and block is not flowgraph:
                _members(flowgraph).count(block, change)

    return counted


def _disconnect_all(flowgraph: Any) -> None:
    flowgraph._impl.disconnect_all()
    _members(flowgraph).clear()


def extend_flowgraphs() -> None:
    """Make every `top_block` and `hier_block2` own the Python blocks that it connects."""
    for prefix in ("", "msg_"):
        for name, change in ((f"{prefix}connect", 1), (f"{prefix}disconnect", -1)):
            setattr(gr.hier_block2, name, _counting(getattr(gr.hier_block2, name), change))
    gr.hier_block2.disconnect_all = _disconnect_all
