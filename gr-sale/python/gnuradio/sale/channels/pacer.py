"""Holds a channel back to the wall clock."""

import time

from gnuradio.sale.phy.settings import AirSettings

_MAX_CATCH_UP_S = 0.25


class Pacer:
    """Lets slots pass no faster than `slot_time_s`."""

    def __init__(self, slot_time_s: float) -> None:
        AirSettings.check(slot_time_s=slot_time_s)
        self.slot_time_s = slot_time_s
        self._due_s = 0.0

    def let_pass(self, slots: float) -> None:
        """Return when the slots are over. Time lost to a long stall is not made up."""
        now_s = time.monotonic()
        if now_s - self._due_s > _MAX_CATCH_UP_S:
            self._due_s = now_s
        self._due_s += slots * self.slot_time_s
        time.sleep(max(0.0, self._due_s - now_s))
