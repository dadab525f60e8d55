"""Keeps the part of a recording that best shows what is in it."""

from collections import deque

import numpy as np

from gnuradio.sale.recordings.sample_types import Part, to_samples

_PIECES = 4
# A prime, so that no pattern in the samples hides behind it.
_STRIDE = 7


class LoudestExcerpt:
    """The few consecutive pieces of a stream that hold most energy."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self._recent: deque[tuple[bytes, float]] = deque(maxlen=_PIECES)
        self._loudest: list[bytes] = []
        self._most_energy = 0.0

    @property
    def data(self) -> bytes:
        return b"".join(self._loudest)

    def add(self, data: bytes) -> None:
        with np.errstate(all="ignore"):
            parts = to_samples(data, self._part).view(np.float32)[::_STRIDE].astype(np.float64)
            energy = float(np.dot(parts, parts))
        self._recent.append((data, energy if np.isfinite(energy) else 0.0))
        total = sum(energy for _, energy in self._recent)
        if total > self._most_energy or len(self._loudest) < _PIECES:
            self._loudest, self._most_energy = [data for data, _ in self._recent], total
