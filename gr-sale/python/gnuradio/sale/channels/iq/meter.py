"""Measures, from the bursts on the air, what no node can see for itself."""

from collections import Counter
from collections.abc import Collection, Mapping

from gnuradio.sale.channels.iq.air import Air, Burst
from gnuradio.sale.channels.iq.settings import IqSettings


class AirMeter:
    """Counts bursts that no neighbour's overlapped, and how far apart neighbours' slots lie."""

    def __init__(self, air: Air, settings: IqSettings) -> None:
        self._air = air
        self._samp_rate = settings.samp_rate
        self._slot = settings.slot_s() * settings.samp_rate
        self._half_guard = settings.guard_s() * settings.samp_rate / 2
        self._overlapped: set[tuple[int, float]] = set()
        self._last_starts: dict[int, float] = {}
        self._alone: Counter[int] = Counter()
        self._frame_error = 0.0
        self._synced_frame: int | None = None
        self._error_since_synced = 0.0

    def observe(self, neighbours: Mapping[int, Collection[int]], until: int) -> None:
        """Take in the air from its present time until the given one."""
        radios = self._air.radios
        overlapped, self._overlapped = self._overlapped, set()
        for address, others in neighbours.items():
            theirs = [burst for other in others for burst in radios[other].bursts]
            for burst in radios[address].bursts:
                key = address, burst.start
                if key in overlapped or any(_overlap(burst, other) for other in theirs):
                    self._overlapped.add(key)
                if self._air.now < burst.end <= until:
                    self._alone[address] += key not in self._overlapped
                    self._last_starts[address] = burst.start
        errors = (self._error(one, other) for one in neighbours for other in neighbours[one])
        self._frame_error = max([self._frame_error, *errors])

    def end_frame(self, frame: int) -> Counter[int]:
        """Return how many bursts each node sent alone in this frame."""
        if self._frame_error > self._half_guard:
            self._synced_frame, self._error_since_synced = None, 0.0
        else:
            self._synced_frame = self._synced_frame or frame
            self._error_since_synced = max(self._error_since_synced, self._frame_error)
        alone, self._alone, self._frame_error = self._alone, Counter(), 0.0
        return alone

    def summary(self) -> dict[str, float | None]:
        """The frame from which neighbours kept within half a guard, and their worst since."""
        error_s = self._error_since_synced / self._samp_rate if self._synced_frame else None
        return {"synced_frame": self._synced_frame, "sync_error_s": error_s}

    def _error(self, one: int, other: int) -> float:
        if one not in self._last_starts or other not in self._last_starts:
            return self._slot  # A node that has sent nothing has shown no agreement.
        apart = (self._last_starts[one] - self._last_starts[other]) % self._slot
        return min(apart, self._slot - apart)


def _overlap(one: Burst, other: Burst) -> bool:
    return one.start < other.end and other.start < one.end
