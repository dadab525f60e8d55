"""Brings a stream to the modem's two samples per symbol."""

import math
from fractions import Fraction

import numpy as np
import scipy.signal

from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.pulse import ROLL_OFF, SAMPLES_PER_SYMBOL

# The nearest such fraction is within 8 ppm of any ratio, and the receiver follows 100.
_LARGEST_DENOMINATOR = 2**16
_STOP_BAND_DB = 70
# In cycles per output sample: a burst's half width, and the carrier offset allowed on top.
_BAND_EDGE = (1 + ROLL_OFF) / 2 / SAMPLES_PER_SYMBOL
_CARRIER_ROOM = 0.05
_NARROWEST_TRANSITION = 0.075


class Resampler:
    """Changes a stream's rate by a polyphase filter, in pieces of any size.

    The output is that of `scipy.signal.resample_poly` on the whole stream with these `taps`,
    however it is cut. So output sample n lies at input sample n / `ratio`, with no delay.
    """

    def __init__(self, ratio: float) -> None:
        self.ratio = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        self._up, self._down = self.ratio.as_integer_ratio()
        cutoff = min(1 - 1e-9, 1 / float(self.ratio)) / 2  # `firwin` refuses a full half.
        transition = max(2 * (cutoff - _BAND_EDGE - _CARRIER_ROOM), _NARROWEST_TRANSITION)
        count, beta = scipy.signal.kaiserord(_STOP_BAND_DB, 2 * transition / self._down)
        # With its peak a whole number of outputs in, the filter's delay can be dropped exactly.
        self._delay = math.ceil(count / 2 / self._down)
        self.taps = scipy.signal.firwin(
            2 * self._delay * self._down + 1, cutoff, window=("kaiser", beta), fs=self._down
        ).astype(np.float32)
        self._kept: Samples = np.zeros(0, np.complex64)
        self._first_kept = 0  # A multiple of `_down`, where the filter's phases start over.
        self._next_output = self._delay

    def resample(self, samples: Samples) -> Samples:
        """Take the next samples, and return the outputs that no later one can change."""
        self._kept = np.concatenate([self._kept, samples])
        return self._outputs_before(self._inputs_as_outputs)

    def finish(self) -> Samples:
        """Return the last outputs, as if silence followed."""
        return self._outputs_before(self._inputs_as_outputs + self._delay)

    @property
    def _inputs_as_outputs(self) -> int:
        return math.ceil((self._first_kept + len(self._kept)) * self.ratio)

    def _outputs_before(self, end: int) -> Samples:
        if end <= self._next_output:
            return np.zeros(0, np.complex64)
        # As two real columns, I and Q take half the multiplications of complex numbers.
        columns = self._kept.view(np.float32).reshape(-1, 2)
        filtered = scipy.signal.upfirdn(self.taps * self._up, columns, self._up, self._down, axis=0)
        first = int(self._first_kept * self.ratio)
        outputs = np.ascontiguousarray(filtered[self._next_output - first : end - first])
        self._next_output = end
        needed_from = max(end - 2 * self._delay, 0) // self._up * self._down
        self._kept = self._kept[needed_from - self._first_kept :]
        self._first_kept = needed_from
        return outputs.view(np.complex64).ravel()
