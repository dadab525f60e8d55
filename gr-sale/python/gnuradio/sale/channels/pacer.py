"""Holds a channel back to the wall clock, and says when it cannot keep up with it."""

import logging
import math
import time

from gnuradio.sale.phy.settings import AirSettings

_log = logging.getLogger("gnuradio.sale")
_MAX_CATCH_UP_S = 0.25
_WARNING_GAP_S = 10


class Pacer:
    """Lets slots pass no faster than `slot_time_s`. One that is only a limit `warns` of nothing."""

    def __init__(self, slot_time_s: float, warns: bool = True) -> None:
        AirSettings.check(slot_time_s=slot_time_s)
        self.slot_time_s = slot_time_s
        self.behind_s = 0.0
        """The time that was lost for good."""
        self._passed_s = 0.0
        self._next_warning_s = 0.0 if warns else math.inf
        self._due_s: float | None = None

    def let_pass(self, slots: float) -> None:
        """Return when the slots are over. Time lost to a long stall is not made up."""
        now_s = time.monotonic()
        if self._due_s is None:
            self._due_s = now_s
        elif now_s - self._due_s > _MAX_CATCH_UP_S:
            self.behind_s += now_s - self._due_s
            self._due_s = now_s
            if now_s >= self._next_warning_s:
                self._next_warning_s = now_s + _WARNING_GAP_S
                self._warn("has fallen", ". Lengthen the slots, or run fewer nodes on this host")
        self._due_s += slots * self.slot_time_s
        self._passed_s += slots * self.slot_time_s
        time.sleep(max(0.0, self._due_s - now_s))

    def rest(self) -> None:
        """The wait before the next slots is for nodes to come, and so is no time lost."""
        self._due_s = None

    def say_total(self) -> None:
        if self.behind_s:
            self._warn("fell", "")

    def _warn(self, verb: str, advice: str) -> None:
        text = "the channel %s behind the clock by %.1f s, in %.1f s of slots%s"
        _log.warning(text, verb, self.behind_s, self._passed_s, advice)
