"""One node's part in a run: it waits for the start, sends, measures, and writes its log."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from sale_mac.node import Node
from sale_mac.packet import BROADCAST
from sale_mac.transport import Delivery
from sale_sim.experiment.meeting import NOTICE_FRAMES, Meeting
from sale_sim.experiment.receiving import Arrivals
from sale_sim.experiment.script import Script
from sale_sim.experiment.sending import FlowSources
from sale_sim.experiment.stamps import SLOT_WRAP, read_payload, slots_between
from sale_sim.trace import Row, time_of_day, trace_opening

RADIO_FAULTS = ("missed_slots", "late_bursts", "underflows", "overflows", "sync_jumps")

_STEADY_FRAMES, _MOST_STEADY_SLOTS = 3, 300
_MOST_ROWS = 300
_FRAMES_TO_SURVEY = 10


class NodePart:
    """Is shown a node before each tick's slots are planned, and each payload that it is given.

    `now` is the present in slots. On a radio that is a lead time before the slots being planned.
    The log is a trace, whose rows go to `write`. Its last row has the `result`.
    """

    def __init__(
        self,
        script: Script,
        config: Mapping[str, Any],
        write: Callable[[Row], None],
        meeting: Meeting | None = None,
    ) -> None:
        self.now: float | None = None
        self.is_ready = self.is_over = False
        self.run_s: float | None = None
        """Seconds since the start."""
        self.lead_slots = script.timing.lead_slots
        self._script, self._write, self._meeting = script, write, meeting
        self._address: int = config["address"]
        # A real radio tells its MAC by itself.
        self._allowance = None if script.on == "hosts" else script.allowances.get(self._address)
        self._slot_s = script.timing.slot_time_s
        self._on_wall_clock = script.on != "sim"
        self._sources = FlowSources(script, self._address, config["seed"], config["queue_limit"])
        self._arrivals: defaultdict[int, Arrivals] = defaultdict(Arrivals)
        self._told_slot: int | None = None
        self._start = self._started_in = 0.0
        self._steady_slots = self._planned_slots = self._unsynced_slots = self._jumps = 0
        self._heard = self._deaf_slots = 0
        self._at_start: dict[str, float] = {}
        self._last_row = 0, -float("inf")
        write({"experiment": script.as_json(), **trace_opening(config, timed=True)})

    def start_at(self, slot: int) -> None:
        """Set the start, as the network numbers its slots. Any thread may call it."""
        self._told_slot = slot

    def note_drop(self, reason: str, payload: bytes) -> None:
        self._sources.note_drop(reason, payload)

    def before_slots(self, node: Node, now: float, count: int, figures: Mapping[str, Any]) -> None:
        """`figures` are what the radio says of its sync and its faults."""
        if self._allowance:
            node.limit(self._allowance)
        has_jumped = figures.get("sync_jumps", 0) != self._jumps
        if has_jumped and self.now is not None:
            # The slots have new numbers, but the run goes on from where it was.
            self._start += now - self.now - count
        self.now, self._jumps = now, figures.get("sync_jumps", 0)
        if self.run_s is None:
            self._judge_readiness(node, count, has_jumped, needs_sync="sync" in figures)
            if not self._is_time_to_start(node, now, count):
                return
            self._start = self._started_in = now
            # Packets that collided before the nodes were in step would pass for a poor link.
            if self._script.seconds >= _FRAMES_TO_SURVEY * node.frame_slots * self._slot_s:
                node.survey_afresh()
            self._at_start = _counters({**figures, **node.statistics()})
        if self.is_over:
            return
        self.run_s = (now - self._start) * self._slot_s
        self._sources.offer_until(self.run_s, self._start, node.transport)
        if self.run_s >= self._script.seconds:
            statistics = {**figures, **node.statistics()}
            self._write({**statistics, **self._times(), "result": self._result(statistics)})
            self.is_over = True
            return
        self._planned_slots += count
        self._unsynced_slots += count * (not node.in_step)
        self._write_row(node, self.run_s)

    def take(self, delivery: Delivery, now: float) -> bool:
        """False if the payload is not the experiment's, and so is for the host."""
        if self._meeting and self._meeting.hear(delivery.payload):
            return True
        stamp, flows = read_payload(delivery.payload), self._script.flows
        if stamp is None or stamp[0] >= len(flows):
            return False
        index, offered_at = stamp
        flow, source, destination = flows[index], delivery.source, delivery.destination
        if (source, destination) != (flow.source, flow.destination):
            return False
        delay_s = slots_between(offered_at, now) * self._slot_s
        run_s = 0.0 if self.run_s is None else (now - self._start) * self._slot_s
        is_credible = 0 < delay_s <= 2 * self._script.seconds + 1
        self._arrivals[index].add(delay_s if is_credible else None, run_s <= flow.stop_s)
        return True

    def _judge_readiness(self, node: Node, count: int, has_jumped: bool, needs_sync: bool) -> None:
        """A node still counts as in step long after its neighbours have moved to other slots.

        So it must also have heard one of them since they could have begun to count as steady.
        """
        needed = min(_STEADY_FRAMES * node.frame_slots, _MOST_STEADY_SLOTS)
        self._steady_slots = (self._steady_slots + count) * (node.in_step and not has_jumped)
        heard = node.statistics()["packets_heard"] if needs_sync else self._heard + 1
        self._deaf_slots = (self._deaf_slots + count) * (heard == self._heard)
        self._heard = heard
        self.is_ready = self._steady_slots >= needed > 2 * self._deaf_slots

    def _is_time_to_start(self, node: Node, now: float, count: int) -> bool:
        notice = self._script.timing.start_notice_slots
        if self._meeting:
            self._meeting.speak(node, now, count, self.is_ready)
            self._told_slot, notice = self._meeting.start_slot, NOTICE_FRAMES * node.frame_slots
        if self._told_slot is None:
            return False
        # A start that is far off was named by a node whose slots have other numbers.
        return not 0 < slots_between(now, self._told_slot) <= 4 * notice

    def _write_row(self, node: Node, run_s: float) -> None:
        last_frame, last_s = self._last_row
        if node.frames > last_frame and run_s - last_s >= self._script.seconds / _MOST_ROWS - 1e-9:
            self._last_row, decision = (node.frames, run_s), node.decision
            row: Row = {"frame": node.frames, "id": node.address, "role": decision.role.value}
            row |= {"degree": decision.degree, "parent": decision.parent}
            row |= {"map": round(decision.access_probability, 5), "rim": round(decision.rim, 4)}
            self._write(row | self._times())

    def _times(self) -> Row:
        return {
            "run_s": round(self.run_s or 0, 3),
            **(time_of_day() if self._on_wall_clock else {}),
        }

    def _result(self, statistics: Mapping[str, Any]) -> Row:
        run_s, counters = self.run_s or 0, _counters(statistics)
        counts = {name: value - self._at_start[name] for name, value in counters.items()}
        wall_s, slots = counts.pop("wall_s"), round(run_s / self._slot_s)
        if "missed_slots" not in statistics:  # A channel goes on without a node that is silent.
            counts["missed_slots"] = max(0, slots - self._planned_slots)
        for index, flow in enumerate(self._script.flows):
            hears = flow.destination == BROADCAST and flow.source in statistics["link_sources"]
            if hears or flow.destination == self._address:
                self._arrivals.setdefault(index, Arrivals())
        return {
            "start_slot": int(self._started_in) % SLOT_WRAP,
            "slots": slots,
            "unsynced_slots": self._unsynced_slots,
            "behind_s": round(max(0.0, wall_s - run_s), 3) if self._on_wall_clock else 0.0,
            **counts,
            "sent": self._sources.result(),
            "received": [{"flow": key, **each.result()} for key, each in self._arrivals.items()],
        }


def _counters(statistics: Mapping[str, Any]) -> dict[str, float]:
    names = ("packets_sent", "packets_heard", *RADIO_FAULTS)
    return {name: statistics.get(name, 0) for name in names} | {"wall_s": time.monotonic()}
