"""Says what is wrong with a node's reception. docs/testbed.md has the cure for each condition."""

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import Any

from sale_mac.packet import Rejection
from sale_mac.policies.interface import MIN_MAP, FrameReport

_KEPT_PER_FRAME = 0.8
_ENOUGH_EVENTS = 3
_ENOUGH_SLOTS = 30
_JAMMED_IDLE_SHARE = 0.1
# Slotted Aloha cannot deliver in more of its slots, unless one sender has them to itself.
_MOST_HEARD_SHARE = 0.4
_BUSY_SHARE = 0.1
_INTACT_SHARE = 1 / 3
# A silence says nothing until the neighbours last heard should have sent this many packets.
_MISSED_PACKETS = 12
# A network that is starting is in step sooner than this.
_FRAMES_OUT_OF_STEP = 10

_REFUSALS = [reason.value for reason in Rejection if reason is not Rejection.CORRUPT]
_COUNTERS = ("packets_heard", "foreign_slots", "clips", "sync_jumps", *_REFUSALS)


class Condition(StrEnum):
    """What may be wrong, the most pressing first."""

    NO_CHANNEL = "no channel"
    JAMMED = "jammed"
    CLIPPING = "clipping"
    BUSY_BAND = "busy band"
    REJECTING = "packets rejected"
    DAMAGED = "bursts damaged"
    OUT_OF_STEP = "out of step"
    NOTHING_HEARD = "nothing heard"


HEALTHY = "ok"


class Health:
    """Judges reception by the last five frames or so."""

    def __init__(self) -> None:
        self._totals = dict.fromkeys(_COUNTERS, 0)
        self._recent = dict.fromkeys((*_COUNTERS, "listened", "idle"), 0.0)
        self._slots_of_patience = 0.0
        self._frames_out_of_step = 0

    def update(self, report: FrameReport, statistics: Mapping[str, Any]) -> str:
        """Take in a frame and the counters at its end. Returns the conditions, in words."""
        totals = {name: n if type(n := statistics.get(name)) is int else 0 for name in _COUNTERS}
        news = {name: max(totals[name] - self._totals[name], 0) for name in _COUNTERS}
        news |= {"listened": report.listened, "idle": report.idle}
        self._totals = totals
        self._recent = {name: _KEPT_PER_FRAME * self._recent[name] + news[name] for name in news}
        if news["packets_heard"]:
            is_out = statistics.get("sync") == "searching" or news["sync_jumps"]
            self._frames_out_of_step = self._frames_out_of_step + 1 if is_out else 0
        own_map = max(report.decision.access_probability, MIN_MAP)
        self._slots_of_patience -= report.listened or report.sent / own_map
        if load := sum(header.access_probability for header in report.heard.values()):
            self._slots_of_patience = _MISSED_PACKETS / max(load, MIN_MAP)
        return ", ".join(self._conditions(report.decision.busy_band)) or HEALTHY

    def _conditions(self, strangers_known: bool) -> list[Condition]:
        recent = self._recent
        listened, idle, foreign = recent["listened"], recent["idle"], recent["foreign_slots"]
        refused = sum(recent[name] for name in _REFUSALS)
        decoded = recent["packets_heard"] + refused
        crowded = (
            listened >= _ENOUGH_SLOTS
            and idle < _JAMMED_IDLE_SHARE * listened
            and decoded < _MOST_HEARD_SHARE * listened
        )
        # The slots with a single sender, going by how many had none.
        alone = idle * math.log(listened / idle) if idle and not crowded else 0
        damaged = not strangers_known and decoded < _INTACT_SHARE * (alone - _ENOUGH_EVENTS)
        silent = decoded < 0.5 and self._slots_of_patience <= 0
        found = {
            Condition.JAMMED: crowded and not strangers_known,
            Condition.CLIPPING: recent["clips"] >= _ENOUGH_EVENTS,
            Condition.BUSY_BAND: strangers_known
            or foreign >= max(_BUSY_SHARE * idle, _ENOUGH_EVENTS),
            Condition.REJECTING: refused >= max(recent["packets_heard"], _ENOUGH_EVENTS),
            Condition.DAMAGED: damaged,
            Condition.OUT_OF_STEP: self._frames_out_of_step >= _FRAMES_OUT_OF_STEP and not silent,
            Condition.NOTHING_HEARD: silent and not (crowded or damaged),
        }
        return [condition for condition, holds in found.items() if holds]
