"""Finds the tones in a stream, DC among them, and has each subtracted as it drifts.

With no tone, all that runs is one test on each window.
"""

import numpy as np

from gnuradio.sale.phy.dsp import Reals, Samples
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.layout import BLOCK_SAMPLES, HISTORY_SAMPLES, Tones
from gnuradio.sale.phy.kernels.maths import (
    copy,
    energy,
    power_of,
    single,
    split,
    strongest_frequency,
)
from gnuradio.sale.phy.kernels.tone_tracker import STEP, cancel, predict, take_up

_WINDOW = HISTORY_SAMPLES
_STEPS_TO_FORGET = 8
_MOST_JUMPS = 2  # in a window; more mean that the frequency is wrong
# The lags: beyond the reach of echoes. No pair of tones cancels at all of them.
_A, _B, _C, _D = 11, 14, 22, 27
# Of a window's energy. Noise and our bursts have 1/12 at a lag, and 1/20 at their highest peak.
_SUSPECT_SHARE, _TONE_SHARE = 0.25, 0.2
# Even a tone that is followed well leaves a trace, of up to this share.
_TRACE_SHARE = 0.01
# Slower than this, in cycles per sample, it is the receiver's own DC and nobody's carrier.
_DC_FREQUENCY = 2e-3


@kernel
def _is_suspect(window: Samples, spare: Reals) -> bool:
    """Whether it resembles itself at any of the lags. Each `spare` row is zero past a window."""
    x, y = spare[0], spare[1]
    split(window, x, y)
    total = a_x = a_y = b_x = b_y = c_x = c_y = d_x = d_y = single(0)
    # All in one loop, since this runs on every sample.
    for i in range(_WINDOW):
        u, v = x[i], y[i]
        total += u * u + v * v
        a_x, a_y = a_x + x[i + _A] * u + y[i + _A] * v, a_y + y[i + _A] * u - x[i + _A] * v
        b_x, b_y = b_x + x[i + _B] * u + y[i + _B] * v, b_y + y[i + _B] * u - x[i + _B] * v
        c_x, c_y = c_x + x[i + _C] * u + y[i + _C] * v, c_y + y[i + _C] * u - x[i + _C] * v
        d_x, d_y = d_x + x[i + _D] * u + y[i + _D] * v, d_y + y[i + _D] * u - x[i + _D] * v
    most = 0.0
    for real, imaginary in ((a_x, a_y), (b_x, b_y), (c_x, c_y), (d_x, d_y)):
        most = max(most, np.float64(real) ** 2 + np.float64(imaginary) ** 2)
    return bool(most > (_SUSPECT_SHARE * total) ** 2)


@kernel
def _review(tones: Tones) -> bool:
    """Forget the tones that have ended, and say whether one has got away."""
    is_lost = False
    for t in range(len(tones)):
        tone = tones[t]
        tone.is_on = tone.is_on and tone.steps_absent < _STEPS_TO_FORGET
        is_lost |= tone.is_on and tone.jumps > _MOST_JUMPS
        tone.jumps = 0
    return is_lost


@kernel
def _start_afresh(tones: Tones, window: Samples, raw: Samples) -> None:
    copy(raw, window)
    for t in range(len(tones)):
        tones[t].is_on = False


@kernel
def _discover(tones: Tones, cleaned: Samples, raw: Samples, waves: Samples, afresh: bool) -> None:
    """Take up the tones that are left in a window, and subtract them from all of it."""
    window, spare = np.empty(_WINDOW, np.complex64), np.zeros((2, _WINDOW + STEP), np.float32)
    copy(cleaned, window)
    if afresh:
        _start_afresh(tones, window, raw)
    for _ in range(len(tones) + 1):
        if not _is_suspect(window, spare):
            break
        left = energy(window)
        frequency, peak = strongest_frequency(window, 2 * len(window), 0.5)
        free, is_near = -1, False
        for t in range(len(tones)):
            apart = tones[t].frequency - frequency
            is_near |= tones[t].is_on and abs(apart - np.rint(apart)) < 1.5 / STEP
            free = free if tones[t].is_on else t
        is_trace = left < _TRACE_SHARE * energy(raw)
        if not peak / _WINDOW > _TONE_SHARE * left or (is_near and is_trace):
            break
        if (is_near or free < 0) and not (is_trace or afresh):
            _start_afresh(tones, window, raw)
            afresh = True
        elif free >= 0:
            take_up(tones[free], frequency, left)
            cancel(tones[free : free + 1], window, waves)
            tones[free].jumps = 0
    # A tone may have come on halfway, and what came before it is best left alone.
    for start in range(0, _WINDOW, STEP):
        after, before = window[start : start + STEP], cleaned[start : start + STEP]
        if energy(after) < 0.8 * energy(before):
            copy(after, before)


@kernel
def remove_tones(tones: Tones, cleaned: Samples, raw: Samples, first: int, carriers: Reals) -> int:
    """Clean a copy of `raw` from sample number `first`, which comes after HISTORY_SAMPLES.

    Each whole block gets the power of its carriers. What is left over is cleaned by prediction
    alone, and must be given again. Returns how many tones the blocks had between them.
    """
    waves = np.empty((len(tones), STEP), np.complex64)
    spare = np.zeros((2, _WINDOW + STEP), np.float32)
    end, followed, count = HISTORY_SAMPLES, 0, len(tones)
    for block in range(len(carriers)):
        end += BLOCK_SAMPLES
        if count:
            cancel(tones, cleaned[end - BLOCK_SAMPLES : end], waves)
        if (first + end - HISTORY_SAMPLES) % _WINDOW == 0:
            is_lost, window = _review(tones), cleaned[end - _WINDOW : end]
            if is_lost or _is_suspect(window, spare):
                _discover(tones, window, raw[end - _WINDOW : end], waves, is_lost)
        carriers[block] = count = 0
        for t in range(len(tones)):
            tone = tones[t]
            count += tone.is_on
            if tone.is_on and abs(tone.frequency) > _DC_FREQUENCY and not tone.steps_absent:
                carriers[block] += power_of(tone.amplitude)
        followed += count
    predict(tones, cleaned[end:], np.empty((len(tones), BLOCK_SAMPLES), np.complex64))
    return followed
