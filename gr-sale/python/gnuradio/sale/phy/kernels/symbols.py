"""Work on a row of QPSK symbols: following the phase, measuring the SNR, weighing for a decoder."""

import math

import numpy as np

from gnuradio.sale.phy.dsp import Reals, Samples
from gnuradio.sale.phy.kernels import maths
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.maths import TINY, phasor, power_of, single

_STEP_SYMBOLS = 16
_HALF_WINDOW_STEPS = 5
_PREAMBLE_MIDDLE_STEP = 1.5
_MOST_CYCLES_PER_STEP = 0.15  # of the fourth power: five times the preamble's usual error
_WEIGHED_PARTS = 16  # I and Q of 8 symbols


@kernel
def follow_phase(symbols: Samples) -> float:
    """Remove the wandering phase, and return its slope in cycles per symbol.

    The fourth power of any QPSK symbol has the same phase, so no decisions are needed. It cannot
    tell quarter turns apart, so the phase must start near zero, as it does on the preamble.
    """
    steps, size = (len(symbols) + _STEP_SYMBOLS - 1) // _STEP_SYMBOLS, 4
    powers, fourths = np.empty(len(symbols), np.complex64), np.empty(steps, np.complex64)
    for i in range(len(symbols)):
        square = symbols[i] * symbols[i]
        powers[i] = -square * square  # (1 + j)^4 is negative
    for step in range(steps):
        piece = powers[step * _STEP_SYMBOLS : (step + 1) * _STEP_SYMBOLS]
        fourths[step] = maths.mean(piece) * single(len(piece))
    while size < 3 * steps:
        size *= 2
    # With the steady turning taken out first, the rest can be averaged for longer.
    slope, _ = maths.strongest_frequency(fourths, size, _MOST_CYCLES_PER_STEP)
    maths.shift(fourths, -slope, phasor(slope * _PREAMBLE_MIDDLE_STEP))

    wander, last = 0.0, maths.sample(1)
    for step in range(steps):
        now = maths.mean(fourths[max(step - _HALF_WINDOW_STEPS, 0) : step + _HALF_WINDOW_STEPS + 1])
        change, last = now * last.conjugate(), now
        wander += math.atan2(change.imag, change.real) / (2 * math.pi)
        rotation = phasor((slope * (step - _PREAMBLE_MIDDLE_STEP) + wander) / -4)
        piece = symbols[step * _STEP_SYMBOLS : (step + 1) * _STEP_SYMBOLS]
        for i in range(len(piece)):
            piece[i] *= rotation
    return slope / (4 * _STEP_SYMBOLS)


@kernel
def snr_db(symbols: Samples) -> float:
    """Es/N0, from the second and fourth moments."""
    total, spread = single(maths.energy(symbols) / len(symbols)), single(0)
    for i in range(len(symbols)):
        excess = power_of(symbols[i]) - total
        spread += excess * excess
    signal_share = math.sqrt(max(1 - spread / len(symbols) / total / total, 0.0))
    return 10 * math.log10(maths.clamp(signal_share / (1 - signal_share), 0.1, 1e5))


@kernel
def _mean_square_error(parts: Reals) -> float:
    total: float = single(0)
    for i in range(len(parts)):
        error = abs(parts[i]) - single(1)
        total += error * error
    return total / len(parts)


@kernel
def weigh(symbols: Samples) -> None:
    """Scale to ±1 ± j, and shrink the symbols that something struck, so a decoder doubts them."""
    parts, total = symbols.view(np.float32), TINY
    for i in range(len(parts)):
        total += abs(parts[i])
    scale = single(len(parts) / total)
    for i in range(len(parts)):
        parts[i] *= scale
    usual = max(_mean_square_error(parts), 0.05)
    for start in range(0, len(parts), _WEIGHED_PARTS):
        piece = parts[start : start + _WEIGHED_PARTS]
        error = _mean_square_error(piece)
        if error > 3 * usual:
            for i in range(len(piece)):
                piece[i] *= usual / error
