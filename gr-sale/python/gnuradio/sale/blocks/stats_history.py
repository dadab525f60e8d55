"""Turns the MACs' statistics into curves for a QT GUI Vector Sink."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt
from gnuradio.sale.runtime.guarded import StreamBlock
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.declaration import Settings, setting
from sale_mac.errors import check_range

MAX_CURVES = 10
"""As many as the sink draws."""
# The sink of GNU Radio 3.10 draws the vector after the one that it is given.
_COPIES = 2


@dataclass(frozen=True)
class _Parameters(Settings):
    """The settings that only this block has."""

    frames: int = setting(256, "the number of frames", "A curve's length.", within=(2, 10_000))


@checked_by(_Parameters)
class stats_history(StreamBlock):
    """Gives a vector of the last `frames` values of `key`, on an output for each of `addresses`."""

    ends_with_source = True

    def __init__(
        self, key: str, addresses: Sequence[int], *, frames: int = _Parameters.frames
    ) -> None:
        check_range("the number of nodes", len(addresses), 1, MAX_CURVES)
        vectors = [(np.float32, frames)] * len(addresses)
        super().__init__("stats_history", out_sig=vectors)
        self._key = key
        self._addresses = list(addresses)
        self._history = np.zeros((len(addresses), frames), np.float32)
        self._changed = False
        self.set_output_multiple(_COPIES)
        self.add_input("stats", self._on_statistics)

    def _on_statistics(self, message: Pmt) -> None:
        statistics = messages.read_dict(message)
        value = messages.number(self._key, statistics.get(self._key), float, -1e30, 1e30)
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
