"""The streaming receiver: samples in, in pieces of any size; packets and signals out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from gnuradio.sale.phy import convolutional, demodulator
from gnuradio.sale.phy.burst_format import (
    CRC_BYTES,
    HEADER_SAMPLES,
    MAX_PAYLOAD_BYTES,
    BurstHeader,
    burst_samples,
    unpack_header,
)
from gnuradio.sale.phy.demodulator import DecodedBurst
from gnuradio.sale.phy.dsp import Samples, keep_freed_memory
from gnuradio.sale.phy.front_end import BATCH_SAMPLES, FrontEnd
from gnuradio.sale.phy.kernels.layout import Locks

from sale_mac.sync.idle import NO_SIGNALS, Sensed

_IN_ORDER = attrgetter("start_sample")


@dataclass
class Reception:
    """What a piece of the stream held. Samples are counted from the last restart."""

    packets: list[DecodedBurst] = field(default_factory=list)
    sensed: Sensed = field(default_factory=Sensed)
    """A signal is a burst if it has our header or our spectrum."""
    symbols: Samples | None = None
    """Those of one of the packets, near ±1 ± j."""


class Receiver:
    """Turns a stream of samples into packets, and says when the air was busy.

    Decodes each burst as soon as its last sample is in, and keeps no more than one burst. With
    `fec` it decodes coded bursts as well as plain ones, which needs GNU Radio.
    """

    def __init__(self, fec: bool = False) -> None:
        self.damaged_bursts = 0  # a good header, but a wrong CRC
        self.skipped_coded_bursts = 0
        self._decoder = convolutional.Viterbi(8 * (MAX_PAYLOAD_BYTES + CRC_BYTES)) if fec else None
        keep_freed_memory()
        self._front = FrontEnd()
        self._last_packet: DecodedBurst | None = None

    def restart(self) -> None:
        """Start a new count of samples, after a gap in the stream."""
        self._front.restart()
        self._last_packet = None

    @property
    def listened_samples(self) -> int:
        """The sample up to which every busy span has been reported."""
        return self._front.searched

    @property
    def noise_floor(self) -> float | None:
        """The noise's power, where full scale is 1. None until the receiver has listened."""
        return self._front.noise_floor

    def receive(
        self, samples: Samples, own_edges: Sequence[int] = (), own_starts: Sequence[int] = ()
    ) -> Reception:
        """Take the next samples of the stream.

        `own_edges` has the start and the end of each span in which this radio was sending. Its
        own bursts, which began at `own_starts`, are not decoded.
        """
        own = np.array(own_edges, np.int64), np.array(own_starts, np.int64)
        reception, signals, carrier = Reception(), NO_SIGNALS, False
        for start in range(0, len(samples), BATCH_SAMPLES):
            found = self._front.search(samples[start : start + BATCH_SAMPLES], *own)
            signals = np.concatenate([signals, found.signals]) if start else found.signals.copy()
            carrier |= found.carrier
            if len(found.bursts):
                self._read(found.bursts, reception)
        reception.sensed = Sensed(signals, carrier)
        reception.packets = self._without_echoes(sorted(reception.packets, key=_IN_ORDER))
        return reception

    def _read(self, bursts: Locks, reception: Reception) -> None:
        headers = set(bursts["header"].tolist())
        for bits in headers:
            alike = bursts if len(headers) == 1 else bursts[bursts["header"] == bits]
            header = BurstHeader(*unpack_header(bits))
            if header.fec and self._decoder is None:
                self.skipped_coded_bursts += _count_sure(alike)
                continue
            at_once = BATCH_SAMPLES // burst_samples(header.payload_bytes, header.fec) + 1
            for row in range(0, len(alike), at_once):
                some = alike[row : row + at_once]
                attempts = self._front.attempts(some)
                decoded = demodulator.read_payloads(attempts, some, header, self._decoder)
                if decoded.packets:
                    reception.packets += decoded.packets
                    reception.symbols = decoded.symbols
                if len(decoded.failed):
                    self.damaged_bursts += _count_sure(decoded.failed)

    def _without_echoes(self, packets: list[DecodedBurst]) -> list[DecodedBurst]:
        """A late echo is found as a burst of its own, and the equaliser may read both."""
        pairs = zip([self._last_packet, *packets], packets, strict=False)
        self._last_packet = packets[-1] if packets else self._last_packet
        return [
            packet
            for earlier, packet in pairs
            if earlier is None
            or abs(packet.start_sample - earlier.start_sample) >= HEADER_SAMPLES
            or packet.payload != earlier.payload
        ]


def _count_sure(bursts: Locks) -> int:
    """Those whose own header was good."""
    return len(bursts) - int(np.count_nonzero(bursts["is_guess"]))
