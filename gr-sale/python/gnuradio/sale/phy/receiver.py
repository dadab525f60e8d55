"""The streaming receiver: samples in, in pieces of any size; packets and busy spans out."""

import bisect
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gnuradio.sale.phy import convolutional, demodulator
from gnuradio.sale.phy.burst_format import CRC_BYTES, MAX_PAYLOAD_BYTES, BurstHeader, burst_samples
from gnuradio.sale.phy.carrier_sense import CarrierSense, Span
from gnuradio.sale.phy.demodulator import HEADER_SAMPLES, DecodedBurst
from gnuradio.sale.phy.dsp import Samples, keep_freed_memory
from gnuradio.sale.phy.front_end import FrontEnd
from gnuradio.sale.phy.kernels.interface import load
from gnuradio.sale.phy.kernels.layout import LOCK, SLACK_SAMPLES

# Enough to spread Python's cost per call over many bursts, and little enough to stay in cache.
BATCH_SAMPLES = 2**17
# Real bursts overlap only a few deep, so a flood of headers cannot make endless work.
_MOST_OPEN_BURSTS = 8
_OWN_EARLY_SAMPLES = 16


class _Burst(NamedTuple):
    """One whose preamble has been found."""

    start: int
    end: int
    lock: tuple[Any, ...]
    header: BurstHeader
    is_guess: bool
    """Its own header was bad, so it is tried as one more like the last."""


@dataclass
class Reception:
    """What a piece of the stream held. Samples are counted from the last restart."""

    packets: list[DecodedBurst] = field(default_factory=list)
    busy: list[Span] = field(default_factory=list)
    """Any signal. Spans come in any order, and may overlap."""
    bursts: list[Span] = field(default_factory=list)
    """Signals with our header or our spectrum."""
    clipped: list[Span] = field(default_factory=list)
    carrier: bool = False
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
        self._carrier_sense = CarrierSense()
        self._last_header: BurstHeader | None = None
        self.restart()
        keep_freed_memory()
        load()  # now, and not while a radio streams

    def restart(self) -> None:
        """Start a new count of samples, after a gap in the stream."""
        self._front = FrontEnd()
        self._carrier_sense.restart()
        self._awaiting_header: list[int] = []
        self._awaiting_payload: list[_Burst] = []
        self._last_packet: DecodedBurst | None = None

    @property
    def listened_samples(self) -> int:
        """The sample up to which every busy span has been reported."""
        return self._front.searched

    @property
    def noise_floor(self) -> float | None:
        """The noise's power, where full scale is 1. None until the receiver has listened."""
        return self._carrier_sense.noise_floor

    def receive(
        self, samples: Samples, own: Sequence[Span] = (), own_starts: Sequence[int] = ()
    ) -> Reception:
        """Take the next samples of the stream. In the spans of `own`, this radio was sending.

        Its own bursts, which began at the ascending `own_starts`, are not decoded.
        """
        reception = Reception()
        with np.errstate(all="ignore"):  # any samples at all may come
            for start in range(0, len(samples), BATCH_SAMPLES):
                self._search(samples[start : start + BATCH_SAMPLES], reception, own)
                self._read_headers(reception, own_starts)
                self._read_payloads(reception)
        reception.packets.sort(key=lambda packet: packet.start_sample)
        return reception

    def _search(self, samples: Samples, reception: Reception, own: Sequence[Span]) -> None:
        waiting = [*self._awaiting_header, *(burst.start for burst in self._awaiting_payload)]
        reception.clipped += self._front.append(samples, min(waiting, default=self._front.searched))
        found = self._front.search()
        self._awaiting_header += found.starts.tolist()
        if len(found.lags):
            signals = self._carrier_sense.sense(found.lags, found.carriers, found.first_sample, own)
            reception.busy += signals.busy
            reception.bursts += signals.bursts
            reception.carrier |= signals.carrier

    def _read_headers(self, reception: Reception, own_starts: Sequence[int]) -> None:
        last = self._front.end_sample - HEADER_SAMPLES
        if not (starts := [start for start in self._awaiting_header if start <= last]):
            return
        del self._awaiting_header[: len(starts)]
        if not (starts := [start for start in starts if not _is_own(start, own_starts)]):
            return
        locks, headers = demodulator.read_headers(self._front.cleaned, np.array(starts))
        for lock, read in zip(locks.tolist(), headers, strict=True):
            if header := read or self._last_header:
                start, end = lock[0], lock[0] + burst_samples(header.payload_bytes, header.fec)
                self._awaiting_payload.append(_Burst(start, end, lock, header, read is None))
            if read:
                self._last_header = read
                reception.busy.append((start, end))
                reception.bursts.append((start, end))

    def _read_payloads(self, reception: Reception) -> None:
        last = self._front.end_sample + SLACK_SAMPLES
        ready: defaultdict[BurstHeader, list[_Burst]] = defaultdict(list)
        for burst in self._awaiting_payload:
            if burst.end <= last:
                ready[burst.header].append(burst)
        still_open = [burst for burst in self._awaiting_payload if burst.end > last]
        self._awaiting_payload = still_open[-_MOST_OPEN_BURSTS:]
        for header, alike in ready.items():
            if header.fec and self._decoder is None:
                self.skipped_coded_bursts += sum(not burst.is_guess for burst in alike)
                continue
            at_once = BATCH_SAMPLES // burst_samples(header.payload_bytes, header.fec) + 1
            for row in range(0, len(alike), at_once):
                self._decode(alike[row : row + at_once], reception)

    def _decode(self, bursts: Sequence[_Burst], reception: Reception) -> None:
        attempts = self._front.attempts(bursts[0].start)
        locks = np.array([burst.lock for burst in bursts], LOCK)
        packets = demodulator.read_payloads(attempts, locks, bursts[0].header, self._decoder)
        for burst, decoded in zip(bursts, packets, strict=True):
            if decoded is None:
                self.damaged_bursts += not burst.is_guess
            elif not _is_echo(decoded[0], self._last_packet):
                self._last_packet, reception.symbols = decoded
                reception.packets.append(self._last_packet)


def _is_own(start: int, own_starts: Sequence[int]) -> bool:
    """A radio's filters delay its own signal by less than a header."""
    before = bisect.bisect(own_starts, start + _OWN_EARLY_SAMPLES)
    return before > 0 and start - own_starts[before - 1] < HEADER_SAMPLES


def _is_echo(packet: DecodedBurst, earlier: DecodedBurst | None) -> bool:
    """A late echo is found as a burst of its own, and the equaliser may read both."""
    return (
        earlier is not None
        and abs(packet.start_sample - earlier.start_sample) < HEADER_SAMPLES
        and packet.payload == earlier.payload
    )
