"""Keeps a node's timeline in step with its neighbours', from their packets alone."""

from collections import deque

from sale_mac.errors import InputError
from sale_mac.sync.timeline import NS_PER_S, Timeline

SYNC_MODES = ("air", "device")

_WRAP = 1 << 32
_STEERING_DIVISOR = 4
_PACKETS_TO_JUMP_AHEAD = 2
_PACKETS_TO_FALL_BACK = 8
_REMEMBERED_PACKETS = 32
_LOCK_SLOTS = 1000
_NEWCOMER_SLOTS = 10_000


class Tracker:
    """Steers a timeline into step with the neighbours'.

    Averages with timelines within half a guard of ours, and otherwise joins the one ahead. In
    "device" mode the clock is trusted to place the slots, so only their numbers are agreed.
    """

    def __init__(self, timeline: Timeline, mode: str = "air") -> None:
        if mode not in SYNC_MODES:
            raise InputError(f"sync must be {' or '.join(SYNC_MODES)}, not {mode!r}")
        self.timeline = timeline
        self._by_air = mode == "air"
        self._tolerance_ns = timeline.guard_ns // 2
        self._other_origins_ns: deque[int] = deque(maxlen=_REMEMBERED_PACKETS)
        self._last_in_step_ns: int | None = None
        self._last_error_ns: int | None = None
        self._jumps = 0
        self._started = False

    def start(self, now_ns: int) -> None:
        """By air, slots count from the first call, so a newcomer is behind and disturbs nobody."""
        if self._by_air and not self._started:
            self.timeline.origin_ns = now_ns
        self._started = True

    def follow_clock(self, step_ns: int) -> None:
        """Carry on from the same slot after the clock was set `step_ns` later."""
        self.timeline.origin_ns += step_ns if self._by_air else self._whole_slots(step_ns)
        self._other_origins_ns.clear()
        self._last_in_step_ns = None

    def observe(self, arrival_ns: int, slot: int) -> None:
        """Learn from a trusted packet, which its sender put in the slot with this 32-bit number."""
        ours = self.timeline.slot_of_burst(arrival_ns)
        theirs = ours + (slot - ours + _WRAP // 2) % _WRAP - _WRAP // 2
        late_ns = arrival_ns - self.timeline.burst_ns(theirs)
        self._last_error_ns = arrival_ns - self.timeline.burst_ns(ours)
        if abs(late_ns) <= self._tolerance_ns:
            self._last_in_step_ns = arrival_ns
            if self._by_air:
                self.timeline.origin_ns += late_ns // _STEERING_DIVISOR
        elif self._by_air:
            # Once our numbers are past half a wrap, one that has just begun at 0 seems ahead.
            is_newcomer = slot < _NEWCOMER_SLOTS and ours % _WRAP >= _WRAP // 2
            if not (is_newcomer and self.is_locked(arrival_ns)):
                self._consider(late_ns, arrival_ns)
        elif abs(self._last_error_ns) <= self._tolerance_ns:
            self._consider(self._whole_slots(late_ns), arrival_ns)

    def is_locked(self, now_ns: int) -> bool:
        """Whether a neighbour was lately heard in step."""
        last = self._last_in_step_ns
        return last is not None and now_ns - last < _LOCK_SLOTS * self.timeline.slot_ns

    def statistics(self, now_ns: int) -> dict[str, int | float | str | None]:
        error = self._last_error_ns
        return {
            "sync": "locked" if self.is_locked(now_ns) else "searching",
            "sync_error_s": None if error is None else error / NS_PER_S,
            "sync_jumps": self._jumps,
        }

    def _consider(self, late_ns: int, now_ns: int) -> None:
        behind = late_ns > 0
        # A sender that is behind will join us, unless it cannot hear us. Then nobody is in step.
        if behind and self.is_locked(now_ns):
            return
        origin_ns = self.timeline.origin_ns + late_ns
        self._other_origins_ns.append(origin_ns)
        votes = sum(abs(each - origin_ns) <= self._tolerance_ns for each in self._other_origins_ns)
        if votes < (_PACKETS_TO_FALL_BACK if behind else _PACKETS_TO_JUMP_AHEAD):
            return
        # A whole wrap looks the same on the air, and keeps our own slot numbers rising.
        self.timeline.origin_ns = origin_ns - (_WRAP * self.timeline.slot_ns if behind else 0)
        self._other_origins_ns.clear()
        self._last_in_step_ns = now_ns
        self._jumps += 1

    def _whole_slots(self, span_ns: int) -> int:
        slot_ns = self.timeline.slot_ns
        return (span_ns + slot_ns // 2) // slot_ns * slot_ns
