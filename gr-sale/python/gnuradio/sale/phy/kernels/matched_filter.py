"""A burst's samples to two filtered ones for each symbol, on the sender's carrier and clock.

A burst is held *padded*, with MARGIN zeros on each side for the filter's reach and the drift.
"""

import math
from typing import Any

import numpy as np

from gnuradio.sale.phy import pulse
from gnuradio.sale.phy.burst_format import HEADER_START
from gnuradio.sale.phy.dsp import Reals, Samples
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.maths import TINY, clamp, copy, power_of, sample, shift, single

MARGIN = 64
REACH = 10
"""Filtered samples before the first symbol and after the last, for the equaliser."""

_PULSE_SAMPLES = 8  # are judged, and blanked, together
_PULSE_RATIO = 4  # to the burst's power; noise gets there once in 100,000 tries
_TIMING_SAMPLES = 1024  # at most, in one measure of the timing
_SEGMENT_SAMPLES = 128  # are filtered with one delay
_MOST_DRIFT = 200e-6
_PHASES = 64
_PULSES = np.array([pulse.taps(delay) for delay in np.linspace(-0.5, 0.5, _PHASES + 1)], np.float32)
_TAPS = _PULSES.shape[1]


def _timing_weights() -> Samples:
    """The roll-off holds each frequency twice, a symbol rate apart. These pick out the pair."""
    lags = np.arange(8)
    overlap = np.cos(np.pi * pulse.ROLL_OFF / 2 * lags) / (1 - (pulse.ROLL_OFF * lags) ** 2)
    return np.where(lags, overlap * (-1j) ** lags, 0.5).astype(np.complex64)


_TIMING_WEIGHTS = _timing_weights()


@kernel
def _blank_pulses(burst: Samples) -> None:
    """Silence says nothing, where a loud pulse would mislead every later step."""
    runs = np.empty(len(burst) // _PULSE_SAMPLES, np.float32)
    for run in range(len(runs)):
        total = single(0)
        for i in range(_PULSE_SAMPLES):
            total += power_of(burst[run * _PULSE_SAMPLES + i])
        runs[run] = total
    usual = math.inf
    for _ in range(3):  # each mean leaves out what stood above the last
        limit, total, count = single(2.5 * usual), single(0), single(0)
        for run in range(len(runs)):
            total += runs[run] if runs[run] <= limit else single(0)
            count += single(runs[run] <= limit)
        usual = total / count
    for run in range(len(runs)):
        if runs[run] > _PULSE_RATIO * usual:
            for i in range(_PULSE_SAMPLES):
                burst[run * _PULSE_SAMPLES + i] = 0


@kernel
def load(stream: Samples, start: int, padded: Samples) -> None:
    """Copy a burst, less any pulses. Outside of the samples at hand, the stream is silent."""
    for i in range(len(padded)):
        padded[i] = 0
    burst = padded[MARGIN:-MARGIN]
    copy(stream[max(start, 0) : max(start + len(burst), 0)], burst[max(-start, 0) :])
    _blank_pulses(burst)


@kernel
def to_baseband(padded: Samples, lock: Any) -> None:
    burst, dc = padded[MARGIN:-MARGIN], lock.dc
    for i in range(len(burst)):
        burst[i] -= dc
    shift(burst, -lock.carrier, sample(lock.gain.conjugate() * (1 / (power_of(lock.gain) + TINY))))


@kernel
def clock_drift(padded: Samples) -> float:
    """How fast a burst's delay grows, in samples per sample, by Godard's timing detector."""
    count, parts = len(padded) - 2 * MARGIN, padded.view(np.float32)
    pieces = (count + _TIMING_SAMPLES - 1) // _TIMING_SAMPLES
    if pieces < 2:
        return 0.0
    length = count // pieces // 2 * 2
    alternating = np.empty(2 * length, np.float32)
    delay = moment = spread = 0.0
    last = 0j
    for piece in range(pieces):
        first = 2 * (MARGIN + piece * length)
        now, twins = parts[first:], 0j  # turns by half a cycle per sample of delay
        for i in range(2 * length):
            alternating[i] = -now[i] if i & 2 else now[i]
        for lag in range(len(_TIMING_WEIGHTS)):
            before, total = parts[first - 2 * lag :], single(0)
            for i in range(2 * length):
                total += alternating[i] * before[i]
            twins += _TIMING_WEIGHTS[lag] * total
        rotation, place = twins * last.conjugate(), (piece - (pieces - 1) / 2) * length
        delay += math.atan2(rotation.imag, rotation.real) / math.pi if piece else 0.0
        moment, spread, last = moment + delay * place, spread + place * place, twins
    return clamp(moment / spread, -_MOST_DRIFT, _MOST_DRIFT)


@kernel
def _filter(parts: Reals, taps: Reals, filtered: Reals) -> None:
    for i in range(len(filtered)):
        filtered[i] = 0
    # Five taps at a time, which spares most of the stores.
    for tap in range(0, _TAPS, 5):
        x, a, b = parts[2 * tap :], taps[tap], taps[tap + 1]
        c, d, e = taps[tap + 2], taps[tap + 3], taps[tap + 4]
        for i in range(len(filtered)):
            filtered[i] += a * x[i] + b * x[i + 2] + c * x[i + 4] + d * x[i + 6] + e * x[i + 8]


@kernel
def match(padded: Samples, delay: float, drift: float, filtered: Samples) -> None:
    """Symbol k comes out at REACH + 2k. `delay` holds at the middle of the preamble."""
    parts, results = padded.view(np.float32), filtered.view(np.float32)
    for start in range(0, len(filtered), _SEGMENT_SAMPLES):
        late = clamp(delay, -3.0, 3.0) + drift * (
            start + _SEGMENT_SAMPLES / 2 - REACH - HEADER_START
        )
        whole = np.rint(late)
        taps = _PULSES[int(np.rint((late - whole + 0.5) * _PHASES))]
        first = 2 * (MARGIN + start - REACH + int(whole))
        _filter(parts[first:], taps, results[2 * start : 2 * (start + _SEGMENT_SAMPLES)])
