"""Finds the signals in a stream, and tells our modem's bursts from other people's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale.phy.dsp import Reals, Samples
from gnuradio.sale.phy.kernels.layout import BLOCK_SAMPLES
from gnuradio.sale.phy.signature import WINDOW_SAMPLES, Signatures

Span = tuple[int, int]

_FLOOR_OVER_MEAN = 0.7
# 6 dB above the noise. Weaker bursts are found by their headers.
_BUSY_RATIO = 6.0
# Noise that a narrow filter has shaped can pass for our spectrum, but never gets this loud.
_BURST_RATIO = 2.5
# A tone counts from 3 dB above the noise.
_CARRIER_RATIO = 3.0
# The floor creeps up so as to follow a change of gain, but too slowly to follow a burst.
_DOUBLING_SAMPLES = 2**18
# A jam that is out of step never pauses, and must not be taken for the noise.
_SLOWER_UNDER_BURSTS = 32


class Signals(NamedTuple):
    """What a stretch of the stream held, in samples."""

    busy: list[Span]
    bursts: list[Span]
    """The middles of the signals with our spectrum, however many overlap."""
    carrier: bool


class CarrierSense:
    """Measures signals against the noise floor: the quietest recent pair of blocks, at any gain."""

    def __init__(self) -> None:
        self._floor = math.inf
        self._never_paused = False
        self.restart()

    def restart(self) -> None:
        """Start a new count of samples. The floor stays."""
        self._last_power = 0.0
        self._signatures = Signatures()
        self._last_ours = np.zeros(2, bool)

    @property
    def noise_floor(self) -> float | None:
        """The noise's mean power, or None until the receiver has listened."""
        return self._floor / _FLOOR_OVER_MEAN if self._floor < math.inf else None

    def sense(
        self, lags: Samples, tone_power: Reals, first_sample: int, own: Sequence[Span]
    ) -> Signals:
        """Take what the front end found in the next blocks. In `own` this radio sent."""
        power = lags[:, 0].real / BLOCK_SAMPLES
        first_window, window_power, like_ours, like_carrier = self._signatures.measure(lags)
        heard = _muted(window_power, first_window, WINDOW_SAMPLES, own)
        if heard.any():
            self._never_paused = bool(like_ours[np.where(heard > 0, heard, np.inf).argmin()])
        self._follow_floor(_muted(power, first_sample, BLOCK_SAMPLES, own))

        # Three windows in a row are too long for a pulse, and the outer two may be half empty.
        ours = np.concatenate(
            [self._last_ours, like_ours & (window_power > _BURST_RATIO * self._floor)]
        )
        self._last_ours = ours[-2:]
        middles = ours[:-2] & ours[1:-1] & ours[2:]
        carriers = spans_of(like_carrier, first_window, WINDOW_SAMPLES)
        if tone_power.any():
            loud = tone_power > _CARRIER_RATIO * self._floor
            carriers += spans_of(loud, first_sample, BLOCK_SAMPLES)
        return Signals(
            spans_of(power > _BUSY_RATIO * self._floor, first_sample, BLOCK_SAMPLES) + carriers,
            spans_of(middles, first_window - WINDOW_SAMPLES, WINDOW_SAMPLES),
            bool(carriers),
        )

    def _follow_floor(self, power: Reals) -> None:
        before = np.concatenate([[self._last_power], power[:-1]])
        self._last_power = float(power[-1])
        # Exact silence is a muted receiver, and the block beside it may be muted in part.
        live = np.minimum(before, power) > 0
        quietest = float(np.maximum(before, power).min(where=live, initial=math.inf))
        pace = 1 / _SLOWER_UNDER_BURSTS if self._never_paused else 1
        rise = 2 ** (pace * np.count_nonzero(live) * BLOCK_SAMPLES / _DOUBLING_SAMPLES)
        self._floor = min(self._floor * rise, quietest)


def spans_of(flags: NDArray[np.bool_], first_sample: int, step: int) -> list[Span]:
    """Return the samples of each run of set flags, where a flag stands for `step` samples."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    edges = (np.flatnonzero(padded[1:] != padded[:-1]) * step + first_sample).tolist()
    return list(zip(edges[0::2], edges[1::2], strict=True))


def _muted(power: Reals, first_sample: int, step: int, own: Sequence[Span]) -> Reals:
    """A radio that sends listens on another port, whose noise says nothing of the antenna's."""
    power = power.copy()
    for start, end in own:
        first, last = ((edge - first_sample) // step for edge in (start, end))
        power[max(first, 0) : max(last + 1, 0)] = 0
    return power
