"""Finds out when a block's thread has ended, and catches the exception that ended it."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr
from gnuradio.sale.testing.direct import SYSTEM
from gnuradio.sale.testing.faults import Faults

from sale_mac.errors import SaleError

_FAREWELL = pmt.intern("sale_farewell")


class BlockEnd:
    """The end of one block that GNU Radio runs."""

    def __init__(self, block: Any, faults: Faults) -> None:
        self.is_expected = False
        self._block = block
        self._faults = faults
        self._has_come = False
        self._subscriber: Any = None
        if isinstance(block, gr.gateway.gateway_block):
            self._wrap_methods()
        else:
            # A block's last act is to tell its subscribers, on their system ports.
            self._subscriber = gr.basic_block("subscriber", None, None)
            block.message_port_register_out(_FAREWELL)
            block.message_port_sub(_FAREWELL, pmt.cons(self._subscriber.alias_pmt(), SYSTEM))

    @property
    def has_come(self) -> bool:
        if self._subscriber and not self._has_come:
            self._has_come = not self._subscriber.empty_p(SYSTEM)
        return self._has_come

    def _wrap_methods(self) -> None:
        """GNU Radio calls each of these by name, so one set on the instance takes its place."""
        block = self._block
        handlers = {handler.__name__ for handler in block.msg_handlers.values()}
        for name in ("handle_forecast", "handle_general_work", *handlers):
            if hasattr(block, name):
                setattr(block, name, self._noting(getattr(block, name), reraise=True))
        # An exception in `start` would leave the flowgraph waiting for this thread for ever.
        block.start = self._noting(block.start, reraise=False)
        stop = self._noting(block.stop, reraise=False)

        def stop_and_say_so() -> bool:
            stop()
            if not (self.is_expected or block.detail().done() or block.finished()):
                self._faults.add(block, SaleError("a block's thread died; GNU Radio logged why"))
            self._has_come = True
            return True

        block.stop = stop_and_say_so

    def _noting(self, method: Callable[..., Any], reraise: bool) -> Callable[..., Any]:
        def noting(*arguments: Any) -> Any:
            try:
                return method(*arguments)
            except BaseException as error:
                self._faults.add(self._block, error)
                if reraise:
                    raise
                return True

        return noting
