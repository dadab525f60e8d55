"""Decides when a block ends.

When a block ends, GNU Radio tells those that it sends messages to, and they end too. That suits
a chain from a file to a file, but would let any finite source stop a whole node.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pmt
from gnuradio import gr
from gnuradio.sale.messages import Pmt
from gnuradio.sale.runtime import lifetime

# The news is the pair (done, 1) on the system port. Stock blocks end on any number but 0, so a
# number of our own can tell a deliberate end from a source's.
_SYSTEM, _DONE = pmt.intern("system"), pmt.intern("done")
_FINISH = pmt.cons(_DONE, pmt.from_long(2))
_FINISH_PORT = pmt.intern("finish")


class Ending(gr.gateway.gateway_block):
    """Makes a Python block outlive the blocks that feed it, until one of them calls `finish`."""

    ends_with_source = False
    """Whether it ends when a block that feeds it does. Only for one that just passes things on."""

    def __init__(self, name: str, in_sig: Any, out_sig: Any) -> None:
        super().__init__(name=name, in_sig=in_sig, out_sig=out_sig)
        self.siblings: Sequence[Any] = ()
        """The parts of its hierarchical block, which finish with it."""
        self._handlers: dict[str, Callable[[Pmt], None]] = {}
        self._ended = self._finishing = False
        self.set_msg_handler(_SYSTEM, self._on_system)

    def finish(self) -> None:
        """End this block, and every block that its messages reach, directly or through ours.

        Each first handles the messages that it has been sent. Any thread may call this.
        """
        self._finishing = True
        self.to_basic_block()._post(_SYSTEM, _FINISH)

    def on_finish(self) -> None:
        """Another block has finished. One with work left overrides this, and finishes later."""
        self.finish()

    def on_source_end(self) -> None:
        """A block that feeds this one has ended by itself, as a File Source does."""
        if self.ends_with_source:
            self._end()

    def handle_waiting(self, port: str) -> None:
        """Handle the messages that wait at an input now. Only the block's own thread may."""
        symbol = pmt.intern(port)
        for _ in range(self.gateway.nmsgs(symbol)):
            # A handler may take more than it is given.
            if (message := self.gateway.delete_head_nowait(symbol)) is not None:
                self._handlers[port](message)

    def unsubscribe(self) -> None:
        """Take no more messages from our blocks until the next start. They would only pile up."""
        for block in list(lifetime.running):
            for port, subscriber in block._subscriptions():
                if pmt.eq(pmt.car(subscriber), self.alias_pmt()):
                    block.message_port_unsub(port, subscriber)

    def _run_hook(self, hook: Callable[[Any], object]) -> None:
        raise NotImplementedError

    def _forget_end(self) -> None:
        self._ended = self._finishing = False
        while self.delete_head_nowait(_SYSTEM) is not None:
            pass

    def _on_system(self, message: Pmt) -> None:
        if self._ended or not (pmt.is_pair(message) and pmt.eq(pmt.car(message), _DONE)):
            return
        for port in self._handlers:
            self.handle_waiting(port)
        if self._finishing:
            self._pass_on_finish()
            self._end()
        elif pmt.equal(message, _FINISH):
            self._run_hook(type(self).on_finish)
        else:
            self._run_hook(type(self).on_source_end)

    def _pass_on_finish(self) -> None:
        # A subscription is the only way from a block's name to the block.
        if not self.has_msg_port(_FINISH_PORT):
            self.message_port_register_out(_FINISH_PORT)
        for _, subscriber in list(self._subscriptions()):
            target = pmt.cons(pmt.car(subscriber), _SYSTEM)
            self.message_port_sub(_FINISH_PORT, target)
            self.message_port_pub(_FINISH_PORT, _FINISH)
            self.message_port_unsub(_FINISH_PORT, target)
        for sibling in self.siblings:
            if sibling in lifetime.running:
                sibling.to_basic_block()._post(_SYSTEM, _FINISH)

    def _subscriptions(self) -> Iterator[tuple[Pmt, Pmt]]:
        """Each output port, with each pair of a block's name and a port that it feeds."""
        ports = self.message_ports_out()
        for port in (pmt.vector_ref(ports, index) for index in range(pmt.length(ports))):
            subscribers = self.message_subscribers(port)
            for index in range(pmt.length(subscribers)):
                yield port, pmt.nth(index, subscribers)

    def _end(self) -> None:
        self._ended = True
        self.system_handler(_FINISH)
