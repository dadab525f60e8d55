"""A burst as a function of time, which a receiver can sample on a clock of its own."""

import functools

import numpy as np
import scipy.fft

from gnuradio.sale.phy.dsp import Samples, phasor

# At 16 points per symbol, straight lines between them are within −45 dB of the true curve.
_OVERSAMPLING = 8
_PADDING = 16


class Waveform:
    """Gives a burst's value at any instant, between its samples too."""

    def __init__(self, samples: Samples) -> None:
        size = 2 * scipy.fft.next_fast_len(len(samples) // 2 + _PADDING, real=True)
        shifted = scipy.fft.fft(samples, size)[:, None] * _shifts(size)
        self._points: Samples = scipy.fft.ifft(shifted, axis=0, overwrite_x=True).ravel()

    def sample(self, first: float, step: float, count: int) -> Samples:
        """Its values at `first`, `first + step` and so on, in its own samples from 0."""
        places = np.arange(count) * (step * _OVERSAMPLING) + first * _OVERSAMPLING
        before = places.astype(np.intp)
        low, high = self._points.take(before), self._points[1:].take(before)
        values: Samples = low + (high - low) * (places - before).astype(np.float32)
        return values


@functools.lru_cache(maxsize=4)
def _shifts(size: int) -> Samples:
    """A column for each point between two samples. Many short FFTs beat one long one."""
    return phasor(np.outer(np.fft.fftfreq(size, 1.0), np.arange(_OVERSAMPLING) / _OVERSAMPLING))
