"""Gives the MAC its slots on a radio's clock, and keeps them in step with the neighbours'."""

import time

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, Tick, air, vectors
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.runtime.batching import BatchingBlock
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.gate import Gate
from sale_mac.packet import PacketCodec
from sale_mac.settings import MacSettings, StationSettings
from sale_mac.sync import NS_PER_S, IdleCounter, Planner, Timeline, Tracker
from sale_sim.formats.keys import read_key

_SLOT = pmt.intern("slot")


@checked_by(StationSettings, TimingSettings, MacSettings)
class slot_timer(BatchingBlock):
    """Lays slots on the radio's clock, between a MAC and a modem.

    It learns only from packets that the MAC would believe. The time is what the radio last said on
    `status`, moved on by the host's clock. With no such radio, it is how far the receiver has
    listened.
    """

    def __init__(
        self,
        address: int,
        *,
        slot_time_s: float,
        guard_time_s: float,
        sync: str = TimingSettings.sync,
        lead_time_s: float = TimingSettings.lead_time_s,
        min_lead_s: float = TimingSettings.min_lead_s,
        tick_slots: int = TimingSettings.tick_slots,
        network: int = MacSettings.network,
        key_file: str | None = None,
    ) -> None:
        super().__init__("slot_timer")
        self._timeline = Timeline(_ns(slot_time_s), _ns(guard_time_s or 0))
        self._tracker = Tracker(self._timeline, sync)
        leads_ns = _ns(lead_time_s), _ns(min_lead_s)
        self._planner = Planner(self._tracker, *leads_ns, tick_slots)
        self._idle = IdleCounter(self._timeline)
        self._gate = Gate(address, PacketCodec(network, key=read_key(key_file)))
        self.identity = Identity("slot_timer", address=address, network=network, key_file=key_file)
        self._listened_ns = 0
        self._radio_minus_host_ns: int | None = None
        self._radio_counters: dict[str, int] = {}
        self._noise_floor_dbfs: float | None = None
        self._cue_is_open = False
        self.add_input("from_mac", self._on_batch)
        self.add_input("from_phy", self._on_reception)
        self.add_input("status", self._on_status)
        self.add_output("to_mac")
        self.add_output("to_phy")
        self.add_output("sending")

    def on_source_end(self) -> None:
        self.notices.give(
            "end",
            "the samples have ended, so no more slots will come. A block that reads a radio and "
            "may end, such as a Head, belongs behind a Stream Tap",
        )

    def slot_now(self) -> float:
        """The present as a slot's number, with its fraction. Any thread may ask."""
        return (self._now_ns() - self._timeline.origin_ns) / self._timeline.slot_ns

    def _now_ns(self) -> int:
        if self._radio_minus_host_ns is None:
            return self._listened_ns
        return time.monotonic_ns() + self._radio_minus_host_ns

    def _on_status(self, message: Pmt) -> None:
        status = messages.read_dict(message)
        host_ns = status.pop("host_time_ns", time.monotonic_ns())
        host_ns = messages.number("host_time_ns", host_ns, int, 0, time.monotonic_ns())
        if "now" in status:
            self._radio_minus_host_ns = air.read_time(status["now"]) - host_ns
        self._radio_counters |= {key: value for key, value in status.items() if type(value) is int}
        if "now" in status:
            self._tick()

    def _on_reception(self, message: Pmt) -> None:
        if pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message)):
            self._on_packet(message)
            return
        report = air.read_report(message)
        self._tracker.start(report.start_ns)
        self._listened_ns = report.end_ns
        self._idle.listened((report.start_ns, report.end_ns), report.sensed)
        self._noise_floor_dbfs = report.noise_floor_dbfs
        self._cue_is_open = report.ends_cue
        if not self._tick():
            self._end_cue()

    def _on_packet(self, message: Pmt) -> None:
        if not pmt.is_dict(pmt.car(message)):
            raise MalformedMessage("expected a PDU: a pair of a dict and a vector of bytes")
        arrival_ns = air.read_time(pmt.dict_ref(pmt.car(message), air.RX_TIME, pmt.PMT_NIL))
        packet = self._gate.admit(vectors.read_bytes(pmt.cdr(message)))
        if packet and self._planner.is_recent(arrival_ns):
            self._tracker.observe(arrival_ns, packet.slot)
        slot = pmt.from_long(self._timeline.slot_of_burst(arrival_ns) % 2**32)
        self.pass_on("to_mac", air.with_entry(message, _SLOT, slot))

    def _tick(self) -> bool:
        now_ns = self._now_ns()
        plan = self._planner.advance(now_ns)
        if plan is None:
            return False
        figures = {
            **self._radio_counters,
            **self._tracker.statistics(now_ns),
            "missed_slots": self._planner.missed_slots,
            "foreign_slots": self._idle.foreign_slots,
            "clips": self._idle.clipped_slots + self._radio_counters.get("clips", 0),
            "noise_floor_dbfs": self._noise_floor_dbfs,
        }
        tick = Tick(plan.first_slot, plan.slots, *self._idle.take(), batch=True, figures=figures)
        self.pass_on("to_mac", self.identity.stamp("to_mac", messages.make_batch([], tick)))
        return True

    def _on_batch(self, message: Pmt) -> None:
        sending, starts = [], []
        for slot, packet, _ in messages.read_bursts(message)[0]:
            if slot is None:
                raise MalformedMessage("a packet needs a slot")
            if (burst_ns := self._planner.take(slot, self._now_ns())) is not None:
                self._idle.sent(burst_ns)
                starts.append(burst_ns)
                # A radio may send for a whole guard on either side, with its lead-in and tail.
                sending += [burst_ns - self._timeline.guard_ns, burst_ns + self._timeline.slot_ns]
                meta = pmt.acons(_SLOT, pmt.from_long(slot), pmt.PMT_NIL)
                meta = pmt.acons(air.TX_TIME, air.make_time(burst_ns), meta)
                self.pass_on("to_phy", pmt.cons(meta, vectors.make_bytes(packet)))
        if sending:
            self.pass_on("sending", messages.to_pmt({"sending_ns": sending, "starts_ns": starts}))
        self._end_cue()

    def _end_cue(self) -> None:
        if self._cue_is_open:
            self._cue_is_open = False
            meta = {air.END_OF_CUE: self._planner.planned_slots}
            self.pass_on("to_phy", self.identity.stamp("to_phy", messages.make_pdu(b"", meta)))


def _ns(seconds: float) -> int:
    return round(seconds * NS_PER_S)
