"""The base of the blocks that handle a message for every slot."""

from collections.abc import Callable

import pmt
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.runtime.guarded import MessageBlock

# A longer run would keep the next block waiting for the first of its messages.
_MOST_IN_A_RUN = 32


class BatchingBlock(MessageBlock):
    """Handles the messages that are waiting in one run, and only then passes on what came of them.

    Each call from GNU Radio into Python, and each hand-over of the interpreter lock to the thread
    that a message has woken, costs more than the work on a packet. No order changes, and nothing
    waits for a message that has not come.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._held: list[tuple[str, Pmt]] = []

    def add_input(self, port: str, handler: Callable[[Pmt], None]) -> None:
        symbol = pmt.intern(port)

        def handle_run(message: Pmt) -> None:
            try:
                for left in reversed(range(_MOST_IN_A_RUN)):
                    if message is None:
                        break
                    try:
                        handler(message)
                    except MalformedMessage as error:
                        self.drop(port, error)
                    message = self.gateway.delete_head_nowait(symbol) if left else None
            finally:
                held, self._held = self._held, []
                for each in held:
                    self.publish(*each)

        super().add_input(port, handle_run)

    def pass_on(self, port: str, message: Pmt) -> None:
        """Publish at the end of this run. Only a handler may call it."""
        self._held.append((port, message))
