"""Watches the threads that GNU Radio runs blocks in.

Such a thread repeats one *lap*: it handles every waiting message, then calls `work` if it can.
GNU Radio has no call that counts laps, but one thing in each can be seen from outside. A port with
no handler loses exactly one message a lap while it holds more than `max_messages`. So each block
gets such a port, filled to the brim, and one more message there is gone when a lap has been run.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import pmt
from gnuradio import gr
from gnuradio.sale.testing.direct import take_all
from gnuradio.sale.testing.endings import BlockEnd
from gnuradio.sale.testing.faults import Faults

_LAPS, _SENT = pmt.intern("sale_laps"), pmt.intern("sent")


class Activity(NamedTuple):
    """All that blocks can be seen to do."""

    items: int
    messages: int
    ended: int


class Laps:
    """Starts a flowgraph so that its blocks can be made to run laps, and be seen to."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._endings: dict[Any, BlockEnd] = {}
        self._counters: list[partial[int]] = []
        self._brim = gr.prefs().get_long("DEFAULT", "max_messages", 100)
        # It is in no flowgraph. It asks for laps, and gets a copy of every message.
        self._watcher = gr.basic_block("watcher", None, None)
        self._watcher.message_port_register_out(_LAPS)
        self._watcher.message_port_register_in(_SENT)
        self.ask = partial(self._watcher.message_port_pub, _LAPS, pmt.PMT_T)
        """Have each block run one more lap."""

    @property
    def blocks(self) -> list[Any]:
        return list(self._endings)

    def start(self, flowgraph: gr.top_block, blocks: Iterable[Any]) -> None:
        for block in blocks:
            self._watch(block)
        for _ in range(self._brim):
            self.ask()
        # Each thread keeps the log level that it starts with, and would warn at every lap.
        level = gr.logging().default_level()
        gr.logging().set_default_level(gr.log_levels.err)
        try:
            flowgraph.start()
        finally:
            gr.logging().set_default_level(level)
        self._endings = {block: each for block, each in self._endings.items() if block.detail()}
        for detail in (block.detail() for block in self._endings):
            self._counters += [partial(detail.nitems_read, n) for n in range(detail.ninputs())]
            self._counters += [partial(detail.nitems_written, n) for n in range(detail.noutputs())]

    def is_owed_by(self, block: Any) -> bool:
        return block.nmsgs(_LAPS) > self._brim and not self._endings[block].has_come

    def activity(self) -> Activity:
        items = sum(count() for count in self._counters)
        ended = sum(ending.has_come for ending in self._endings.values())
        return Activity(items, self._watcher.nmsgs(_SENT), ended)

    def forget_messages(self) -> None:
        for _ in take_all(self._watcher.gateway, _SENT):
            pass

    def expect_stop(self) -> None:
        for ending in self._endings.values():
            ending.is_expected = True

    def _watch(self, block: Any) -> None:
        self._endings[block] = BlockEnd(block, self._faults)
        block.message_port_register_in(_LAPS)
        self._watcher.message_port_sub(_LAPS, pmt.cons(block.alias_pmt(), _LAPS))
        for port in pmt.to_python(block.message_ports_out()):
            block.message_port_sub(pmt.intern(port), pmt.cons(self._watcher.alias_pmt(), _SENT))
