"""Lets a block watch a radio's samples without the power to stop the radio or hold it up."""

import queue
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gnuradio import gr
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.runtime.guarded import StreamBlock
from gnuradio.sale.runtime.hier_block import HierBlock

MAX_WAITING_SAMPLES = 2**22
_WAIT_S = 0.1


class stream_tap(HierBlock):
    """Passes samples and tags on, and drops those that its reader is too slow for.

    The readers of one output share a buffer, so any that ends, such as a Head, ends the writer and
    the other readers. No buffer crosses this block.
    """

    def __init__(self) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("stream_tap", samples, samples)
        outlet = _Outlet()
        inlet = _Inlet(outlet)
        self.parts = [inlet, outlet]
        self.connect(self, inlet)
        self.connect(outlet, self)


class _Piece(NamedTuple):
    """Some samples, and their tags, each with its place among them."""

    samples: Samples
    tags: list[tuple[int, Any]]


class _Outlet(StreamBlock):
    """Streams `pieces`, up to a None."""

    def __init__(self) -> None:
        super().__init__("stream_tap", out_sig=[np.complex64])
        self.pieces: queue.SimpleQueue[_Piece | None] = queue.SimpleQueue()
        self.is_open = True
        self.taken_samples = 0
        self._unsent: Samples = np.zeros(0, np.complex64)
        self.set_blkd_input_timer_value(1)

    def start(self) -> bool:
        self.is_open = True
        return True

    def stop(self) -> bool:
        self.is_open = False
        self._unsent = self._unsent[:0]
        return True

    def work(self, _input_items: object, output_items: Sequence[Samples]) -> int:
        if not len(self._unsent):
            try:
                piece = self.pieces.get(timeout=_WAIT_S)
            except queue.Empty:
                return 0
            if piece is None:
                return int(gr.WORK_DONE)
            self._unsent = piece.samples
            self.taken_samples += len(piece.samples)
            for place, tag in piece.tags:
                self.add_item_tag(0, self.nitems_written(0) + place, tag.key, tag.value)
        count = min(len(output_items[0]), len(self._unsent))
        output_items[0][:count], self._unsent = self._unsent[:count], self._unsent[count:]
        return count


class _Inlet(StreamBlock):
    """Takes every sample at once, whatever the outlet does."""

    def __init__(self, outlet: _Outlet) -> None:
        super().__init__("stream_tap", in_sig=[np.complex64])
        self._outlet = outlet
        self._given_samples = self._dropped_samples = 0

    def start(self) -> bool:
        self._outlet.pieces = queue.SimpleQueue()
        self._given_samples = self._outlet.taken_samples
        return True

    def stop(self) -> bool:
        self._outlet.pieces.put(None)
        return True

    def work(self, input_items: Sequence[Samples], _output_items: object) -> int:
        samples, outlet = input_items[0], self._outlet
        if not outlet.is_open:
            return len(samples)
        if self._given_samples - outlet.taken_samples < MAX_WAITING_SAMPLES:
            tags = self.get_tags_in_window(0, 0, len(samples))
            placed = [(tag.offset - self.nitems_read(0), tag) for tag in tags]
            outlet.pieces.put(_Piece(samples.copy(), placed))
            self._given_samples += len(samples)
        else:
            self._dropped_samples += len(samples)
            text = f"dropped {self._dropped_samples} samples, as its reader is too slow"
            self.notices.give("dropped", text)
        return len(samples)
