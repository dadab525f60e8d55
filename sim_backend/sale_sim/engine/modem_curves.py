"""What the modem makes of a signal at each level, as benchmarks/modem_curves.py measures it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_HALF, _MOST = math.log(-math.log(0.5)), math.log(-math.log(0.9))


def from_db(level_db: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(np.exp(np.multiply(level_db, math.log(10) / 10)), dtype=float)


def to_db(ratio: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(10 * np.log10(ratio), dtype=float)


class Curve(NamedTuple):
    """The chance of a success at each level, from the levels at which it is 50% and 90%.

    Errors come at a rate that falls exponentially with the power, and a success has none.
    """

    half_db: float
    most_db: float

    def chance(self, level_db: ArrayLike) -> NDArray[np.float64]:
        half, most = from_db(self)
        errors = np.exp(_HALF + (_MOST - _HALF) * (from_db(level_db) - half) / (most - half))
        chances: NDArray[np.float64] = np.exp(-errors)
        return chances

    def ratio_for(self, chance: ArrayLike) -> NDArray[np.float64]:
        """The level, as a ratio of powers, that gives a chance above 0 and below 1."""
        half, most = from_db(self)
        along = (np.log(-np.log(chance)) - _HALF) / (_MOST - _HALF)
        ratios: NDArray[np.float64] = np.maximum(half + (most - half) * along, half / 4)
        return ratios


HEADER = Curve(-0.7, 1.5)
"""A burst's header is found, by its SINR."""
SPECTRUM = Curve(9.6, 12.1)
"""Bursts are known by their spectrum, by the Es/N0 of them all together."""
HIDING = Curve(7.7, 8.2)
"""A slot is loud enough to hide a burst, by its power over the noise floor."""

PACKET_BYTES = (72, 250, 1500, 8192)
_PLAIN = (Curve(9.7, 11.0), Curve(10.6, 11.7), Curve(11.7, 12.6), Curve(12.6, 13.5))
_CODED = (Curve(2.1, 3.1), Curve(2.6, 3.4), Curve(3.3, 3.9), Curve(3.8, 4.3))


def burst_relief(fec: bool) -> float:
    """The share of one other burst's power that does a packet no harm.

    Noise does its damage in rare peaks, which a burst lacks. The more bursts add up, the more they
    are like noise: the relief is this share of the root of the sum of their squared powers.
    """
    return 0.18 if fec else 0.62


def packet_curve(packet_bytes: int, fec: bool) -> Curve:
    """A packet is received, by its SINR. Sizes between those measured are interpolated."""
    size, sizes = math.log(packet_bytes), np.log(PACKET_BYTES)
    columns = np.transpose(_CODED if fec else _PLAIN)
    return Curve(*(float(np.interp(size, sizes, levels_db)) for levels_db in columns))
