"""Decides when slots are handed to the MAC to fill, and which it is too late for."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from sale_mac.errors import InputError
from sale_mac.settings import MAX_FRAME_SLOTS
from sale_mac.sync.lead import Lead
from sale_mac.sync.timeline import NS_PER_S
from sale_mac.sync.tracker import Tracker

# A clock that moves further than this at once was set. Shorter steps back are waited out, since
# the radio may still hold bursts for those times, and shorter steps on are stalls.
_MOST_STEP_BACK_NS = NS_PER_S
_MOST_STEP_ON_NS = 60 * NS_PER_S
_REMEMBERED_PLANS = 1024


class Plan(NamedTuple):
    """A run of slots. Their times stay as they are, wherever the timeline moves next."""

    first_slot: int
    slots: int
    first_burst_ns: int


class Planner:
    """Hands out each stretch of time once, and slot numbers that only rise.

    A slot is handed out once it starts within the `lead`, at least `batch_slots` at a time. One
    that starts within `min_lead_ns` is skipped and counted. Each answer teaches the lead.
    """

    def __init__(self, tracker: Tracker, lead: Lead, min_lead_ns: int, batch_slots: int) -> None:
        if not 0 <= min_lead_ns < lead.ns:
            raise InputError(
                f"the lead time must be above the least lead time of {min_lead_ns / NS_PER_S:g} s, "
                f"not {lead.ns / NS_PER_S:g} s"
            )
        self._tracker = tracker
        self._timeline = tracker.timeline
        self._lead = lead
        self._min_lead_ns = min_lead_ns
        self._batch_slots = batch_slots
        self._now_ns: int | None = None
        self._planned_until_ns = 0
        self._next_slot = 0
        self._plans: deque[Plan] = deque(maxlen=_REMEMBERED_PLANS)
        self._last_taken_slot = -1
        self._unanswered_ns: int | None = None
        self._last_lead_ns = self._unanswered_lead_ns = lead.ns
        self.planned_slots = 0
        self.missed_slots = 0

    def is_recent(self, time_ns: int) -> bool:
        """Whether a time can be on the clock as it now runs, and not from before it was set."""
        reach_ns = _MOST_STEP_BACK_NS + self._timeline.slot_ns
        return self._now_ns is not None and abs(time_ns - self._now_ns) <= reach_ns

    def advance(self, now_ns: int, pause_ns: int = 0) -> Plan | None:
        """Take in the time, and return the slots that are due to be filled, if any.

        If the next call will come `pause_ns` later than usual, so many more are due.
        """
        self._set_time(now_ns)
        timeline = self._timeline
        # Steering may pull a slot a little into the last one's guard without harm.
        free_ns = self._planned_until_ns - timeline.guard_ns // 2
        first = max(self._next_slot, timeline.first_slot_from(free_ns))
        last_due = timeline.slot_at(now_ns + self._lead.ns + pause_ns)
        if last_due < first:
            return None
        if self._unanswered_ns is None:
            self._unanswered_ns = timeline.start_ns(first)
            self._unanswered_lead_ns = self._last_lead_ns
        self._last_lead_ns = self._lead.ns
        in_time = max(first, timeline.first_slot_from(now_ns + self._min_lead_ns))
        self.missed_slots += in_time - first
        slots = min(max(last_due + 1 - in_time, self._batch_slots), MAX_FRAME_SLOTS)
        self._next_slot = in_time + slots
        self._planned_until_ns = timeline.start_ns(self._next_slot)
        self.planned_slots += slots
        self._plans.append(Plan(in_time, slots, timeline.burst_ns(in_time)))
        return self._plans[-1]

    def take(self, slots: Iterable[int], now_ns: int) -> list[int | None]:
        """Take in the MAC's answer, and return the time for the burst of each of its slots.

        None for a slot that is past, taken already or was never planned.
        """
        self._set_time(now_ns)
        if self._unanswered_ns is not None:
            spare_ns = self._unanswered_ns - now_ns - self._min_lead_ns
            self._lead.note_need(self._unanswered_lead_ns - spare_ns)
            self._unanswered_ns = None
        times_ns: list[int | None] = []
        first = end = first_burst_ns = 0
        for slot in slots:
            if not first <= slot < end:
                earlier = (plan for plan in reversed(self._plans) if plan.first_slot <= slot)
                first, count, first_burst_ns = next(earlier, (0, 0, 0))
                end = first + count
            burst_ns = first_burst_ns + (slot - first) * self._timeline.slot_ns
            is_free = self._last_taken_slot < slot < end
            if is_free:
                self._last_taken_slot = slot
                self.missed_slots += burst_ns <= now_ns
            times_ns.append(burst_ns if is_free and burst_ns > now_ns else None)
        return times_ns

    def _set_time(self, now_ns: int) -> None:
        if self._now_ns is None:
            self._tracker.start(now_ns)
            self._planned_until_ns = now_ns + self._lead.ns
        elif not -_MOST_STEP_BACK_NS <= (step_ns := now_ns - self._now_ns) <= _MOST_STEP_ON_NS:
            self._tracker.follow_clock(step_ns)
            self._planned_until_ns += step_ns
            self._plans.clear()
            self._unanswered_ns = None
        else:
            self._lead.pass_time(step_ns)
        self._now_ns = now_ns
