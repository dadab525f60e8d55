"""Finds the signals in a stream, and tells our modem's bursts from other people's.

Power is measured against the noise floor: the quietest recent pair of blocks, at any gain.

Our signal is known by its spectrum, which needs no preamble and no noise floor. Any sum of our
bursts has a correlation of 0.62 between samples half a symbol apart, and none between those a whole
symbol apart. Noise and signals wider than our channel have none at either distance. A carrier, or
any much narrower signal, has the same at both.
"""

import math
from typing import Any

import numpy as np

from gnuradio.sale.phy.dsp import Integers, Reals, Samples
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.layout import BLOCK_SAMPLES
from gnuradio.sale.phy.kernels.maths import integer

from sale_mac.sync.idle import BURST, BUSY, Signals

_WINDOW_SAMPLES = 256
# Of the first correlation over the second. Our bursts pass it from about 5 dB over the noise.
_OURS = 0.4
# Of the second. Noise scores about 1/16, and a strong echo of our own signal 0.4.
_CARRIER = 0.6
# 6 dB above the noise. Weaker bursts are found by their headers.
_BUSY_RATIO = 6.0
# Noise that a narrow filter has shaped can pass for our spectrum, but never gets this loud.
_BURST_RATIO = 2.5
# A tone counts from 3 dB above the noise.
_CARRIER_RATIO = 3.0
# The floor creeps up so as to follow a change of gain, but too slowly to follow a burst.
_DOUBLING_SAMPLES = 2**18
# A jam that is out of step never pauses, and must not be taken for the noise.
_SLOWER_UNDER_BURSTS = 32


@kernel
def note_signal(signals: Signals, count: int, start: int, end: int, kind: int) -> int:
    """Add a row to the `count` that are filled, or lengthen the last. Returns the new count."""
    if count and signals[count - 1, 1] == start and signals[count - 1, 2] == kind:
        signals[count - 1, 1] = end
        return count
    signals[count, 0], signals[count, 1], signals[count, 2] = start, end, kind
    return count + 1


@kernel
def _muted_blocks(own: Integers, first: int, blocks: int) -> Any:
    """A radio that sends listens on another port, whose noise says nothing of the antenna's."""
    muted = np.zeros(blocks, np.bool_)
    for edge in range(0, len(own) - 1, 2):
        start, end = (own[edge] - first) // BLOCK_SAMPLES, (own[edge + 1] - first) // BLOCK_SAMPLES
        for block in range(max(start, 0), min(end + 1, blocks)):
            muted[block] = True
    return muted


@kernel
def _measure_windows(state: Any, lags: Samples, muted: Any, first: int, windows: Reals) -> None:
    """Give each window that ends here a row: its power, and if it is like ours, or a carrier."""
    row, quietest = 0, math.inf
    for block in range(len(lags)):
        state.energy += lags[block, 0].real
        state.near += lags[block, 1]
        state.far += lags[block, 2]
        state.is_muted |= muted[block]
        if (first + (block + 1) * BLOCK_SAMPLES) % _WINDOW_SAMPLES:
            continue
        energy = state.energy
        near = math.sqrt(state.near.real**2 + state.near.imag**2)
        far = math.sqrt(state.far.real**2 + state.far.imag**2)
        is_like_ours = near - far > _OURS * energy
        windows[row, 0] = energy / _WINDOW_SAMPLES
        windows[row, 1], windows[row, 2] = is_like_ours, far > _CARRIER * energy
        if 0 < energy < quietest and not state.is_muted:
            quietest, state.never_paused = energy, is_like_ours
        state.energy, state.near, state.far, state.is_muted = 0, 0, 0, False
        row += 1


@kernel
def _follow_floor(state: Any, lags: Samples, muted: Any) -> None:
    live, quietest = 0, math.inf
    for block in range(len(lags)):
        power = 0.0 if muted[block] else lags[block, 0].real / BLOCK_SAMPLES
        # Exact silence is a muted receiver, and the block beside it may be muted in part.
        if min(state.last_power, power) > 0:
            live, quietest = live + 1, min(quietest, max(state.last_power, power))
        state.last_power = power
    pace = 1 / _SLOWER_UNDER_BURSTS if state.never_paused else 1.0
    rise = 2 ** (pace * live * BLOCK_SAMPLES / _DOUBLING_SAMPLES)
    state.floor = min(state.floor * rise, quietest)


@kernel
def sense(
    state: Any, lags: Samples, tone_power: Reals, first: int, own: Integers, signals: Signals
) -> tuple[int, bool]:
    """Note the signals in the blocks from sample `first`, count them, and say if a carrier is on.

    `own` has the start and the end of each span in which this radio sent.
    """
    first_window, end = first - first % _WINDOW_SAMPLES, first + len(lags) * BLOCK_SAMPLES
    windows = np.empty(((end - first_window) // _WINDOW_SAMPLES, 3))
    muted = _muted_blocks(own, first, len(lags))
    _measure_windows(state, lags, muted, first, windows)
    _follow_floor(state, lags, muted)

    count, has_carrier = integer(0), False
    for block in range(len(lags)):
        is_carrier = tone_power[block] > _CARRIER_RATIO * state.floor
        has_carrier |= is_carrier
        if is_carrier or lags[block, 0].real > _BUSY_RATIO * BLOCK_SAMPLES * state.floor:
            start = first + block * BLOCK_SAMPLES
            count = note_signal(signals, count, start, start + BLOCK_SAMPLES, BUSY)
    for row in range(len(windows)):
        start = first_window + row * _WINDOW_SAMPLES
        if windows[row, 2]:
            count = note_signal(signals, count, start, start + _WINDOW_SAMPLES, BUSY)
            has_carrier = True
        is_ours = windows[row, 1] > 0 and windows[row, 0] > _BURST_RATIO * state.floor
        state.windows_like_ours = state.windows_like_ours + 1 if is_ours else 0
        # Three windows in a row are too long for a pulse, and the outer two may be half empty.
        if state.windows_like_ours >= 3:
            count = note_signal(signals, count, start - _WINDOW_SAMPLES, start, BURST)
    return count, has_carrier


def put_on_clock(signals: Signals, zero_ns: int, sample_ns: float) -> None:
    """Turn their numbers of samples into times."""
    for row in range(len(signals)):
        for edge in range(2):
            signals[row, edge] = zero_ns + round(signals[row, edge] * sample_ns)
