"""A decision-feedback equaliser, for the bursts that echoes or the remains of a tone have spoilt.

Each symbol is estimated from the samples around it and the symbols before it. The weights are a
least-squares fit to the known symbols, and are fitted again after each run of decisions.

A *table* has a column for each symbol: what the weights apply to, and last the symbol itself. A
*fit* holds the sums of the products of its rows, in the lower half.
"""

import math

import numpy as np

from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.matched_filter import REACH
from gnuradio.sale.phy.kernels.maths import correlate, phasor, power_of, sample, single

_EARLY = 4  # of the samples, those before the symbol's own
_SAMPLES, _FED_BACK = _EARLY + REACH, 6
_WEIGHTS = _SAMPLES + _FED_BACK
_RUN = 64
_MEMORY = 0.9  # what is kept of the fit from one run to the next
# Half of the samples' band is empty, so the fit needs a little noise to be well posed.
_RIDGE = 0.1
_PHASE_GAIN, _SLOPE_GAIN = 0.03, 3e-4
_BEARABLE_SLOPE, _MOST_PASSES = 7e-4, 4  # in radians a symbol; over the known symbols
_HOPELESS = 1.7  # times the most error
_STRUCK_ERROR = 0.4  # of a symbol's energy


@kernel
def _gather(
    filtered: Samples, decided: Samples, k: int, rotation: complex, column: Samples
) -> None:
    for i in range(_SAMPLES):
        column[i] = filtered[REACH + 2 * k - _EARLY + i] * rotation
    for i in range(_FED_BACK):
        column[_SAMPLES + i] = decided[k - 1 - i] if i < k else sample(0)


@kernel
def _estimate(weights: Samples, column: Samples) -> complex:
    total: complex = sample(0)
    for i in range(_WEIGHTS):
        total += weights[i] * column[i]
    return total


@kernel
def _refit(fit: Samples, memory: float, table: Samples, columns: int, weights: Samples) -> None:
    """Solves by Cholesky's method, in which the last row comes out as the forward substitution."""
    root = np.empty((_WEIGHTS + 1, _WEIGHTS), np.complex64)
    for j in range(_WEIGHTS):
        scale = single(1)
        for i in range(j, _WEIGHTS + 1):
            kept = single(memory) * fit[i, j] if memory else sample(0)
            rest = fit[i, j] = kept + correlate(table[i][:columns], table[j])
            for k in range(j):
                rest -= root[i, k] * root[j, k].conjugate()
            if i == j:
                scale = single(1 / math.sqrt(max(rest.real + _RIDGE, _RIDGE)))
            root[i, j] = sample(scale) if i == j else rest * scale  # the diagonal is kept inverted
    for j in range(_WEIGHTS - 1, -1, -1):
        rest = root[_WEIGHTS, j]
        for i in range(j + 1, _WEIGHTS):
            rest -= weights[i] * root[i, j]
        weights[j] = rest * root[j, j]


@kernel
def _train(filtered: Samples, known: Samples, fit: Samples, weights: Samples) -> float:
    """Fit the known symbols, and return how fast their phase turns, in radians a symbol.

    Echoes mislead the preamble's measure of the carrier by more than one fit can bear.
    """
    count, slope = len(known), 0.0
    table = np.empty((_WEIGHTS + 1, count), np.complex64)
    for _ in range(_MOST_PASSES):
        rotation, step = phasor(slope * count / (2 * math.pi)), phasor(-slope / (2 * math.pi))
        for k in range(count):
            _gather(filtered, known, k, rotation, table[:, k])
            table[_WEIGHTS, k], rotation = known[k], rotation * step
        _refit(fit, 0.0, table, count, weights)
        moment = spread = 0.0
        for k in range(count):
            place = k - (count - 1) / 2
            moment += place * (_estimate(weights, table[:, k]) * known[k].conjugate()).imag / 2
            spread += place * place
        slope += moment / spread
        if not abs(moment / spread) > _BEARABLE_SLOPE:
            break
    return slope


@kernel
def equalise(filtered: Samples, known: Samples, most_error: float, symbols: Samples) -> float:
    """Turn what `match` gave into symbols, and return their phase's slope in cycles per symbol.

    It gives up, with NaN, if the first two runs both miss by more than `most_error` of a symbol's
    energy, or the first by far more. So it does in a collision, whose preambles pass for an echo.
    """
    fit, weights = (
        np.empty((_WEIGHTS + 1, _WEIGHTS), np.complex64),
        np.empty(_WEIGHTS, np.complex64),
    )
    table, decided = (
        np.empty((_WEIGHTS + 1, _RUN), np.complex64),
        np.empty(len(symbols), np.complex64),
    )
    for k in range(len(known)):
        symbols[k] = decided[k] = known[k]
    slope, radians, bad_runs = _train(filtered, known, fit, weights), 0.0, 0
    for start in range(len(known), len(symbols), _RUN):
        end, rotation = min(start + _RUN, len(symbols)), phasor(-radians / (2 * math.pi))
        columns, errors = 0, 0.0
        for k in range(start, end):
            column = table[:, columns]
            _gather(filtered, decided, k, rotation, column)
            guess = symbols[k] = _estimate(weights, column)
            symbol = complex(math.copysign(1.0, guess.real), math.copysign(1.0, guess.imag))
            decided[k] = column[_WEIGHTS] = symbol
            error, ahead = power_of(guess - decided[k]) / 2, 0.0
            if error < _STRUCK_ERROR:  # any other must teach neither the fit nor the phase
                ahead = (guess * symbol.conjugate()).imag / 2
                columns += 1
            slope += _SLOPE_GAIN * ahead
            step = _PHASE_GAIN * ahead + slope
            radians, errors = radians + step, errors + error
            rotation *= sample(complex(1 - step * step / 2, -step))
        bad_runs += not errors < most_error * (end - start)
        is_hopeless = start == len(known) and not errors < _HOPELESS * most_error * (end - start)
        if is_hopeless or (bad_runs == 2 and start == len(known) + _RUN):
            return math.nan
        _refit(fit, _MEMORY, table, columns, weights)
    return radians / (2 * math.pi * (len(symbols) - len(known)))
