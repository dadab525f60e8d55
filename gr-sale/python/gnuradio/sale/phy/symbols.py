"""Work on rows of QPSK symbols: following the phase, cancelling echoes, measuring the SNR."""

import numpy as np
import scipy.fft

from gnuradio.sale.phy.dsp import Reals, Samples, peak_position, phasor, unwrapped_phase

_STEP_SYMBOLS = 16
_WINDOW_STEPS = 11
_PREAMBLE_MIDDLE_STEP = 1.5
_MOST_CYCLES_PER_STEP = 0.15  # of the fourth power: five times the preamble's usual error
_ECHO_LAGS = (-2, -1, 1, 2, 3, 4)
_SNR_LIMITS = (0.1, 1e5)


def follow_phase(symbols: Samples) -> tuple[Samples, Reals]:
    """Return the symbols with their wandering phase removed, and its slope in cycles per symbol.

    The fourth power of any QPSK symbol has the same phase, so no decisions are needed. It cannot
    tell quarter turns apart, so the phase must start near zero, as it does on the preamble.
    """
    rows, count = symbols.shape
    steps = np.zeros((rows, -(-count // _STEP_SYMBOLS), _STEP_SYMBOLS), np.complex64)
    steps.reshape(rows, -1)[:, :count] = symbols
    squares = steps * steps
    fourths = -np.einsum("bsi,bsi->bs", squares, squares)  # (1 + j)^4 is negative

    # With the steady turning taken out first, the rest can be averaged for longer.
    slope = _strongest_frequency(fourths)
    steady = slope[:, None] * (np.arange(steps.shape[1]) - _PREAMBLE_MIDDLE_STEP)
    wander = unwrapped_phase(_moving_sum(fourths * phasor(-steady)))
    steps *= phasor((steady + wander) / -4)[..., None]
    return steps.reshape(rows, -1)[:, :count], slope / (4 * _STEP_SYMBOLS)


def _strongest_frequency(rows: Samples) -> Reals:
    size = 4 << rows.shape[1].bit_length()
    reach = round(size * _MOST_CYCLES_PER_STEP)
    spectrum = scipy.fft.fft(rows, size)[:, np.arange(-reach, reach + 1)]
    frequency: Reals = (peak_position(np.abs(spectrum)) - reach) / size
    return frequency


def _moving_sum(rows: Samples) -> Samples:
    padded = np.zeros((len(rows), rows.shape[1] + _WINDOW_STEPS), np.complex64)
    padded[:, _WINDOW_STEPS // 2 + 1 : -(_WINDOW_STEPS // 2)] = rows
    running = padded.cumsum(axis=1)
    sums: Samples = running[:, _WINDOW_STEPS:] - running[:, :-_WINDOW_STEPS]
    return sums


def cancel_echoes(symbols: Samples) -> Samples:
    """Subtract what each symbol leaks into its neighbours, going by a first guess at them all."""
    guess = np.sign(symbols.view(np.float32)).view(np.complex64)
    error = symbols - guess
    cleaned = symbols.copy()
    for lag in _ECHO_LAGS:
        source = np.roll(guess, lag, axis=1)
        cleaned -= source * (error * source.conj()).mean(axis=1, keepdims=True) / 2
    return cleaned


def snr_db(symbols: Samples) -> Reals:
    """Return each row's Es/N0, from its second and fourth moments. Echoes count as noise."""
    parts = np.square(symbols.view(np.float32))
    power = parts[:, 0::2] + parts[:, 1::2]
    total = power.mean(axis=1, keepdims=True)
    power -= total
    spread = np.einsum("bi,bi->b", power, power) / (power.shape[1] * total[:, 0] ** 2)
    signal_share = np.sqrt(np.maximum(1 - spread.astype(np.float64), 0))
    decibels: Reals = 10 * np.log10(np.clip(signal_share / (1 - signal_share), *_SNR_LIMITS))
    return decibels
