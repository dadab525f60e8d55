"""Turns the MACs' statistics into curves for a QT GUI Vector Sink."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

import pmt
from gnuradio import gr
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt

from sale_mac.errors import check_range

MAX_CURVES = 10
"""As many as the sink draws."""
# The sink of GNU Radio 3.10 draws the vector after the one that it is given.
_COPIES = 2


class stats_history(gr.sync_block):
    """Each node in `addresses` has an output: a vector of its last `frames` values of `key`."""

    def __init__(self, key: str, addresses: Sequence[int], *, frames: int = 256) -> None:
        check_range("the number of nodes", len(addresses), 1, MAX_CURVES)
        check_range("the number of frames", frames, 2, 10_000)
        vectors = [(np.float32, frames)] * len(addresses)
        super().__init__(name="stats_history", in_sig=None, out_sig=vectors)
        self.malformed = 0
        self._key = key
        self._addresses = list(addresses)
        self._history = np.zeros((len(addresses), frames), np.float32)
        self._changed = False
        self.set_output_multiple(_COPIES)
        self.message_port_register_in(pmt.intern("stats"))
        self.set_msg_handler(pmt.intern("stats"), self._on_statistics)

    def _on_statistics(self, message: Pmt) -> None:
        try:
            statistics = messages.read_dict(message)
            value = messages.number(self._key, statistics.get(self._key), float, -1e30, 1e30)
        except MalformedMessage as error:
            self.malformed += 1
            if self.malformed == 1:
                self.logger.warn(f"dropped a message on stats: {error}")
            return
        if statistics.get("id") in self._addresses:
            curve = self._history[self._addresses.index(statistics["id"])]
            curve[:-1], curve[-1] = curve[1:], value
            self._changed = True

    def work(self, _input_items: object, output_items: Sequence[NDArray[np.float32]]) -> int:
        if not self._changed:
            return 0
        self._changed = False
        for output, curve in zip(output_items, self._history, strict=True):
            output[:_COPIES] = curve
        return _COPIES
