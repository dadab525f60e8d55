"""The preamble: 65 symbols whose 64 changes of sign spell a Golay sequence.

Changes of sign survive any gain, phase and likely carrier offset, and a Golay sequence is
correlated with twelve additions instead of 64.
"""

import numpy as np
from numpy.typing import NDArray

# (delay, sign) of each stage. Of all such sequences, this has the lowest sidelobes and no DC.
STAGES = ((16, 1), (1, -1), (2, -1), (8, -1), (4, -1), (32, 1))
CHANGES = 64


def _signs() -> NDArray[np.int8]:
    """The correlator's response to an impulse is the sequence backwards."""
    first = second = np.pad([1], CHANGES - 1)
    for delay, sign in STAGES:
        early, late = first[:-delay], sign * second[delay:]
        first, second = early + late, early - late
    return np.cumprod([1, *first[::-1]], dtype=np.int8)


SIGNS = _signs()
