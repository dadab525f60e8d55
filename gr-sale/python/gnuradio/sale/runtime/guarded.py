"""The bases of our Python blocks, which outlive bad input and record their faults."""

import logging
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.messages.vectors import view_buffer
from gnuradio.sale.runtime import lifetime, thread_state
from gnuradio.sale.runtime.ending import Ending
from gnuradio.sale.runtime.notices import Notices

from sale_mac.errors import SaleError

_log = logging.getLogger("gnuradio.sale")

lifetime.extend_flowgraphs()


class Guarded(Ending):
    """Gives any kind of Python block message ports whose faults are counted or kept.

    Left to GNU Radio, an exception would end the block's thread in silence.
    """

    def __init__(self, name: str, in_sig: Any = None, out_sig: Any = None) -> None:
        super().__init__(name, in_sig, out_sig)
        self.malformed = 0
        """How many messages were dropped as unusable."""
        self.failure: Exception | None = None
        """The first fault that was not a message's. `run_flowgraph` stops on it."""
        self.notices = Notices(name)
        self._block_name = name
        self._outputs: dict[str, Pmt] = {}
        # On the instance, so that they run whatever `start` and `stop` a subclass has.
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
        self.gateway.message_port_pub(self._outputs[port], message)

    def is_read(self, port: str) -> bool:
        """Whether any block is connected to an output."""
        return not pmt.is_null(self.gateway.message_subscribers(self._outputs[port]))

    def warn(self, text: str) -> None:
        # GNU Radio's own logger writes to standard output, which belongs to --json.
        _log.warning("%s: %s", self._block_name, text)

    def fail(self, error: Exception) -> None:
        if self.failure is None:
            self.failure = error
            # Only a bug needs its traceback.
            trace = None if isinstance(error, SaleError | OSError) else error
            _log.error("%s: %s", self._block_name, error, exc_info=trace)
        elif str(error) != str(self.failure):
            self.notices.give("failure", f"a further fault: {error}")

    def drop(self, port: str, error: MalformedMessage) -> None:
        self.malformed += 1
        # The 1st, 2nd, 4th, 8th and so on, so that a flood of them does not flood the log.
        if self.malformed.bit_count() == 1:
            self.warn(f"dropped a message on {port} ({self.malformed} so far): {error}")

    def _start(self) -> bool:
        thread_state.hold()
        lifetime.running.add(self)
        self._forget_end()
        self._run_hook(type(self).start)
        return True

    def _stop(self) -> bool:
        self._run_hook(type(self).stop)
        self.notices.release_all()
        lifetime.running.discard(self)
        thread_state.release()
        return True

    def _run_hook(self, hook: Callable[[Any], object]) -> None:
        try:
            hook(self)
        except Exception as error:
            self.fail(error)


class MessageBlock(Guarded, gr.basic_block):
    """The base of our blocks that have message ports only."""


class StreamBlock(Guarded, gr.sync_block):
    """The base of those with a stream too. Their `work` hands any exception to `fail`."""

    def handle_general_work(self, *buffers: Any) -> int:
        return int(gr.WORK_DONE if self._ended else super().handle_general_work(*buffers))


class SampleBlock(StreamBlock):
    """One whose only stream is of samples, and which is called too often for GNU Radio's wrapping.

    That makes a new class for each buffer at each call.
    """

    def handle_general_work(self, *buffers: Any) -> int:
        count, _, inputs, outputs = buffers
        if self._ended:
            return int(gr.WORK_DONE)
        views = ([view_buffer(each, count) for each in side] for side in (inputs, outputs))
        if done := int(self.work(*views)):
            self.gateway.consume_each(done)
        return done
