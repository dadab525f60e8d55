"""Recognises our modem's signal by its spectrum, which needs no preamble and no noise floor.

Any sum of our bursts has a correlation of 0.62 between samples half a symbol apart, and none
between those a whole symbol apart. Noise and signals wider than our channel have none at either
distance. A carrier, or any much narrower signal, has the same at both.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale.phy.dsp import Reals, Samples
from gnuradio.sale.phy.kernels.layout import BLOCK_SAMPLES

WINDOW_SAMPLES = 256
_WINDOW_BLOCKS = WINDOW_SAMPLES // BLOCK_SAMPLES
# Of the first correlation over the second. Our bursts pass it from about 5 dB over the noise.
_OURS = 0.4
# Of the second. Noise scores about 1/16, and a strong echo of our own signal 0.4.
_CARRIER = 0.6


class Windows(NamedTuple):
    """Consecutive windows of a stream, with an entry for each in every array."""

    first_sample: int
    power: Reals
    like_ours: NDArray[np.bool_]
    like_carrier: NDArray[np.bool_]


class Signatures:
    """Cuts a stream into windows, and says what each looks like."""

    def __init__(self) -> None:
        self._rest: Samples = np.zeros((0, 3), np.complex64)
        self._measured = 0

    def measure(self, lags: Samples) -> Windows:
        """Take the next blocks' correlations, and return the windows that they complete."""
        lags = np.concatenate([self._rest, lags])
        whole = len(lags) - len(lags) % _WINDOW_BLOCKS
        windows, self._rest = lags[:whole].reshape(-1, _WINDOW_BLOCKS, 3), lags[whole:]
        first_sample, self._measured = self._measured, self._measured + whole * BLOCK_SAMPLES
        energy, near, far = np.abs(np.einsum("wbl->lw", windows))
        return Windows(
            first_sample,
            energy / WINDOW_SAMPLES,
            near - far > _OURS * energy,
            far > _CARRIER * energy,
        )
