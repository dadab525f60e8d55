"""Finds preambles in a stream, and measures each block for carrier sense on the way.

It correlates the products of symbols with their neighbours, each over the power around it, so
that no gain, impulse or strong neighbour moves its threshold.
"""

import numpy as np

from gnuradio.sale.phy.dsp import Integers, Reals, Samples
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.layout import APART_SAMPLES, BLOCK_SAMPLES, HISTORY_SAMPLES
from gnuradio.sale.phy.kernels.maths import TINY, power_of, single, split
from gnuradio.sale.phy.preamble import CHANGES, STAGES
from gnuradio.sale.phy.pulse import TAIL_SAMPLES

_TILE = 4096  # new samples at a time, so that all stays in cache
_LEVEL_SAMPLES = 16
# The samples past a peak that go into judging it.
_SPAN = 2 + (_LEVEL_SAMPLES - 1) + 2 * (CHANGES - 1) + APART_SAMPLES
# Of 64 for a clean preamble, and about 32 under an echo as strong as itself. Noise reaches it a
# few times in 10,000 samples, and those fail in acquisition.
_THRESHOLD = 19


@kernel
def _centre(parts: Reals) -> None:
    """Take each block's mean out."""
    for first in range(0, len(parts), BLOCK_SAMPLES):
        block, total = parts[first : first + BLOCK_SAMPLES], single(0)
        for i in range(len(block)):
            total += block[i]
        level = total / single(BLOCK_SAMPLES)
        for i in range(len(block)):
            block[i] -= level


@kernel
def _measure(real: Reals, imaginary: Reals, lags: Samples) -> None:
    """Each block's correlation at 0, 1 and 2 samples. The parts begin 2 before the first block."""
    for block in range(len(lags)):
        x, y = real[block * BLOCK_SAMPLES :], imaginary[block * BLOCK_SAMPLES :]
        power = near_x = near_y = far_x = far_y = single(0)
        for i in range(BLOCK_SAMPLES):
            now_x, now_y = x[i + 2], y[i + 2]
            power += now_x * now_x + now_y * now_y
            near_x += now_x * x[i + 1] + now_y * y[i + 1]
            near_y += now_y * x[i + 1] - now_x * y[i + 1]
            far_x += now_x * x[i] + now_y * y[i]
            far_y += now_y * x[i] - now_x * y[i]
        lags[block, 0] = power
        lags[block, 1], lags[block, 2] = complex(near_x, near_y), complex(far_x, far_y)


@kernel
def _sign_changes(x: Reals, y: Reals, products: Reals, levels: Reals) -> None:
    """Leave in `x[i]` the product of the symbol at i + _LEVEL_SAMPLES / 2 and the next."""
    for i in range(len(x) - 4):
        # The filter 1 2 1 comes within 0.3 dB of the matched one for three additions.
        now = complex(x[i] + x[i + 1] + x[i + 1] + x[i + 2], y[i] + y[i + 1] + y[i + 1] + y[i + 2])
        next_x = x[i + 2] + x[i + 3] + x[i + 3] + x[i + 4]
        next_y = y[i + 2] + y[i + 3] + y[i + 3] + y[i + 4]
        products[i], levels[i] = now.real * next_x + now.imag * next_y, power_of(now)
    levels[len(x) - 4] = levels[len(x) - 3] = levels[len(x) - 5]
    for i in range(len(x) - 5):
        y[i] = levels[i] + levels[i + 1] + levels[i + 2] + levels[i + 3]
    for i in range(len(x) - 1 - _LEVEL_SAMPLES):
        level = y[i] + y[i + 4] + y[i + 8] + y[i + 12] + TINY
        x[i] = single(_LEVEL_SAMPLES) * products[i + _LEVEL_SAMPLES // 2 - 1] / level


@kernel
def _correlate_golay(first: Reals, second: Reals) -> None:
    """In place in `first`, with two additions for each stage of the sequence."""
    count = len(first)
    for i in range(count):
        second[i] = first[i]
    for delay, sign in STAGES:
        second, count = second[2 * delay :], count - 2 * delay
        for i in range(count):
            early, late = first[i], single(sign) * second[i]
            first[i], second[i] = early + late, early - late


@kernel
def _any_high(scores: Reals) -> bool:
    is_high = False
    for i in range(BLOCK_SAMPLES):
        is_high |= scores[i] > single(_THRESHOLD)
    return is_high


@kernel
def _is_peak(scores: Reals, i: int) -> bool:
    is_peak = True
    for step in range(1, APART_SAMPLES + 1):
        is_peak &= scores[i - step] < scores[i] >= scores[i + step]
    return is_peak


@kernel
def detect(samples: Samples, starts: Integers, lags: Samples) -> int:
    """Search the whole blocks that follow HISTORY_SAMPLES, and fill in their `lags`.

    Returns how many bursts seem to start, with their places counted from the first block.
    """
    work = np.empty((4, HISTORY_SAMPLES + _TILE), np.float32)
    found = 0
    for tile in range(0, len(samples) - HISTORY_SAMPLES, _TILE):
        piece = samples[tile : tile + HISTORY_SAMPLES + _TILE]
        scores, spare = work[0][: len(piece)], work[1][: len(piece)]
        split(piece, scores, spare)
        _centre(scores)
        _centre(spare)
        blocks = lags[tile // BLOCK_SAMPLES : (tile + _TILE) // BLOCK_SAMPLES]
        _measure(scores[HISTORY_SAMPLES - 2 :], spare[HISTORY_SAMPLES - 2 :], blocks)
        _sign_changes(scores, spare, work[2], work[3])
        _correlate_golay(scores[: -1 - _LEVEL_SAMPLES], spare)
        for first in range(HISTORY_SAMPLES - _SPAN, len(piece) - _SPAN, BLOCK_SAMPLES):
            if not _any_high(scores[first : first + BLOCK_SAMPLES]):
                continue
            for i in range(first, first + BLOCK_SAMPLES):
                if scores[i] > _THRESHOLD and found < len(starts) and _is_peak(scores, i):
                    starts[found] = tile - HISTORY_SAMPLES + i + _LEVEL_SAMPLES // 2 - TAIL_SAMPLES
                    found += 1
    return found
