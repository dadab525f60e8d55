"""How far ahead slots are filled: no further than the host's hold-ups make necessary."""

import math

from sale_mac.sync.timeline import NS_PER_S

# The weight of a hold-up falls by a factor of e in this time.
_MEMORY_NS = 5 * NS_PER_S
_BEARABLE_MISSED_SHARE = 0.0003
# On what a hold-up needed beyond the least lead, since the next may be longer.
_HEADROOM = 1.25
_REVIEW_EVERY_NS = NS_PER_S // 10
_MOST_HOLD_UPS = 64
# Of the time that passes. A jump would plan whole frames in which nothing is heard, or none at all.
_FASTEST_RISE, _FASTEST_FALL = 0.5, 0.1


class Lead:
    """The shortest lead time, within bounds, that would lately have missed 0.03% of the time.

    A hold-up that needed a lead of n misses n − `ns`, and counts for less as it ages.
    """

    def __init__(self, least_ns: int, most_ns: int = 0) -> None:
        """With no `most_ns` above the least, the lead time is fixed."""
        self.ns = self._wanted_ns = self._least_ns = least_ns
        self._most_ns = max(most_ns, least_ns)
        self._hold_ups: list[tuple[int, float]] = []
        self._unreviewed_ns = 0

    def note_need(self, needed_ns: int) -> None:
        """Take in the lead time with which a plan would just have been in time."""
        if self._least_ns < min(needed_ns, self._most_ns):
            self._hold_ups.append((min(needed_ns, self._most_ns), 1.0))

    def pass_time(self, elapsed_ns: int) -> None:
        """Move the lead time towards what is needed."""
        elapsed_ns = max(elapsed_ns, 0)
        self._unreviewed_ns += elapsed_ns
        if self._unreviewed_ns >= _REVIEW_EVERY_NS:
            self._review()
        # Time that was lost in a stall is not made up for.
        step_ns = min(elapsed_ns, _REVIEW_EVERY_NS)
        lowest_ns, highest_ns = self.ns - _FASTEST_FALL * step_ns, self.ns + _FASTEST_RISE * step_ns
        self.ns = round(min(max(self._wanted_ns, lowest_ns), highest_ns))

    def _review(self) -> None:
        fading, self._unreviewed_ns = math.exp(-self._unreviewed_ns / _MEMORY_NS), 0
        telling = [(ns, weight * fading) for ns, weight in self._hold_ups if weight > 1e-3]
        # The cost that each could still have decides which are kept.
        telling.sort(key=lambda each: (self._least_ns - each[0]) * each[1])
        self._hold_ups = sorted(telling[:_MOST_HOLD_UPS], reverse=True)
        enough_ns = weights = weighted_ns = 0.0
        for needed_ns, weight in self._hold_ups:
            if needed_ns <= enough_ns:
                break
            weights, weighted_ns = weights + weight, weighted_ns + weight * needed_ns
            enough_ns = (weighted_ns - _BEARABLE_MISSED_SHARE * _MEMORY_NS) / weights
        more_ns = round(_HEADROOM * max(enough_ns - self._least_ns, 0))
        self._wanted_ns = min(self._least_ns + more_ns, self._most_ns)
