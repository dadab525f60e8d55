"""Keeps a node's slots on its radio's clock, for the slot timer and the air interface alike."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, Tick, air
from gnuradio.sale.phy.kernels.interface import load
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.phy.timed_receiver import SensingReport

from sale_mac.allowance import Allowance
from sale_mac.errors import InputError, SaleError
from sale_mac.gate import Gate
from sale_mac.packet import PacketCodec, has_body
from sale_mac.policies.interface import MIN_MAP
from sale_mac.sync import NS_PER_S, IdleCounter, Lead, Planner, Timeline, Tracker
from sale_mac.sync.idle import Span, Tally, tally_slots
from sale_sim.formats.keys import read_key

END_NOTICE = (
    "the samples have ended, so no more slots will come. A block that reads a radio and may end, "
    "such as a Head, belongs behind a Stream Tap"
)
# More packets than this in one batch would teach the timeline little, and each must be checked.
_MOST_OBSERVED = 8
# A program on the host answers within this, if it answers at once.
_LONGEST_WAIT_S = 0.002
# Longer than the gaps in a ping, or in most typing.
_IDLE_AFTER_S = 10
_DUTY_TIMES = "limit", "window", "overhead"


class Sending(NamedTuple):
    """The MAC's packets that are still in time, each with its slot and the start of its burst."""

    slots: list[int]
    packets: list[bytes]
    starts_ns: list[int]
    spans_ns: list[Span]
    """When the radio may be sending each."""


class Timekeeper:
    """Joins the rules of `sale_mac.sync` to a radio's time and to the MAC's messages.

    It learns only from packets that the MAC would believe. The time is what the radio last said,
    moved on by the host's clock. With no such radio, it is how far the receiver has listened.
    """

    def __init__(
        self, address: int, timing: TimingSettings, network: int, key_file: str | None
    ) -> None:
        self._timeline = Timeline(_ns(timing.slot_time_s), _ns(timing.guard_time_s or 0))
        self._tracker = Tracker(self._timeline, timing.sync)
        self._lead = Lead(_ns(timing.lead_time_s), _ns(timing.max_lead_s))
        self._min_lead_ns, self._lead_at_status_ns = _ns(timing.min_lead_s), self._lead.ns
        self._planner = Planner(self._tracker, self._lead, self._min_lead_ns, timing.tick_slots)
        self._idle = IdleCounter(self._timeline, _quickest_tally())
        self._gate = Gate(address, PacketCodec(network, key=read_key(key_file)))
        self._listened_ns = self._figures_ns = 0
        self._radio_minus_host_ns: int | None = None
        self._radio_counters: dict[str, int] = {}
        self._noise_floor_dbfs: float | None = None
        self._idle_pause_s, self._idle_from_s = timing.idle_pause_s, 0.0
        self.pause_s = 0.0
        """How long the last plan allows the next to be put off."""
        self._cue_is_open = False
        self._was_locked: bool | None = None

    @property
    def knows_the_time(self) -> bool:
        """Whether a radio has told it, so that it passes with or without samples."""
        return self._radio_minus_host_ns is not None

    def slot_now(self) -> float:
        """The present as a slot's number, with its fraction. Any thread may ask."""
        return (self._now_ns() - self._timeline.origin_ns) / self._timeline.slot_ns

    def read_status(self, message: Pmt) -> bool:
        """Take in a radio's message, and say whether it told the time."""
        status = messages.read_dict(message)
        host_ns = status.pop("host_time_ns", time.monotonic_ns())
        host_ns = messages.number("host_time_ns", host_ns, int, 0, time.monotonic_ns())
        if "now" in status:
            self._radio_minus_host_ns = air.read_time(status["now"]) - host_ns
        if type(spare_ns := status.pop("spare_ns", None)) is int:
            # The way to the radio is done, which leaves half of the least lead for the bus.
            lead_ns = min(self._lead.ns, self._lead_at_status_ns)
            self._lead.note_need(lead_ns - spare_ns + self._min_lead_ns // 2)
        self._lead_at_status_ns = self._lead.ns
        if "duty_limit_ns" in status:
            self._allow(*(status.pop(f"duty_{each}_ns", 0) for each in _DUTY_TIMES))
        self._radio_counters |= {key: value for key, value in status.items() if type(value) is int}
        return "now" in status

    def hear(self, packets: Sequence[bytes], arrivals_ns: Sequence[int]) -> list[int]:
        """Learn from packets, and return the 32-bit number of the slot in which each came."""
        self._watch_for_payloads(packets)
        for index in range(0, len(packets), -(-len(packets) // _MOST_OBSERVED) or 1):
            packet = self._gate.admit(packets[index])
            if packet and self._planner.is_recent(arrivals_ns[index]):
                self._tracker.observe(arrivals_ns[index], packet.slot)
        return [self._timeline.slot_of_burst(ns) % 2**32 for ns in arrivals_ns]

    def listened(self, report: SensingReport) -> None:
        self._tracker.start(report.start_ns)
        self._listened_ns = report.end_ns
        self._idle.listened((report.start_ns, report.end_ns), report.sensed)
        self._noise_floor_dbfs = report.noise_floor_dbfs
        self._cue_is_open = report.ends_cue

    def tick(self, figures_every_ns: int = 0, may_wait: bool = False) -> Tick | None:
        """The slots that are due to be filled, if any.

        The figures come with it if they are that old, or if the node has gained or lost step. With
        `may_wait` and a radio that tells the time, the MAC is offered half of the time to spare.
        """
        now_ns = self._now_ns()
        self.pause_s = self._idle_pause_s if time.monotonic() > self._idle_from_s else 0.0
        if (plan := self._planner.advance(now_ns, _ns(self.pause_s))) is None:
            return None
        figures, is_locked = None, self._tracker.is_locked(now_ns)
        is_fresh = abs(now_ns - self._figures_ns) < figures_every_ns and not self._cue_is_open
        if not is_fresh or is_locked != self._was_locked:
            figures, self._figures_ns, self._was_locked = self._figures(now_ns), now_ns, is_locked
        wait_s = 0.0
        if may_wait and self.knows_the_time:
            spare_s = (plan.first_burst_ns - now_ns - self._min_lead_ns) / NS_PER_S
            wait_s = min(spare_s / 2, _LONGEST_WAIT_S)
        return Tick(plan.first_slot, plan.slots, *self._idle.take(), True, figures, wait_s)

    def place(self, answer: Sequence[tuple[int, bytes]]) -> Sending:
        """Give the MAC's packets their times."""
        times_ns = self._planner.take([slot for slot, _ in answer], self._now_ns())
        kept = [(*each, ns) for each, ns in zip(answer, times_ns, strict=True) if ns is not None]
        if not kept:
            return Sending([], [], [], [])
        slots, packets, starts_ns = map(list, zip(*kept, strict=True))
        self._watch_for_payloads(packets)
        self._idle.sent(starts_ns)
        # A radio may send for a whole guard on either side, with its lead-in and tail.
        before_ns, after_ns = self._timeline.guard_ns, self._timeline.slot_ns
        spans_ns = [(ns - before_ns, ns + after_ns) for ns in starts_ns]
        return Sending(slots, packets, starts_ns, spans_ns)

    def close_cue(self) -> dict[str, int] | None:
        """The metadata with which to end the answer to a lock step's cue, if one is open."""
        was_open, self._cue_is_open = self._cue_is_open, False
        return {air.END_OF_CUE: self._planner.planned_slots} if was_open else None

    def _allow(self, *times_ns: Any) -> None:
        """Turn a radio's duty cycle into bursts and slots, for the next tick to tell the MAC."""
        limit_ns, window_ns, overhead_ns = (
            messages.number("a duty cycle's time", ns, int, 0, air.MAX_TIME_NS) for ns in times_ns
        )
        slot_ns = self._timeline.slot_ns
        on_ns = slot_ns - self._timeline.guard_ns + overhead_ns
        allowance = Allowance.within(limit_ns, window_ns, on_ns, slot_ns)
        if allowance.most_map < MIN_MAP:
            raise InputError("the radio's duty cycle allows too few bursts for a node to be found")
        if "duty_bursts" not in self._radio_counters:
            self._was_locked = None
        self._radio_counters |= {"duty_bursts": allowance.bursts, "duty_slots": allowance.slots}

    def _watch_for_payloads(self, packets: Sequence[bytes]) -> None:
        """Headers alone are in no hurry, and fewer batches take less CPU time."""
        if self._idle_pause_s and any(map(has_body, packets)):
            self._idle_from_s, self.pause_s = time.monotonic() + _IDLE_AFTER_S, 0.0

    def _now_ns(self) -> int:
        if self._radio_minus_host_ns is None:
            return self._listened_ns
        return time.monotonic_ns() + self._radio_minus_host_ns

    def _figures(self, now_ns: int) -> dict[str, Any]:
        return {
            **self._radio_counters,
            **self._tracker.statistics(now_ns),
            "missed_slots": self._planner.missed_slots,
            "lead_time_s": round(self._lead.ns / NS_PER_S, 6),
            "idle_pause_s": self.pause_s,
            "foreign_slots": self._idle.foreign_slots,
            "clips": self._idle.clipped_slots + self._radio_counters.get("clips", 0),
            "noise_floor_dbfs": self._noise_floor_dbfs,
        }


def _quickest_tally() -> Tally:
    try:
        return load().tally_slots
    except SaleError:  # A slot timer above another modem needs no numba.
        return tally_slots


def _ns(seconds: float) -> int:
    return round(seconds * NS_PER_S)
