"""Gives the MAC its slots on a radio's clock, and keeps them in step with the neighbours'."""

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, air, vectors
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.runtime.batching import BatchingBlock
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.runtime.timekeeper import END_NOTICE, Timekeeper

from sale_mac.settings import MacSettings, StationSettings


@checked_by(StationSettings, TimingSettings, MacSettings)
class slot_timer(BatchingBlock):
    """Lays slots on the radio's clock, between a MAC and any modem, a packet at a time."""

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
        timing = TimingSettings(
            samp_rate=1,  # it sees no samples
            slot_time_s=slot_time_s,
            guard_time_s=guard_time_s,
            sync=sync,
            lead_time_s=lead_time_s,
            min_lead_s=min_lead_s,
            tick_slots=tick_slots,
        )
        self._keeper = Timekeeper(address, timing, network, key_file)
        self._identity = Identity("slot_timer", address=address, network=network, key_file=key_file)
        self.add_input("from_mac", self._on_answer)
        self.add_input("from_phy", self._on_reception)
        self.add_input("status", self._on_status)
        for port in ("to_mac", "to_phy", "sending"):
            self.add_output(port)

    def on_source_end(self) -> None:
        self.notices.give("end", END_NOTICE)

    def _on_status(self, message: Pmt) -> None:
        if self._keeper.read_status(message):
            self._tick()

    def _on_reception(self, message: Pmt) -> None:
        if pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message)):
            self._on_packet(message)
            return
        self._keeper.listened(air.read_report(message))
        if not self._tick():
            self._close_cue()

    def _on_packet(self, message: Pmt) -> None:
        if not pmt.is_dict(pmt.car(message)):
            raise MalformedMessage("expected a PDU: a pair of a dict and a vector of bytes")
        arrival_ns = air.read_time(pmt.dict_ref(pmt.car(message), air.RX_TIME, pmt.PMT_NIL))
        (slot,) = self._keeper.hear([vectors.read_bytes(pmt.cdr(message))], [arrival_ns])
        self.pass_on("to_mac", air.with_entry(message, air.SLOT, pmt.from_long(slot)))

    def _tick(self) -> bool:
        if tick := self._keeper.tick():
            self.pass_on("to_mac", self._identity.stamp("to_mac", messages.make_batch([], tick)))
        return tick is not None

    def _on_answer(self, message: Pmt) -> None:
        slots, packets, starts_ns, spans_ns = self._keeper.place(messages.read_answer(message))
        for slot, packet, start_ns in zip(slots, packets, starts_ns, strict=True):
            meta = air.make_slot_meta(slot, start_ns)
            self.pass_on("to_phy", pmt.cons(meta, vectors.make_bytes(packet)))
        if slots:
            self.pass_on("sending", air.make_sending(spans_ns, starts_ns))
        self._close_cue()

    def _close_cue(self) -> None:
        if meta := self._keeper.close_cue():
            self.pass_on("to_phy", self._identity.stamp("to_phy", messages.make_pdu(b"", meta)))
