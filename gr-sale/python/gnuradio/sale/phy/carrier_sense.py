"""Tells a busy channel from an idle one by its power above the noise."""

import math

import numpy as np

from gnuradio.sale.phy.detector import BLOCK_SAMPLES
from gnuradio.sale.phy.dsp import Reals

# The floor lies near 0.7 of the noise's mean, so this is 6 dB above the noise. That leaves room
# for a receiver that is quieter while its radio sends. Weaker bursts are found by their headers.
_BUSY_RATIO = 6.0
# The floor creeps up so as to follow a change of gain, but too slowly to follow a burst.
_DOUBLING_SAMPLES = 2**18


class CarrierSense:
    """Takes the quietest recent pair of blocks for the noise floor, at any gain."""

    def __init__(self) -> None:
        self._floor = math.inf
        self._last_power = 0.0

    def busy_spans(self, power: Reals, first_sample: int) -> list[tuple[int, int]]:
        """Return the (start, end) samples of each run of loud blocks."""
        before = np.concatenate([[self._last_power], power[:-1]])
        self._last_power = float(power[-1])
        # Exact silence is a muted receiver, and the block beside it may be muted in part.
        live = np.minimum(before, power) > 0
        quietest = float(np.maximum(before, power).min(where=live, initial=math.inf))
        rise = 2 ** (len(power) * BLOCK_SAMPLES / _DOUBLING_SAMPLES)
        self._floor = min(self._floor * rise, quietest)

        loud = np.zeros(len(power) + 2, bool)
        loud[1:-1] = power > _BUSY_RATIO * self._floor
        edges = (np.flatnonzero(loud[1:] != loud[:-1]) * BLOCK_SAMPLES + first_sample).tolist()
        return list(zip(edges[0::2], edges[1::2], strict=True))
