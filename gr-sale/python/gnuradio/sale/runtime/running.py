"""Runs a flowgraph from Python, and lets Python see what it publishes."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from gnuradio import gr
from gnuradio.sale.messages import Pmt
from gnuradio.sale.runtime.guarded import MessageBlock

from sale_mac.errors import SaleError

_WATCH_EVERY_S = 0.1


class StatisticsTap(MessageBlock):
    """Calls a function with each message on its port `stats`."""

    def __init__(self, on_statistics: Callable[[Pmt], None]) -> None:
        super().__init__("statistics")
        self.add_input("stats", on_statistics)


def run_flowgraph(
    flowgraph: gr.top_block,
    blocks: Iterable[Any],
    done: threading.Event,
    meanwhile: Callable[[], None] = lambda: None,
) -> None:
    """Run until `done` is set, or one of `blocks` has a `failure`, which is then raised.

    `meanwhile` is called ten times a second.
    """
    watched = list(blocks)
    flowgraph.start()
    try:
        while not done.wait(_WATCH_EVERY_S):
            _raise_failure(watched)
            meanwhile()
    finally:
        flowgraph.stop()
        flowgraph.wait()
    _raise_failure(watched)


def _raise_failure(blocks: Iterable[Any]) -> None:
    for block in blocks:
        if isinstance(failure := getattr(block, "failure", None), SaleError):
            raise failure
        if failure:
            raise SaleError(f"the {block.name()} block failed: {failure!r}") from failure
