"""The two threads of an air interface. Neither passes a message to the other.

The receiver's takes each batch of samples all the way to a message for the MAC. The sender's takes
the MAC's answer to a message for the radio, and so need not wait while samples are decoded.
"""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, air
from gnuradio.sale.phy.burst_format import MAX_PAYLOAD_BYTES, burst_samples
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.front_end import BATCH_SAMPLES
from gnuradio.sale.phy.modulator import modulate, modulate_into
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.phy.timed_receiver import HeardBatch, TimedReceiver
from gnuradio.sale.runtime import lifetime
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.listening import ListeningBlock
from gnuradio.sale.runtime.timekeeper import END_NOTICE, Sending, Timekeeper

# They make up most of a tick's cost, and are read only at the end of a frame.
_FIGURES_EVERY_NS = 100_000_000
# A backlog is taken in parts, so that slots go on being filled between them.
_MOST_AT_ONCE = 2 * BATCH_SAMPLES
# With a short lead, samples come more often than this only to wake the planner.
_LEAST_DECODED_S = 0.002


class AirSender(MessageBlock):
    """Has the ports that face the MAC and the radio, and outlives the stream."""

    def __init__(self, timing: TimingSettings, keeper: Timekeeper, identity: Identity) -> None:
        super().__init__("air_interface")
        self.receiver = TimedReceiver(timing.samp_rate, timing.batch_time_s)
        self.keeper = keeper
        self.on_pause: Callable[[float], None] = lambda _: None
        """Is told when the keeper's pause changes."""
        self._timing, self._pause_s = timing, 0.0
        self._identity = identity
        self._keeping = threading.Lock()
        self._has_heard_since_status = False
        self.add_input("tx", self._on_answer)
        self.add_input("status", self._on_status)
        self.add_output("rx")
        self.add_output("bursts")

    def tell_mac(self, batch: HeardBatch) -> None:
        """Pass on what was heard, with the slots that are now due. Any thread may call this."""
        payloads = [packet.payload for packet in batch.packets]
        with self._keeping:
            slots = self.keeper.hear(payloads, batch.arrivals_ns)
            self.keeper.listened(batch.report)
            self._has_heard_since_status = True
            if self._timing.batches:
                snrs_db = [packet.snr_db for packet in batch.packets]
                has_ticked = self._tick(list(zip(slots, payloads, strict=True)), snrs_db)
            else:
                self._pass_on_singly(batch, slots)
                has_ticked = self._tick([], [])
            if not has_ticked:
                self._close_cue()

    def plan(self) -> None:
        """Ask the MAC to fill the slots that are now due. Any thread may call this."""
        with self._keeping:
            self._tick([], [])

    def _pass_on_singly(self, batch: HeardBatch, slots: list[int]) -> None:
        for packet, ns, slot in zip(batch.packets, batch.arrivals_ns, slots, strict=True):
            pdu = air.make_heard_pdu(packet, ns, self._timing.samp_rate)
            self.publish("rx", air.with_entry(pdu, air.SLOT, pmt.from_long(slot)))

    def _tick(self, heard: list[tuple[int, bytes]], snrs_db: list[float]) -> bool:
        figures_every_ns = _FIGURES_EVERY_NS if self._timing.batches else 0
        if tick := self.keeper.tick(figures_every_ns, may_wait=bool(heard)):
            self.publish(
                "rx", self._identity.stamp("rx", messages.make_batch(heard, tick, snrs_db))
            )
        elif heard:
            self.publish("rx", messages.make_batch(heard, None, snrs_db))
        self._follow_pause()
        return tick is not None

    def _follow_pause(self) -> None:
        if self._pause_s != self.keeper.pause_s:
            self._pause_s = self.keeper.pause_s
            self.on_pause(self._pause_s)

    def _on_status(self, message: Pmt) -> None:
        with self._keeping:
            # While samples come they wake the planner, and a plan in between would only cost time.
            if self.keeper.read_status(message) and not self._has_heard_since_status:
                self._tick([], [])
            self._has_heard_since_status = False

    def _on_answer(self, message: Pmt) -> None:
        answer = messages.read_answer(message)
        fitting = [each for each in answer if 1 <= len(each[1]) <= MAX_PAYLOAD_BYTES]
        with self._keeping:
            sending = self.keeper.place(fitting)
            self._follow_pause()
        if sending.slots:
            self.receiver.will_send(sending.spans_ns, sending.starts_ns)
            self._send(sending)
        with self._keeping:
            self._close_cue()
        if len(fitting) < len(answer):
            raise MalformedMessage(f"a burst holds 1 to {MAX_PAYLOAD_BYTES} bytes")

    def _send(self, sending: Sending) -> None:
        fec, version = self._timing.fec, self._timing.burst_version
        if self._timing.batches:
            fill = partial(modulate_into, payloads=sending.packets, fec=fec, version=version)
            lengths = [burst_samples(len(packet), fec) for packet in sending.packets]
            self.publish("bursts", air.make_timed_bursts(sending.starts_ns, lengths, fill))
            return
        for slot, packet, start_ns, _ in zip(*sending, strict=True):
            meta = air.make_slot_meta(slot, start_ns)
            self.publish("bursts", air.make_sample_pdu(modulate(packet, fec, version), meta))

    def _close_cue(self) -> None:
        if meta := self.keeper.close_cue():
            end = air.make_sample_pdu(np.zeros(0, np.complex64), messages.to_pmt(meta))
            self.publish("bursts", self._identity.stamp("bursts", end))


class AirReceiver(ListeningBlock):
    """Has the stream, and tells the MAC through the sender's port."""

    def __init__(self, timing: TimingSettings, sender: AirSender) -> None:
        super().__init__("air_receiver", sender.receiver)
        self._batch_time_s, self._samp_rate = timing.batch_time_s, timing.samp_rate
        self._sender = sender
        self._has_decoded = False
        self.set_max_noutput_items(_MOST_AT_ONCE)
        sender.on_pause = self._wait_for

    def stop(self) -> bool:
        if self.gateway.detail().done() and not self._ended:
            self.notices.give("end", END_NOTICE)
        return super().stop()

    def handle_general_work(self, *buffers: Any) -> int:
        # All that waits, and not just a multiple of what was waited for.
        _, waiting, *pointers = buffers
        return super().handle_general_work(min(waiting[0], _MOST_AT_ONCE), waiting, *pointers)

    def work(self, input_items: Sequence[Samples], output_items: object) -> int:
        keeper, self._has_decoded = self._sender.keeper, False
        least_s = _LEAST_DECODED_S if keeper.knows_the_time else 0
        self._receiver.gather_for(max(self._batch_time_s, least_s, keeper.pause_s))
        count = super().work(input_items, output_items)
        if keeper.knows_the_time and not (self._has_decoded or keeper.pause_s):
            self._sender.plan()
        return count

    def _wait_for(self, pause_s: float) -> None:
        """Have the scheduler gather the samples of a pause, which costs Python nothing."""
        samples = round(pause_s * self._samp_rate)
        if self in lifetime.running:
            self.gateway.set_output_multiple(min(max(samples, 1), BATCH_SAMPLES))

    def on_batch(self, batch: HeardBatch) -> None:
        self._has_decoded = True
        self._sender.tell_mac(batch)
