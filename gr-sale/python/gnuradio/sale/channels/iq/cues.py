"""The bodies of the IQ channel's cues and answers."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gnuradio.sale.channels.iq.settings import MAX_CUE_SAMPLES
from gnuradio.sale.net.wire import BadMessage
from gnuradio.sale.phy.burst_format import MAX_BURST_SAMPLES
from gnuradio.sale.phy.dsp import Samples

MAX_ANSWER_BURSTS = 1000

_SAMPLE = np.dtype("<c8")
_CUE = struct.Struct("<dQ")
_ANSWER = struct.Struct("<Q")
_BURST = struct.Struct("<QI")
_MAX_TIME_NS = 2**62
_MAX_AMPLITUDE = 1e6


class SampleCue(NamedTuple):
    """The next samples that a node hears. There are none until its radio has started."""

    samp_rate: float
    time_ns: int
    samples: Samples

    def encode(self) -> bytes:
        return _CUE.pack(self.samp_rate, self.time_ns) + np.asarray(self.samples, _SAMPLE).data

    @classmethod
    def decode(cls, data: bytes) -> "SampleCue":
        count, spare = divmod(len(data) - _CUE.size, _SAMPLE.itemsize)
        if spare or not 0 <= count <= 2 * MAX_CUE_SAMPLES:
            raise BadMessage("a cue has the wrong size")
        samp_rate, time_ns = _CUE.unpack_from(data)
        if time_ns > _MAX_TIME_NS:
            raise BadMessage("a cue's time is out of range")
        return cls(samp_rate, time_ns, np.frombuffer(data, _SAMPLE, count, _CUE.size))


class Answer(NamedTuple):
    """A node's new bursts, each with its time, and how many slots it has planned in all."""

    planned_slots: int = 0
    bursts: Sequence[tuple[int, Samples]] = ()

    def encode(self) -> bytes:
        parts = [_ANSWER.pack(self.planned_slots)]
        for time_ns, samples in self.bursts:
            parts += [_BURST.pack(time_ns, len(samples)), samples.astype(_SAMPLE).tobytes()]
        return b"".join(parts)

    @classmethod
    def decode(cls, data: bytes) -> "Answer":
        bursts: list[tuple[int, Samples]] = []
        try:
            (planned_slots,), end = _ANSWER.unpack_from(data), _ANSWER.size
            while end < len(data):
                time_ns, count = _BURST.unpack_from(data, end)
                samples = np.frombuffer(data, _SAMPLE, count, end + _BURST.size)
                end += _BURST.size + samples.nbytes
                bursts.append((time_ns, samples))
                if len(bursts) > MAX_ANSWER_BURSTS or not is_sendable(samples):
                    raise ValueError
        except (struct.error, ValueError):
            raise BadMessage("an answer is cut short or out of range") from None
        return cls(planned_slots, bursts)


def is_sendable(samples: Samples) -> bool:
    fits = 0 < len(samples) <= MAX_BURST_SAMPLES
    # As a Python float, since numpy warns when it compares a signalling NaN.
    return fits and float(np.abs(samples.view(np.float32)).max()) < _MAX_AMPLITUDE
