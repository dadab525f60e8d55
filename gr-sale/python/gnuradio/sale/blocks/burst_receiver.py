"""Turns a stream of samples into packets, and reports when the air was busy."""

import math
import time
from collections.abc import Sequence

import numpy as np

import pmt
from gnuradio.sale.messages import MalformedMessage, Pmt, air, vectors
from gnuradio.sale.messages.air import CUE_SAMPLES, RX_TIME, SensingReport
from gnuradio.sale.messages.own_bursts import OwnBursts
from gnuradio.sale.phy.burst_format import MAX_BURST_SAMPLES, PAYLOAD_START
from gnuradio.sale.phy.demodulator import DecodedBurst
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.receiver import BATCH_SAMPLES, Receiver
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.runtime.guarded import StreamBlock
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.sync import NS_PER_S, Sensed

_PACKETS = pmt.intern("packets")
_REPORTS = pmt.intern("reports")
_SENDING = pmt.intern("sending")
_SYMBOLS = pmt.intern("symbols")
_SNR = pmt.intern("snr_db")
_CARRIER_OFFSET = pmt.intern("carrier_offset_hz")
_BUFFER_SAMPLES = MAX_BURST_SAMPLES  # since tagged-stream blocks write a burst whole
_MAX_WAITING_SAMPLES = 8 * BATCH_SAMPLES
_SHOWN_SYMBOLS, _SHOW_EVERY_S = 1024, 0.1


@checked_by(TimingSettings)
class burst_receiver(StreamBlock):
    """Finds the packets in a stream of samples.

    Decodes plain and coded bursts alike. Times count from the latest `rx_time` tag. It gathers
    `batch_time_s` of samples before it looks at them, which trades delay for CPU time.
    """

    def __init__(
        self, samp_rate: float, *, batch_time_s: float = TimingSettings.batch_time_s
    ) -> None:
        super().__init__("burst_receiver", in_sig=[np.complex64])
        self._samp_rate = samp_rate
        self._batch_samples = min(round(batch_time_s * samp_rate), _MAX_WAITING_SAMPLES)
        self._receiver = Receiver(fec=True)
        self._waiting: list[Samples] = []
        self._cue_samples = 0
        self._tag_ns = 0
        self._samples_since_tag = 0
        self._own = OwnBursts()
        self._show_due_s = 0.0
        # Read in `work`, as a handler could run after the samples that a message speaks of.
        self.message_port_register_in(_SENDING)
        self.message_port_register_out(_PACKETS)
        self.message_port_register_out(_REPORTS)
        self.message_port_register_out(_SYMBOLS)
        # GNU Radio sizes the buffer before us by this. A large one lets a backlog be taken in
        # one call, at several times the speed.
        self.set_output_multiple(_BUFFER_SAMPLES)

    def start(self) -> bool:
        self.set_output_multiple(1)
        return True

    def stop(self) -> bool:
        self.set_output_multiple(_BUFFER_SAMPLES)
        return True

    def work(self, input_items: Sequence[Samples], _output_items: object) -> int:
        samples, taken = input_items[0], 0
        try:
            for tag in sorted(self.get_tags_in_window(0, 0, len(samples)), key=lambda t: t.offset):
                position = tag.offset - self.nitems_read(0)
                self._take(samples[taken:position])
                taken = position
                self._read_tag(tag.key, tag.value)
            self._take(samples[taken:])
        except Exception as error:
            self.fail(error)
        return len(samples)

    def _read_tag(self, key: Pmt, value: Pmt) -> None:
        if pmt.eq(key, CUE_SAMPLES) and pmt.is_integer(value):
            self._cue_samples = min(max(pmt.to_long(value), 0), _MAX_WAITING_SAMPLES)
        elif pmt.eq(key, RX_TIME):
            try:
                self._set_time(air.read_time(value))
            except MalformedMessage as error:
                self.drop("rx_time", error)

    def _set_time(self, time_ns: int) -> None:
        expected_ns = self._time_ns(self._samples_since_tag)
        if abs(time_ns - expected_ns) < NS_PER_S / self._samp_rate / 2:
            return
        if self._waiting:
            self._decode(np.concatenate(self._waiting), ends_cue=False)
        self._receiver.restart()
        self._tag_ns, self._samples_since_tag = time_ns, 0

    def _take(self, samples: Samples) -> None:
        if not len(samples):
            return
        self._samples_since_tag += len(samples)
        # A whole cue is decoded at once, so that the scheduler cannot sway a lock-step run.
        if len(samples) + sum(map(len, self._waiting)) < (self._cue_samples or self._batch_samples):
            self._waiting.append(samples.copy())
            return
        whole = np.concatenate([*self._waiting, samples]) if self._waiting else samples
        ends_cue, self._cue_samples = self._cue_samples > 0, 0
        self._decode(whole, ends_cue)

    def _decode(self, samples: Samples, ends_cue: bool) -> None:
        self._waiting = []
        start_ns = self._time_ns(self._receiver.listened_samples)
        reception = self._receiver.receive(samples, *self._own_samples(start_ns))
        pdus = [self._make_pdu(packet) for packet in reception.packets]
        if reception.symbols is not None:
            self._show(reception.symbols)
        end_ns = self._time_ns(self._receiver.listened_samples)
        busy, bursts, clipped = (
            [(self._time_ns(start), self._time_ns(end)) for start, end in spans]
            for spans in (reception.busy, reception.bursts, reception.clipped)
        )
        floor = self._receiver.noise_floor
        floor_dbfs = round(10 * math.log10(floor), 1) if floor else None
        sensed = Sensed(busy, bursts, clipped, reception.carrier)
        report = SensingReport(start_ns, end_ns, sensed, ends_cue, floor_dbfs)
        # All together, so that the slot timer is woken once.
        for port, message in [
            *((_PACKETS, pdu) for pdu in pdus),
            (_REPORTS, air.make_report(report)),
        ]:
            self.message_port_pub(port, message)

    def _show(self, symbols: Samples) -> None:
        """The end of a burst, for a constellation plot."""
        if time.monotonic() >= self._show_due_s:
            self._show_due_s = time.monotonic() + _SHOW_EVERY_S
            if not pmt.is_null(self.message_subscribers(_SYMBOLS)):
                shown = symbols[PAYLOAD_START:][-_SHOWN_SYMBOLS:] * np.float32(0.5**0.5)
                self.message_port_pub(_SYMBOLS, air.make_sample_pdu(shown, pmt.PMT_NIL))

    def _own_samples(self, from_ns: int) -> tuple[list[tuple[int, int]], list[int]]:
        """The spans in which this radio sends and the starts of its bursts, from the given time."""
        while (message := self.delete_head_nowait(_SENDING)) is not None:
            try:
                self._own.read(message)
            except MalformedMessage as error:
                self.drop("sending", error)
        spans, starts = self._own.between(from_ns, self._time_ns(self._samples_since_tag))
        sample = self._sample
        return [(sample(start), sample(end)) for start, end in spans], list(map(sample, starts))

    def _make_pdu(self, packet: DecodedBurst) -> Pmt:
        # Built by hand, as this runs ten thousand times a second at 20 Msps.
        offset_hz = pmt.from_double(packet.carrier_offset * self._samp_rate)
        meta = pmt.acons(_CARRIER_OFFSET, offset_hz, pmt.PMT_NIL)
        meta = pmt.acons(_SNR, pmt.from_double(packet.snr_db), meta)
        meta = pmt.acons(RX_TIME, air.make_time(self._time_ns(packet.start_sample)), meta)
        return pmt.cons(meta, vectors.make_bytes(packet.payload))

    def _time_ns(self, sample: float) -> int:
        return self._tag_ns + round(sample * NS_PER_S / self._samp_rate)

    def _sample(self, time_ns: int) -> int:
        return round((time_ns - self._tag_ns) * self._samp_rate / NS_PER_S)
