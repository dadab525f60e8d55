"""Turns a stream of samples into packets, and reports when the air was busy."""

from collections.abc import Sequence

import pmt
from gnuradio.sale.messages import MalformedMessage, air
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.phy.timed_receiver import HeardBatch, TimedReceiver
from gnuradio.sale.runtime.listening import ListeningBlock
from gnuradio.sale.runtime.parameters import checked_by

_SENDING = pmt.intern("sending")


@checked_by(TimingSettings)
class burst_receiver(ListeningBlock):
    """Finds the packets in a stream of samples.

    Decodes plain and coded bursts alike. Times count from the latest `rx_time` tag. It gathers
    `batch_time_s` of samples before it looks at them, which trades delay for CPU time.
    """

    def __init__(
        self, samp_rate: float, *, batch_time_s: float = TimingSettings.batch_time_s
    ) -> None:
        super().__init__("burst_receiver", TimedReceiver(samp_rate, batch_time_s))
        self._samp_rate = samp_rate
        # Read in `work`, as a handler could run after the samples that a message speaks of.
        self.message_port_register_in(_SENDING)
        self.add_output("packets")
        self.add_output("reports")

    def work(self, input_items: Sequence[Samples], output_items: object) -> int:
        while (message := self.delete_head_nowait(_SENDING)) is not None:
            try:
                spans_ns, starts_ns = air.read_sending(message)
                self._receiver.will_send(sorted(spans_ns), sorted(starts_ns))
            except MalformedMessage as error:
                self.drop("sending", error)
        return super().work(input_items, output_items)

    def on_batch(self, batch: HeardBatch) -> None:
        heard = zip(batch.packets, batch.arrivals_ns, strict=True)
        pdus = [air.make_heard_pdu(packet, ns, self._samp_rate) for packet, ns in heard]
        report = air.make_report(batch.report)
        # All together, so that the slot timer is woken once.
        for pdu in pdus:
            self.publish("packets", pdu)
        self.publish("reports", report)
