"""Runs Python blocks that have only message ports, by calling their handlers itself.

With no thread there is nothing to wait for: a block is quiet when its handler has returned.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pmt
from gnuradio import gr
from gnuradio.sale.messages import Pmt
from gnuradio.sale.testing.faults import Faults

SYSTEM = pmt.intern("system")


class Inlet(NamedTuple):
    """A block's input port."""

    block: Any
    port: str


Letter = tuple[Inlet, Pmt]


def can_run_directly(block: Any) -> bool:
    return isinstance(block, gr.gateway.gateway_block) and not (
        block.input_signature().max_streams() or block.output_signature().max_streams()
    )


def take_all(block: Any, port: Pmt) -> Iterator[Pmt]:
    """Empty the queue of an input port."""
    while (message := block.delete_head_nowait(port)) is not None:
        yield message


class DirectRunner:
    """Takes the scheduler's place for one block."""

    def __init__(self, block: Any, faults: Faults) -> None:
        self.blocks = [block]
        self._block = block
        self._faults = faults
        self._dead = False
        # It is in no flowgraph, so its queues just keep what they are sent.
        self._mailbox = gr.basic_block("mailbox", None, None)
        self._boxes: dict[Inlet, Pmt] = {}

    def listen(self, source: Any, port: str, target: Inlet) -> None:
        """Have `settle` return what leaves this output."""
        if target not in self._boxes:
            self._boxes[target] = pmt.intern(str(len(self._boxes)))
            self._mailbox.message_port_register_in(self._boxes[target])
        box = pmt.cons(self._mailbox.alias_pmt(), self._boxes[target])
        source.message_port_sub(pmt.intern(port), box)

    def expect(self, inlet: Inlet) -> None:
        """Any input can be delivered to, with no preparation."""

    def start(self) -> None:
        handlers = self._block.msg_handlers.items()
        # GNU Radio finds a handler by its name on the block, so a lambda must fail here too.
        self._handlers = [(port, each.__name__) for port, each in handlers if port != SYSTEM]
        self._call(self._block.start)

    def deliver(self, inlet: Inlet, message: Pmt) -> None:
        if not self._dead:
            self._block.gateway._post(pmt.intern(inlet.port), message)

    def settle(self) -> list[Letter]:
        """Let the block handle all that it has been sent, and return what it published."""
        if not self._dead:
            self._call(self._handle_messages)
        mailbox = self._mailbox.gateway
        boxes = self._boxes.items()
        return [(target, message) for target, box in boxes for message in take_all(mailbox, box)]

    def stop(self) -> None:
        self._call(self._block.stop)

    def _handle_messages(self) -> None:
        queues = self._block.gateway
        for port, name in self._handlers:
            for _ in range(queues.nmsgs(port)):
                getattr(self._block, name)(queues.delete_head_nowait(port))

    def _call(self, function: Callable[[], object]) -> None:
        try:
            function()
        except BaseException as error:  # pytest's own failures are no `Exception`
            self._dead = True
            self._faults.add(self._block, error)
