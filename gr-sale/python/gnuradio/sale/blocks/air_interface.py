"""All that lies between a MAC and a radio: the slots, and both halves of the modem."""

from functools import partial

import numpy as np

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, Tick, air
from gnuradio.sale.phy.burst_format import MAX_PAYLOAD_BYTES, burst_samples
from gnuradio.sale.phy.front_end import BATCH_SAMPLES
from gnuradio.sale.phy.listener import Hearing
from gnuradio.sale.phy.modulator import modulate, modulate_into
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.phy.slot_fit import fit_guard_s
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.listening import ListeningBlock
from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.runtime.timekeeper import END_NOTICE, Sending, Timekeeper

from sale_mac.settings import MacSettings, StationSettings

_MAX_BATCH_TIME_S = 0.005
# They make up most of a tick's cost, and are read only at the end of a frame.
_FIGURES_EVERY_NS = 100_000_000


@checked_by(StationSettings, TimingSettings, MacSettings)
class air_interface(ListeningBlock):
    """Turns a MAC's packets into timed bursts, and a radio's samples into packets and ticks.

    `tx` and `rx` face the MAC. The stream input, `bursts` and `status` face the radio. With
    `batches`, each batch of samples makes one message on `rx`, and each answer one on `bursts`.
    """

    def __init__(
        self,
        address: int,
        *,
        samp_rate: float,
        slot_time_s: float,
        guard_time_s: float | None = None,
        fec: bool = TimingSettings.fec,
        sync: str = TimingSettings.sync,
        lead_time_s: float = TimingSettings.lead_time_s,
        min_lead_s: float = TimingSettings.min_lead_s,
        tick_slots: int = TimingSettings.tick_slots,
        network: int = MacSettings.network,
        packet_bytes: int = MacSettings.packet_bytes,
        key_file: str | None = None,
        burst_version: int = TimingSettings.burst_version,
        max_lead_s: float = TimingSettings.max_lead_s,
        idle_pause_s: float = TimingSettings.idle_pause_s,
        batches: bool = TimingSettings.batches,
    ) -> None:
        timing = TimingSettings(
            samp_rate=samp_rate,
            slot_time_s=slot_time_s,
            guard_time_s=fit_guard_s(slot_time_s, guard_time_s, packet_bytes, samp_rate, fec),
            sync=sync,
            lead_time_s=lead_time_s,
            min_lead_s=min_lead_s,
            max_lead_s=max_lead_s,
            idle_pause_s=idle_pause_s,
            tick_slots=tick_slots,
        )
        keeper = Timekeeper(address, timing, network, key_file)
        # Each batch of samples wakes the planner, so several must come within its slack.
        batch_time_s = min((lead_time_s - min_lead_s) / 6, _MAX_BATCH_TIME_S)
        super().__init__("air_interface", samp_rate, batch_time_s)
        self._keeper, self.slot_now = keeper, keeper.slot_now
        self._fec, self._version, self._batches = fec, burst_version, batches
        self._identity = Identity(
            "air_interface",
            address=address,
            network=network,
            packet_bytes=packet_bytes,
            key_file=key_file,
        )
        self._batch_time_s, self._has_heard_since_status = batch_time_s, False
        self.add_input("tx", self._on_answer)
        self.add_input("status", self._on_status)
        self.add_output("rx")
        self.add_output("bursts")
        # A backlog is taken in parts, so that slots go on being filled between them.
        self.set_max_noutput_items(2 * BATCH_SAMPLES)

    def stop(self) -> bool:
        if self.samples_have_ended:
            self.notices.give("end", END_NOTICE)
        return super().stop()

    def on_hearing(self, hearing: Hearing) -> None:
        payloads = [packet.payload for packet in hearing.packets]
        slots = self._keeper.hear(payloads, hearing.arrivals_ns)
        self._keeper.listened(hearing.report)
        self._has_heard_since_status = True
        tick = self._next_tick(may_wait=bool(payloads))
        if self._batches:
            snrs_db = [packet.snr_db for packet in hearing.packets]
            self._tell_mac(list(zip(slots, payloads, strict=True)), tick, snrs_db)
        else:
            for packet, ns, slot in zip(hearing.packets, hearing.arrivals_ns, slots, strict=True):
                pdu = air.make_heard_pdu(packet, ns, self._samp_rate)
                self.publish("rx", air.with_entry(pdu, air.SLOT, pmt.from_long(slot)))
            self._tell_mac([], tick, [])
        if not tick:
            self._close_cue()

    def _on_status(self, message: Pmt) -> None:
        # While samples come they wake the planner, and a plan in between would only cost time.
        if self._keeper.read_status(message) and not self._has_heard_since_status:
            self._tell_mac([], self._next_tick(), [])
        self._has_heard_since_status = False

    def _next_tick(self, may_wait: bool = False) -> Tick | None:
        tick = self._keeper.tick(_FIGURES_EVERY_NS if self._batches else 0, may_wait)
        self._follow_pause()
        return tick

    def _follow_pause(self) -> None:
        self._listener.gather_for(max(self._batch_time_s, self._keeper.pause_s))

    def _tell_mac(
        self, heard: list[tuple[int, bytes]], tick: Tick | None, snrs_db: list[float]
    ) -> None:
        if tick:
            self.publish(
                "rx", self._identity.stamp("rx", messages.make_batch(heard, tick, snrs_db))
            )
        elif heard:
            self.publish("rx", messages.make_batch(heard, None, snrs_db))

    def _on_answer(self, message: Pmt) -> None:
        answer = messages.read_answer(message)
        fitting = [each for each in answer if 1 <= len(each[1]) <= MAX_PAYLOAD_BYTES]
        if (sending := self._keeper.place(fitting)).slots:
            self._listener.will_send(sending.spans_ns, sending.starts_ns)
            self._send(sending)
            self._follow_pause()
        self._close_cue()
        if len(fitting) < len(answer):
            raise MalformedMessage(f"a burst holds 1 to {MAX_PAYLOAD_BYTES} bytes")

    def _send(self, sending: Sending) -> None:
        if self._batches:
            fill = partial(modulate_into, payloads=sending.packets, fec=self._fec, version=self._version)
            lengths = [burst_samples(len(packet), self._fec) for packet in sending.packets]
            self.publish("bursts", air.make_timed_bursts(sending.starts_ns, lengths, fill))
            return
        for slot, packet, start_ns, _ in zip(*sending, strict=True):
            samples = modulate(packet, self._fec, self._version)
            self.publish("bursts", air.make_sample_pdu(samples, air.make_slot_meta(slot, start_ns)))

    def _close_cue(self) -> None:
        if meta := self._keeper.close_cue():
            end = air.make_sample_pdu(np.zeros(0, np.complex64), messages.to_pmt(meta))
            self.publish("bursts", self._identity.stamp("bursts", end))
