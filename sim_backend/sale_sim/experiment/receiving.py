"""Counts and times the payloads of one flow at one receiver."""

import math
from collections import Counter
from typing import Any

# Delays are counted in bins 1% wide, so that a log's size does not grow with its traffic.
_BINS_PER_E_FOLD = 100


class Arrivals:
    """What has come of a flow."""

    def __init__(self) -> None:
        self._delivered = self._before_stop = 0
        self._bins: Counter[int] = Counter()

    def add(self, delay_s: float | None, before_stop: bool) -> None:
        """A payload has no delay if its two ends did not share their slot numbers."""
        self._delivered += 1
        self._before_stop += before_stop
        if delay_s is not None:
            self._bins[round(_BINS_PER_E_FOLD * math.log(1000 * delay_s))] += 1

    def result(self) -> dict[str, Any]:
        bins = sorted(self._bins)
        return {
            "delivered": self._delivered,
            "before_stop": self._before_stop,
            "delays_ms": [float(f"{math.exp(each / _BINS_PER_E_FOLD):.4g}") for each in bins],
            "delay_counts": [self._bins[each] for each in bins],
        }
