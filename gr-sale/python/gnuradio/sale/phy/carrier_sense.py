"""Tells a busy channel from an idle one by its power above the noise."""

import math

import numpy as np
from gnuradio.sale.phy.detector import BLOCK_SAMPLES
from gnuradio.sale.phy.dsp import Reals

# The quietest block of noise has about half the mean power, so this is some 3 dB above noise.
_BUSY_RATIO = 4.0
# The floor creeps up so as to follow a change of gain, but too slowly to follow a burst.
_DOUBLING_SAMPLES = 2**18


class CarrierSense:
    """Takes the quietest recent block for the noise floor, whatever the receiver's gain."""

    def __init__(self) -> None:
        self._floor = math.inf

    def busy_spans(self, power: Reals, first_sample: int) -> list[tuple[int, int]]:
        """Return the (start, end) samples of each run of loud blocks."""
        # Exact silence is a muted or blanked receiver, and says nothing of the noise.
        quietest = float(power.min(where=power > 0, initial=math.inf))
        rise = 2 ** (len(power) * BLOCK_SAMPLES / _DOUBLING_SAMPLES)
        self._floor = min(self._floor * rise, quietest)

        loud = np.zeros(len(power) + 2, bool)
        loud[1:-1] = power > _BUSY_RATIO * self._floor
        edges = (np.flatnonzero(loud[1:] != loud[:-1]) * BLOCK_SAMPLES + first_sample).tolist()
        return list(zip(edges[0::2], edges[1::2], strict=True))
