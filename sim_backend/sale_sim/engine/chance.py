"""Draws from any distribution by a hash, so that neither order nor batching shows in a run."""

import numpy as np
from numpy.typing import NDArray

_LEVEL_BITS = 14
LEVELS = (np.arange(1 << _LEVEL_BITS) + 0.5) / (1 << _LEVEL_BITS)
"""Evenly spaced chances. A distribution is a table of its quantiles at these."""

_SPARE_BITS = np.uint64(64 - _LEVEL_BITS)
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)


def slot_keys(slots: NDArray[np.int64]) -> NDArray[np.uint64]:
    """What to add to a stream's key for each slot."""
    return slots.astype(np.uint64) * _GOLDEN_GAMMA


def mix(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Keys that look independent, from related ones, by the mixing of SplitMix64."""
    mixed = keys ^ keys >> np.uint64(30)
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    mixed ^= mixed >> np.uint64(27)
    mixed *= np.uint64(0x94D049BB133111EB)
    return mixed


def draw_levels(keys: NDArray[np.uint64]) -> NDArray[np.int64]:
    """An index into `LEVELS` for each key."""
    return (mix(keys) >> _SPARE_BITS).view(np.int64)


def draw_for_pairs(ones: NDArray[np.uint64], others: NDArray[np.uint64]) -> NDArray[np.int64]:
    """The same for pairs of keys that are mixed already, which is quicker. It spoils `ones`."""
    ones ^= others
    ones *= _GOLDEN_GAMMA
    ones >>= _SPARE_BITS
    return ones.view(np.int64)
