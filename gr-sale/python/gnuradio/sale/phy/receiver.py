"""The streaming receiver: samples in, in pieces of any size; packets and busy spans out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import as_strided

from gnuradio.sale.phy import convolutional, demodulator, detector
from gnuradio.sale.phy.acquisition import LOCK, Locks
from gnuradio.sale.phy.burst_format import CRC_BYTES, MAX_PAYLOAD_BYTES, burst_samples
from gnuradio.sale.phy.carrier_sense import CarrierSense, Span, spans_of
from gnuradio.sale.phy.demodulator import HEADER_SAMPLES, Packet
from gnuradio.sale.phy.dsp import Integers, Samples, keep_freed_memory

# Enough to spread numpy's cost per call over many bursts, and little enough to stay in cache.
BATCH_SAMPLES = 2**17
# Squares of anything larger would overflow. Such samples count as zeros, like NaN.
_LARGEST_SAMPLE = 1e15
# Real bursts overlap only a few deep, so a flood of headers cannot make endless work.
_MOST_OPEN_BURSTS = 8
# The detector may put a burst this late, and a stream may end with the burst's last sample.
_SLACK_SAMPLES = 2
# Samples beyond 1 come from no converter, so they cannot have been clipped by one.
_FULL_SCALE = (0.95, 1.001)


@dataclass
class Reception:
    """What a piece of the stream held. Samples are counted from the last restart."""

    packets: list[Packet] = field(default_factory=list)
    busy: list[Span] = field(default_factory=list)
    """Any signal. Spans come in any order, and may overlap."""
    bursts: list[Span] = field(default_factory=list)
    """Signals with our header or our spectrum."""
    clipped: list[Span] = field(default_factory=list)
    carrier: bool = False


class Receiver:
    """Turns a stream of samples into packets, and says when the air was busy.

    Decodes each burst as soon as its last sample is in, and keeps no more than one burst. With
    `fec` it decodes coded bursts as well as plain ones, which needs GNU Radio.
    """

    def __init__(self, fec: bool = False) -> None:
        self.damaged_bursts = 0  # a good header, but a wrong CRC
        self.skipped_coded_bursts = 0
        self._decoder = convolutional.Decoder(8 * (MAX_PAYLOAD_BYTES + CRC_BYTES)) if fec else None
        self._carrier_sense = CarrierSense()
        self.restart()
        keep_freed_memory()

    def restart(self) -> None:
        """Start a new count of samples, after a gap in the stream."""
        self._detector = detector.Detector()
        self._carrier_sense.restart()
        self._samples = np.zeros(detector.DELAY_SAMPLES, np.complex64)
        self._first_sample = -detector.DELAY_SAMPLES
        self._awaiting_header: Integers = np.zeros(0, np.int64)
        self._awaiting_payload: Locks = np.zeros(0, LOCK)

    @property
    def listened_samples(self) -> int:
        """The sample up to which every busy span has been reported."""
        return self._detector.searched

    @property
    def noise_floor(self) -> float | None:
        """The noise's power, where full scale is 1. None until the receiver has listened."""
        return self._carrier_sense.noise_floor

    def receive(self, samples: Samples, own: Sequence[Span] = ()) -> Reception:
        """Take the next samples of the stream. In the spans of `own`, this radio was sending."""
        reception = Reception()
        # False alarms divide by gains of zero. They then fail the header's check.
        with np.errstate(all="ignore"):
            for start in range(0, len(samples), BATCH_SAMPLES):
                self._append(samples[start : start + BATCH_SAMPLES], reception)
                self._search(reception, own)
                self._read_headers(reception)
                self._read_payloads(reception)
        reception.packets.sort(key=lambda packet: packet.start_sample)
        return reception

    @property
    def _end_sample(self) -> int:
        return self._first_sample + len(self._samples)

    def _append(self, samples: Samples, reception: Reception) -> None:
        needed_from = min(
            [
                self._detector.searched - detector.DELAY_SAMPLES,
                *self._awaiting_header.tolist(),
                *self._awaiting_payload["start"].tolist(),
            ]
        )
        kept = self._samples[needed_from - self._first_sample :]
        self._samples = np.concatenate([kept, samples], dtype=np.complex64)
        self._first_sample = needed_from
        parts = self._samples[len(kept) :].view(np.float32)
        peak = max(-parts.min(), parts.max())
        if not peak < _LARGEST_SAMPLE:
            parts[~(np.abs(parts) < _LARGEST_SAMPLE)] = 0
        elif _FULL_SCALE[0] < peak < _FULL_SCALE[1]:
            blocks = np.arange(0, len(parts), 2 * detector.BLOCK_SAMPLES)
            clipped = np.maximum.reduceat(np.abs(parts), blocks) > _FULL_SCALE[0]
            reception.clipped += spans_of(clipped, needed_from + len(kept), detector.BLOCK_SAMPLES)

    def _search(self, reception: Reception, own: Sequence[Span]) -> None:
        first = self._detector.searched
        fresh = self._samples[first - self._first_sample :]
        if whole := len(fresh) - len(fresh) % detector.BLOCK_SAMPLES:
            starts, centred, power = self._detector.search(fresh[:whole])
            self._awaiting_header = np.concatenate([self._awaiting_header, starts])
            signals = self._carrier_sense.sense(centred, power, first, own)
            reception.busy += signals.busy
            reception.bursts += signals.bursts
            reception.carrier |= signals.carrier

    def _read_headers(self, reception: Reception) -> None:
        ready = self._awaiting_header + HEADER_SAMPLES <= self._end_sample
        starts, self._awaiting_header = self._awaiting_header[ready], self._awaiting_header[~ready]
        if not len(starts):
            return
        locks = demodulator.read_headers(self._rows(starts, HEADER_SAMPLES))
        locks["start"] = starts
        locks = locks[locks["payload_bytes"] > 0]
        locks["end"] = locks["start"] + [burst_samples(*kind) for kind in _kinds(locks)]
        spans = locks[["start", "end"]].tolist()
        reception.busy += spans
        reception.bursts += spans
        self._awaiting_payload = np.concatenate([self._awaiting_payload, locks])

    def _read_payloads(self, reception: Reception) -> None:
        ready = self._awaiting_payload["end"] - _SLACK_SAMPLES <= self._end_sample
        locks = self._awaiting_payload[ready]
        self._awaiting_payload = self._awaiting_payload[~ready][-_MOST_OPEN_BURSTS:]
        for payload_bytes, fec in sorted(set(_kinds(locks))):
            alike = locks[(locks["payload_bytes"] == payload_bytes) & (locks["fec"] == fec)]
            if fec and self._decoder is None:
                self.skipped_coded_bursts += len(alike)
                continue
            length = burst_samples(payload_bytes, fec) - _SLACK_SAMPLES
            at_once = BATCH_SAMPLES // length + 1
            for batch in (alike[row : row + at_once] for row in range(0, len(alike), at_once)):
                bursts = self._rows(batch["start"], length)
                packets = demodulator.read_payloads(bursts, batch, self._decoder if fec else None)
                reception.packets += packets
                self.damaged_bursts += len(batch) - len(packets)

    def _rows(self, starts: Integers, length: int) -> Samples:
        shape = (len(self._samples) - length + 1, length)
        windows = as_strided(self._samples, shape, self._samples.strides * 2)
        rows: Samples = windows[starts - self._first_sample]
        return rows


def _kinds(locks: Locks) -> list[tuple[int, bool]]:
    return list(zip(locks["payload_bytes"].tolist(), locks["fec"].tolist(), strict=True))
