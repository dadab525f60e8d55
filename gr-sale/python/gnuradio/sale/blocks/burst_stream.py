"""Lays bursts end to end in a stream, for stock blocks such as the Channel Model."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gnuradio import gr
from gnuradio.sale.messages import MalformedMessage, Pmt, air
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.runtime.guarded import StreamBlock
from gnuradio.sale.runtime.parameters import checked_by, setter

from sale_mac.declaration import Settings, setting

MAX_WAITING_SAMPLES = 2**26


@dataclass(frozen=True)
class _Parameters(Settings):
    """The settings that only this block has."""

    gap_samples: int = setting(4096, "the gap", "Silence between bursts.", within=(0, 10**7))


@checked_by(_Parameters)
class burst_stream(StreamBlock):
    """Streams each PDU of samples, with `gap_samples` of silence before the first and after each.

    The silence pushes a burst's end through filters. A burst may be longer than any buffer.
    """

    def __init__(self, *, gap_samples: int = _Parameters.gap_samples) -> None:
        super().__init__("burst_stream", out_sig=[np.complex64])
        self._gap_samples = gap_samples
        self._waiting: deque[Samples] = deque()
        self._waiting_samples = 0
        self._has_begun = self._is_last = False
        self.add_input("bursts", self._on_burst)

    @setter
    def set_gap_samples(self, gap_samples: int) -> None:
        self._gap_samples = gap_samples

    def start(self) -> bool:
        self._is_last = False
        return True

    def stop(self) -> bool:
        self.unsubscribe()
        return True

    def on_source_end(self) -> None:
        self._is_last = True

    def on_finish(self) -> None:
        self._is_last = True

    def _on_burst(self, message: Pmt) -> None:
        samples, _ = air.read_sample_pdu(message)
        if self._waiting_samples + len(samples) > MAX_WAITING_SAMPLES:
            raise MalformedMessage(f"{MAX_WAITING_SAMPLES:,} samples wait; send more slowly")
        if len(samples):
            # A view of one zero, so that silence takes no memory.
            gap = np.broadcast_to(np.complex64(), self._gap_samples)
            pieces = [samples, gap] if self._has_begun else [gap, samples, gap]
            self._has_begun = True
            self._waiting += pieces
            self._waiting_samples += sum(map(len, pieces))

    def work(self, _input_items: object, output_items: Sequence[Samples]) -> int:
        output, count = output_items[0], 0
        while self._waiting and count < len(output):
            piece = self._waiting.popleft()
            taken = min(len(piece), len(output) - count)
            output[count : count + taken] = piece[:taken]
            count += taken
            if taken < len(piece):
                self._waiting.appendleft(piece[taken:])
        self._waiting_samples -= count
        return int(gr.WORK_DONE) if self._is_last and not count else count
