"""Measures carrier, delay, gain and DC offset on a preamble, and reads the symbols after it."""

from typing import Any

import numpy as np

from gnuradio.sale.phy import preamble, pulse
from gnuradio.sale.phy.burst_format import HEADER_START, PAYLOAD_START
from gnuradio.sale.phy.dsp import Reals, Samples
from gnuradio.sale.phy.kernels import maths
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.layout import Locks
from gnuradio.sale.phy.kernels.matched_filter import MARGIN, REACH, load, match, to_baseband
from gnuradio.sale.phy.kernels.maths import TINY, power_of, single

# The part of a burst that the header's pulses do not reach.
_FIRST, _SAMPLES = 8, 128
_OPENING_SAMPLES = 2 * (PAYLOAD_START + pulse.TAIL_SAMPLES)
_DELAYS = np.linspace(-2, 2, 9)
# Summing four samples before the FFT still leaves carriers of ±1/8 cycle per sample.
_SUMMED = 4
_MOST_CARRIER = 0.1


def _template(delay: float) -> Reals:
    impulses = np.zeros(len(preamble.SIGNS) * pulse.SAMPLES_PER_SYMBOL)
    impulses[:: pulse.SAMPLES_PER_SYMBOL] = preamble.SIGNS
    return np.convolve(impulses, pulse.taps(delay))[_FIRST : _FIRST + _SAMPLES]


_TEMPLATES = np.array([_template(delay) for delay in _DELAYS], np.float32)
_NORMS = np.linalg.norm(_TEMPLATES, axis=1)
_SIGNS = preamble.SIGNS.astype(np.float32)


@kernel
def _weighted_sum(samples: Samples, weights: Reals) -> complex:
    real = imaginary = single(0)
    for i in range(len(weights)):
        real += weights[i] * samples[i].real
        imaginary += weights[i] * samples[i].imag
    return complex(real, imaginary)


@kernel
def _find_carrier(window: Samples) -> float:
    template, bare = _TEMPLATES[len(_DELAYS) // 2], np.empty(_SAMPLES // _SUMMED, np.complex64)
    for i in range(0, _SAMPLES, _SUMMED):
        bare[i // _SUMMED] = _weighted_sum(window[i:], template[i : i + _SUMMED])
    return maths.strongest_frequency(bare, len(window), _MOST_CARRIER * _SUMMED)[0] / _SUMMED


@kernel
def _measure(padded: Samples, lock: Any) -> None:
    heard = padded[MARGIN + _FIRST : MARGIN + _FIRST + _SAMPLES]
    level, window = maths.mean(heard), np.empty(_SAMPLES, np.complex64)
    for i in range(_SAMPLES):
        window[i] = heard[i] - level
    lock.carrier = _find_carrier(window)
    turned = maths.phasor(lock.carrier * _FIRST)
    maths.shift(window, -lock.carrier, turned.conjugate())

    heights, best = np.empty(len(_DELAYS), np.float32), 1
    for delay in range(len(_DELAYS)):
        heights[delay] = abs(_weighted_sum(window, _TEMPLATES[delay])) / _NORMS[delay]
        if 1 < delay < len(_DELAYS) - 1 and heights[delay] > heights[best]:
            best = delay
    between = maths.vertex(heights[best - 1], heights[best], heights[best + 1])
    lock.delay = _DELAYS[best] + between * (_DELAYS[1] - _DELAYS[0])
    gain = _weighted_sum(window, _TEMPLATES[best]) * (1 / (_NORMS[best] * _NORMS[best]))
    lock.gain = gain * (0.5 - 0.5j)  # the preamble's symbols are ±(1 + j)

    # A carrier offset gives the preamble a mean of its own, which is not the receiver's DC.
    maths.oscillate(window, lock.carrier)
    lock.dc = level - gain * turned * _weighted_sum(window, _TEMPLATES[best]) * (1 / _SAMPLES)


@kernel
def acquire(stream: Samples, first: int, locks: Locks, rows: Samples) -> None:
    """Fill in locks that have only their `start`, and a row of opening symbols for each."""
    padded = np.empty(_OPENING_SAMPLES + 2 * MARGIN, np.complex64)
    filtered = np.empty(2 * (PAYLOAD_START + REACH), np.complex64)
    for row in range(len(locks)):
        lock, symbols = locks[row], rows[row]
        load(stream, lock.start - first, padded)
        _measure(padded, lock)
        to_baseband(padded, lock)
        match(padded, lock.delay, 0.0, filtered)
        for i in range(PAYLOAD_START):
            symbols[i] = filtered[REACH + 2 * i]
        # Judged after the filter, where nothing outside the band counts against it.
        explained = power_of(_weighted_sum(symbols, _SIGNS)) / HEADER_START
        lock.quality = explained / (maths.energy(symbols[:HEADER_START]) + TINY)
