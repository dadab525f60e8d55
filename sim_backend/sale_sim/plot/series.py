"""A few nodes' values over time, read from a trace of any length in bounded memory."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

MAX_NODES = 10
FIELDS = ("rim", "map", "throughput")
_MAX_POINTS = 20_000


class Series:
    """One node's points, each a frame and then `FIELDS`. NaN marks a gap or a missing value."""

    def __init__(self) -> None:
        self.points: list[tuple[float, ...]] = []
        self._rows = 0
        self._stride = 1
        self._last_frame: int | None = None
        self._usual_step = math.inf

    def add(self, row: Mapping[str, Any]) -> None:
        step = None if self._last_frame is None else row["frame"] - self._last_frame
        self._last_frame = row["frame"]
        # A node that restarts counts from 1 again, and one that was away skips frames.
        if step is not None and (step < 0 or step > 3 * self._usual_step):
            self.points.append((math.nan,) * (1 + len(FIELDS)))
        if step is not None and step > 0:
            self._usual_step = step
        if self._rows % self._stride == 0:
            values = (math.nan if row.get(field) is None else row[field] for field in FIELDS)
            self.points.append((row["frame"], *values))
        self._rows += 1
        if len(self.points) > _MAX_POINTS:
            self.points, self._stride = self.points[::2], 2 * self._stride


def collect(
    rows: Iterable[Mapping[str, Any]], wanted: Collection[int]
) -> tuple[dict[int, Series], bool]:
    """The series of the `wanted` nodes, or of the lowest IDs, and whether any were left out."""
    series: dict[int, Series] = {}
    left_out = False
    for row in rows:
        node = row["id"]
        if node not in series and (node in wanted or not wanted):
            series[node] = Series()
            if len(series) > MAX_NODES:
                del series[max(series)]
                left_out = True
        if node in series:
            series[node].add(row)
    return dict(sorted(series.items())), left_out
