"""The preamble: 65 symbols whose 64 changes of sign spell a Golay sequence.

Changes of sign survive any gain, phase and likely carrier offset, and a Golay sequence is
correlated with twelve additions instead of 64.
"""

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL

# (delay, sign) of each stage. Of all such sequences, this has the lowest sidelobes and no DC.
_STAGES = ((16, 1), (1, -1), (2, -1), (8, -1), (4, -1), (32, 1))
CHANGES = 64


def correlate(changes: NDArray[np.int8], step: int = SAMPLES_PER_SYMBOL) -> NDArray[np.int8]:
    """Correlate with the Golay sequence, spread `step` apart, wherever the whole of it fits."""
    first = second = changes
    for delay, sign in _STAGES:
        early, late = first[: -delay * step], second[delay * step :]
        first, second = (early + late, early - late) if sign > 0 else (early - late, early + late)
    return first


def _signs() -> NDArray[np.int8]:
    impulse = np.zeros(2 * CHANGES - 1, np.int8)
    impulse[CHANGES - 1] = 1
    golay = correlate(impulse, step=1)[::-1]
    return np.cumprod([1, *golay], dtype=np.int8)


SIGNS = _signs()
