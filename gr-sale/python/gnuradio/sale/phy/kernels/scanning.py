"""All that is done to every sample, in one call: levels, tones, detection and carrier sense."""

from typing import Any

import numpy as np

from gnuradio.sale.phy.dsp import Integers, Reals, Samples
from gnuradio.sale.phy.kernels.carrier_sense import note_signal, sense
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.detector import detect
from gnuradio.sale.phy.kernels.layout import BLOCK_SAMPLES, HISTORY_SAMPLES, Tones
from gnuradio.sale.phy.kernels.maths import copy, integer
from gnuradio.sale.phy.kernels.tones import remove_tones

from sale_mac.sync.idle import CLIPPED, Signals

# Levels as their bits, which order the same, put NaN on top, and are compared many at a time.
# Squares of anything past the largest would overflow, so such samples count as zeros, like NaN.
# Those past full scale come from no converter, so they cannot have been clipped by one.
_CLIPPING, _PAST_FULL_SCALE, _LARGEST = np.array([0.95, 1.001, 1e15], np.float32).view(np.int32)


@kernel
def _peak(parts: Integers) -> int:
    peak: Any = np.int32(0)
    for i in range(len(parts)):
        peak = max(peak, np.int32(parts[i] & 0x7FFFFFFF))
    return int(peak)


@kernel
def _check_levels(samples: Samples, first: int, signals: Signals) -> int:
    """Zero what is no sample, and note the blocks that reached full scale."""
    parts, count = samples.view(np.int32), integer(0)
    peak = _peak(parts)
    if peak >= _LARGEST:
        for i in range(len(parts)):
            parts[i] *= parts[i] & 0x7FFFFFFF < _LARGEST
    elif _CLIPPING < peak < _PAST_FULL_SCALE:
        for start in range(0, len(samples), BLOCK_SAMPLES):
            if _peak(parts[2 * start : 2 * (start + BLOCK_SAMPLES)]) > _CLIPPING:
                end = first + start + BLOCK_SAMPLES
                count = note_signal(signals, count, first + start, end, CLIPPED)
    return int(count)


def scan(
    raw: Samples,
    cleaned: Samples,
    first: int,
    fresh: int,
    own: Integers,
    tones: Tones,
    sensing: Any,
    starts: Integers,
    signals: Signals,
) -> tuple[int, int, bool, bool, int]:
    """Clean and search the whole blocks from sample `first`, which comes after HISTORY_SAMPLES.

    The last `fresh` samples have not been seen before. Returns how many `starts` and `signals` it
    filled in, if it sensed a carrier, if it took any tone out, and where the last carrier ended.
    """
    seen = len(raw) - fresh
    clipped = _check_levels(raw[seen:], first - HISTORY_SAMPLES + seen, signals)
    copy(raw[HISTORY_SAMPLES:], cleaned[HISTORY_SAMPLES:])
    blocks = (len(raw) - HISTORY_SAMPLES) // BLOCK_SAMPLES
    tone_power: Reals = np.empty(blocks, np.float32)
    is_changed = remove_tones(tones, cleaned, raw, first, tone_power) > 0
    lags = np.empty((blocks, 3), np.complex64)
    found = detect(cleaned[: HISTORY_SAMPLES + blocks * BLOCK_SAMPLES], starts, lags)
    for row in range(found):
        starts[row] += first
    sensed, has_carrier = sense(sensing[0], lags, tone_power, first, own, signals[clipped:])
    while blocks and not tone_power[blocks - 1]:
        blocks -= 1
    carrier_end = first + blocks * BLOCK_SAMPLES if blocks else 0
    return found, clipped + sensed, has_carrier, is_changed, carrier_end
