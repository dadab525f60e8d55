"""Turns the MACs' statistics into curves for a QT GUI Vector Sink."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.runtime.guarded import StreamBlock
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.declaration import REQUIRED, Settings, setting
from sale_mac.errors import InputError, check_range
from sale_mac.settings import StationSettings

MAX_CURVES = 10
"""As many as the sink draws."""
# The sink of GNU Radio 3.10 draws the vector after the one that it is given.
_COPIES = 2
_WORDS = ("role", "condition", "sync")


@dataclass(frozen=True)
class _Parameters(Settings):
    """The settings that only this block has."""

    key: str = setting(REQUIRED, "the statistic", "Its name.")
    frames: int = setting(256, "the number of frames", "A curve's length.", within=(2, 10_000))


@checked_by(_Parameters)
class stats_history(StreamBlock):
    """Gives a vector of the last `frames` values of `key`, on an output for each of `addresses`."""

    ends_with_source = True

    def __init__(
        self, key: str, addresses: Sequence[int], *, frames: int = _Parameters.frames
    ) -> None:
        if not key or key in _WORDS:
            raise InputError(f"the statistic must be a number, such as map or rim, not {key!r}")
        given = addresses if isinstance(addresses, Iterable) else [addresses]
        addresses = [StationSettings.declared()["address"].check(each) for each in given]
        check_range("the number of nodes", len(addresses), 1, MAX_CURVES)
        vectors = [(np.float32, frames)] * len(addresses)
        super().__init__("stats_history", out_sig=vectors)
        self._key = key
        self._addresses = addresses
        self._history = np.zeros((len(addresses), frames), np.float32)
        self._changed = False
        self.set_output_multiple(_COPIES)
        self.add_input("stats", self._on_statistics)

    def stop(self) -> bool:
        self.unsubscribe()
        return True

    def _on_statistics(self, message: Pmt) -> None:
        statistics = messages.read_dict(message)
        if self._key not in statistics:
            raise MalformedMessage(f"the statistics have no {self._key!r}")
        value = statistics[self._key]
        # A nil, such as a leader's parent, is drawn as the time before the first frame is.
        value = int(bool(value)) if isinstance(value, bool | None) else value
        value = messages.number(self._key, value, float, -1e30, 1e30)
        for address, curve in zip(self._addresses, self._history, strict=True):
            if address == statistics.get("id"):
                curve[:-1], curve[-1] = curve[1:], value
                self._changed = True

    def work(self, _input_items: object, output_items: Sequence[NDArray[np.float32]]) -> int:
        if not self._changed:
            return 0
        self._changed = False
        for output, curve in zip(output_items, self._history, strict=True):
            output[:_COPIES] = curve
        return _COPIES
