"""A receiver on a radio's clock: it gathers batches of samples, and times what it hears."""

import math
from collections import deque
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy.demodulator import DecodedBurst
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.front_end import BATCH_SAMPLES
from gnuradio.sale.phy.kernels.interface import load
from gnuradio.sale.phy.receiver import Receiver

from sale_mac.sync import NS_PER_S, Sensed
from sale_mac.sync.idle import Span

_MOST_GATHERED_SAMPLES = 4 * BATCH_SAMPLES
_MOST_OWN_BURSTS = 10_000


class SensingReport(NamedTuple):
    """What a receiver sensed from one time to another."""

    start_ns: int
    end_ns: int
    sensed: Sensed
    ends_cue: bool
    noise_floor_dbfs: float | None = None


class HeardBatch(NamedTuple):
    """What came of a batch of samples."""

    packets: list[DecodedBurst]
    arrivals_ns: list[int]
    report: SensingReport
    symbols: Samples | None


class TimedReceiver:
    """Decodes plain and coded bursts, `batch_time_s` of samples at a time or more."""

    def __init__(self, samp_rate: float, batch_time_s: float) -> None:
        self._sample_ns = NS_PER_S / samp_rate
        self.gather_for(batch_time_s)
        self._receiver = Receiver(fec=True)
        self._gathered: list[Samples] = []
        self._cue_samples = self._samples = self._zero_ns = 0
        self._told: deque[tuple[list[Span], list[int]]] = deque(maxlen=_MOST_OWN_BURSTS)
        self._own_spans_ns: deque[Span] = deque(maxlen=_MOST_OWN_BURSTS)
        self._own_starts_ns: deque[int] = deque(maxlen=_MOST_OWN_BURSTS)

    def gather_for(self, batch_time_s: float) -> None:
        samples = round(batch_time_s * NS_PER_S / self._sample_ns)
        self._batch_samples = min(samples, _MOST_GATHERED_SAMPLES)

    def expect_cue(self, samples: int) -> None:
        """Decode so many of the next samples at once, so that no scheduler can sway a lock step."""
        self._cue_samples = min(max(samples, 0), _MOST_GATHERED_SAMPLES)

    def will_send(self, spans_ns: list[Span], starts_ns: list[int]) -> None:
        """Take in when this radio will send, and when its bursts begin. Both are in order.

        Unlike the other methods, any thread may call this.
        """
        self._told.append((spans_ns, starts_ns))

    def expects(self, time_ns: int, samples_ahead: int = 0) -> bool:
        """Whether the count of samples gives this time to the one that is so far ahead."""
        return abs(time_ns - self._time_ns(self._samples + samples_ahead)) < self._sample_ns / 2

    def set_time(self, time_ns: int) -> HeardBatch | None:
        """Take in the time of the next sample. One that breaks the count ends a batch."""
        if self.expects(time_ns):
            return None
        batch = self._decode(np.concatenate(self._gathered), False) if self._gathered else None
        self._receiver.restart()
        self._zero_ns, self._samples = time_ns, 0
        return batch

    def take(self, samples: Samples) -> HeardBatch | None:
        """Take in the next samples. None until there is a batch."""
        if not len(samples):
            return None
        self._samples += len(samples)
        count = len(samples) + sum(map(len, self._gathered))
        if count < (self._cue_samples or self._batch_samples):
            self._gathered.append(samples.copy())
            return None
        whole = np.concatenate([*self._gathered, samples]) if self._gathered else samples
        ends_cue, self._cue_samples = self._cue_samples > 0, 0
        return self._decode(whole, ends_cue)

    def _decode(self, samples: Samples, ends_cue: bool) -> HeardBatch:
        self._gathered = []
        start_ns = self._time_ns(self._receiver.listened_samples)
        reception = self._receiver.receive(samples, *self._own_samples(start_ns))
        load().put_on_clock(reception.sensed.signals, self._zero_ns, self._sample_ns)
        floor = self._receiver.noise_floor
        floor_dbfs = round(10 * math.log10(floor), 1) if floor else None
        end_ns = self._time_ns(self._receiver.listened_samples)
        report = SensingReport(start_ns, end_ns, reception.sensed, ends_cue, floor_dbfs)
        arrivals_ns = [self._time_ns(packet.start_sample) for packet in reception.packets]
        return HeardBatch(reception.packets, arrivals_ns, report, reception.symbols)

    def _note_own(self, spans_ns: list[Span], starts_ns: list[int]) -> None:
        # A clock that was set back leaves times that will not come.
        while spans_ns and self._own_spans_ns and self._own_spans_ns[-1] > spans_ns[0]:
            self._own_spans_ns.pop()
        while starts_ns and self._own_starts_ns and self._own_starts_ns[-1] > starts_ns[0]:
            self._own_starts_ns.pop()
        self._own_spans_ns += spans_ns
        self._own_starts_ns += starts_ns

    def _own_samples(self, from_ns: int) -> tuple[list[int], list[int]]:
        """This radio's sending from that time to the last sample, as the receiver takes it."""
        while self._told:
            self._note_own(*self._told.popleft())
        spans, starts = self._own_spans_ns, self._own_starts_ns
        while spans and spans[0][1] <= from_ns:
            spans.popleft()
        while starts and starts[0] < (min(spans[0][0], from_ns) if spans else from_ns):
            starts.popleft()
        until_ns = self._time_ns(self._samples)
        edges = [ns for span in takewhile((until_ns,).__gt__, spans) for ns in span]
        return self._in_samples(edges), self._in_samples(takewhile(until_ns.__gt__, starts))

    def _in_samples(self, times_ns: Iterable[int]) -> list[int]:
        zero_ns, sample_ns = self._zero_ns, self._sample_ns
        return [round((ns - zero_ns) / sample_ns) for ns in times_ns]

    def _time_ns(self, sample: float) -> int:
        return self._zero_ns + round(sample * self._sample_ns)
