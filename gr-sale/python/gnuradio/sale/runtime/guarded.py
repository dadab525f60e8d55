"""The bases of our Python blocks, which outlive bad input and the end of a source."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

import pmt
from gnuradio import gr
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.runtime import lifetime

from sale_mac.errors import SaleError

_log = logging.getLogger("gnuradio.sale")

# A block that ends sends this pair to the system port of each block that it feeds. Stock blocks
# end on any number but 0, so a number of our own can tell a deliberate end from a source's.
_SYSTEM, _DONE = pmt.intern("system"), pmt.intern("done")
_FINISH = pmt.cons(_DONE, pmt.from_long(2))
_FINISH_PORT = pmt.intern("finish")

lifetime.extend_flowgraphs()


class Guarded(gr.gateway.gateway_block):
    """Gives any kind of Python block message ports whose faults are counted or kept.

    Left to GNU Radio, an exception would end the block's thread in silence.
    """

    ends_with_source = False
    """Whether it ends when a block that feeds it does. Only for one that just passes things on."""

    def __init__(self, name: str, in_sig: Any = None, out_sig: Any = None) -> None:
        super().__init__(name=name, in_sig=in_sig, out_sig=out_sig)
        self.malformed = 0
        """How many messages were dropped as unusable."""
        self.failure: Exception | None = None
        """The first fault that was not a message's. `run_flowgraph` stops on it."""
        self.siblings: Sequence[Any] = ()
        """The parts of its hierarchical block, which finish with it."""
        self._block_name = name
        self._handlers: dict[str, Callable[[Pmt], None]] = {}
        self._outputs: dict[str, Pmt] = {}
        self._ended = self._finishing = False
        self.set_msg_handler(_SYSTEM, self._on_system)
        # On the instance, so that they hold whatever a subclass puts in their place.
        self.__dict__.update(start=self._start, stop=self._stop)

    def add_input(self, port: str, handler: Callable[[Pmt], None]) -> None:
        def guarded(message: Pmt) -> None:
            try:
                handler(message)
            except MalformedMessage as error:
                self.drop(port, error)
            except Exception as error:
                self.fail(error)

        # GNU Radio finds a handler by its name on the block.
        guarded.__name__ = f"_handle_{port}"
        setattr(self, guarded.__name__, guarded)
        self._handlers[port] = guarded
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), guarded)

    def add_output(self, port: str) -> None:
        self._outputs[port] = pmt.intern(port)
        self.message_port_register_out(self._outputs[port])

    def publish(self, port: str, message: Pmt) -> None:
        self.message_port_pub(self._outputs[port], message)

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

    def warn(self, text: str) -> None:
        # GNU Radio's own logger writes to standard output, which belongs to --json.
        _log.warning("%s: %s", self._block_name, text)

    def fail(self, error: Exception) -> None:
        if self.failure is None:
            self.failure = error
            # Only a bug needs its traceback.
            trace = None if isinstance(error, SaleError | OSError) else error
            _log.error("%s: %s", self._block_name, error, exc_info=trace)

    def drop(self, port: str, error: MalformedMessage) -> None:
        self.malformed += 1
        # The 1st, 2nd, 4th, 8th and so on, so that a flood of them does not flood the log.
        if self.malformed.bit_count() == 1:
            self.warn(f"dropped a message on {port} ({self.malformed} so far): {error}")

    def _start(self) -> bool:
        lifetime.running.add(self)
        self._ended = self._finishing = False
        # News of the last run's end must not end this one.
        while self.delete_head_nowait(_SYSTEM) is not None:
            pass
        return self._run_hook(type(self).start)

    def _stop(self) -> bool:
        self._run_hook(type(self).stop)
        lifetime.running.discard(self)
        return True

    def _run_hook(self, hook: Callable[[Any], object]) -> bool:
        try:
            hook(self)
        except Exception as error:
            self.fail(error)
        return True

    def _on_system(self, message: Pmt) -> None:
        if self._ended or not (pmt.is_pair(message) and pmt.eq(pmt.car(message), _DONE)):
            return
        self._handle_waiting_messages()
        if self._finishing:
            self._pass_on_finish()
            self._end()
        elif pmt.equal(message, _FINISH):
            self._run_hook(type(self).on_finish)
        else:
            self._run_hook(type(self).on_source_end)

    def _handle_waiting_messages(self) -> None:
        for name, handler in self._handlers.items():
            port = pmt.intern(name)
            for _ in range(self.nmsgs(port)):
                handler(self.delete_head_nowait(port))

    def _pass_on_finish(self) -> None:
        # A subscription is the only way from a block's name to the block.
        if not self.has_msg_port(_FINISH_PORT):
            self.message_port_register_out(_FINISH_PORT)
        for port in _items(self.message_ports_out()):
            for subscriber in _items(self.message_subscribers(port)):
                target = pmt.cons(pmt.car(subscriber), _SYSTEM)
                self.message_port_sub(_FINISH_PORT, target)
                self.message_port_pub(_FINISH_PORT, _FINISH)
                self.message_port_unsub(_FINISH_PORT, target)
        for sibling in self.siblings:
            if sibling in lifetime.running:
                sibling.to_basic_block()._post(_SYSTEM, _FINISH)

    def _end(self) -> None:
        self._ended = True
        self.system_handler(_FINISH)


def _items(sequence: Pmt) -> list[Pmt]:
    if pmt.is_vector(sequence):
        return [pmt.vector_ref(sequence, index) for index in range(pmt.length(sequence))]
    return [pmt.nth(index, sequence) for index in range(pmt.length(sequence))]


class MessageBlock(Guarded, gr.basic_block):
    """The base of our blocks that have message ports only."""


class StreamBlock(Guarded, gr.sync_block):
    """The base of those with a stream too. Their `work` hands any exception to `fail`."""

    def handle_general_work(self, *buffers: Any) -> int:
        return int(gr.WORK_DONE if self._ended else super().handle_general_work(*buffers))
