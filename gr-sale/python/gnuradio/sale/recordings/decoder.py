"""From a recording's bytes to its packets."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from gnuradio.sale.phy.demodulator import DecodedBurst
from gnuradio.sale.phy.dsp import Samples, phasor
from gnuradio.sale.phy.receiver import Receiver
from gnuradio.sale.recordings.reading import Reading
from gnuradio.sale.recordings.sample_types import finite, to_samples

if TYPE_CHECKING:
    from gnuradio.sale.recordings.resampler import Resampler

# A nearly right rate decodes a few short packets, so one packet does not settle a contest.
_DECISIVE_LEAD = 8
_MOST_HELD_PACKETS = 2_000


class Decoder:
    """Finds the packets in a stream of bytes, under one reading.

    A packet's first sample and carrier offset are given in the file's own samples.
    """

    def __init__(self, reading: Reading, fec: bool) -> None:
        self.reading = reading
        self.receiver = Receiver(fec)
        self._shift = reading.offset_hz / reading.recorded_rate
        self._phase = 0.0
        self._resampler: Resampler | None = None
        if reading.recorded_rate != reading.samp_rate:
            # scipy.signal takes longer to load than most recordings take to decode.
            from gnuradio.sale.recordings import resampler

            self._resampler = resampler.Resampler(reading.samp_rate / reading.recorded_rate)

    def decode(self, data: bytes) -> list[DecodedBurst]:
        """Take the next whole samples."""
        samples = to_samples(data, self.reading.part)
        if self._shift:
            # The receiver ignores DC, but not the tone that a shift would make of it.
            samples = finite(samples)
            samples = samples - samples.sum() / np.float32(max(len(samples), 1))
            samples *= phasor(self._phase - self._shift * np.arange(len(samples)))
            self._phase = (self._phase - self._shift * len(samples)) % 1
        if self._resampler:
            samples = self._resampler.resample(finite(samples))
        return self._receive(samples)

    def finish(self) -> list[DecodedBurst]:
        """Return the packets that end with the stream."""
        return self._receive(self._resampler.finish()) if self._resampler else []

    def _receive(self, samples: Samples) -> list[DecodedBurst]:
        ratio = float(self._resampler.ratio) if self._resampler else 1.0
        return [
            packet._replace(
                start_sample=packet.start_sample / ratio,
                carrier_offset=packet.carrier_offset * ratio + self._shift,
            )
            for packet in self.receiver.receive(samples).packets
        ]


class Contest:
    """Decodes a stream under several readings until one is clearly right, then under that alone."""

    def __init__(self, readings: Sequence[Reading], fec: bool) -> None:
        self._held: dict[Decoder, list[DecodedBurst]] = {
            Decoder(each, fec): [] for each in readings
        }

    @property
    def leader(self) -> Decoder:
        """The decoder with most packets, or else with most headers, or else the first."""

        def score(decoder: Decoder) -> tuple[int, int]:
            receiver = decoder.receiver
            return len(self._held[decoder]), receiver.damaged_bursts + receiver.skipped_coded_bursts

        return max(self._held, key=score)

    def packets(self, pieces: Iterable[bytes]) -> Iterator[list[DecodedBurst]]:
        """Yield the winner's packets, some at a time."""
        for data in pieces:
            for decoder, held in self._held.items():
                held += decoder.decode(data)
            most, *others = sorted(map(len, self._held.values()), reverse=True)
            if not others or most >= min(others[0] + _DECISIVE_LEAD, _MOST_HELD_PACKETS):
                yield self._settle()
        for decoder, held in self._held.items():
            held += decoder.finish()
        yield self._settle()

    def _settle(self) -> list[DecodedBurst]:
        winner = self.leader
        packets, self._held = self._held[winner], {winner: []}
        return packets
