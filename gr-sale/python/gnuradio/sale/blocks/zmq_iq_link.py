"""Joins a modem to the ZMQ IQ channel, in place of a radio."""

import queue
from collections.abc import Sequence

import numpy as np

import pmt
from gnuradio import gr
from gnuradio.sale import messages
from gnuradio.sale.channels.iq.cues import MAX_ANSWER_BURSTS, Answer, SampleCue, is_sendable
from gnuradio.sale.messages import MalformedMessage, Pmt, air
from gnuradio.sale.messages.air import CUE_SAMPLES, END_OF_CUE, RX_TIME
from gnuradio.sale.net.link_block import LinkBlock
from gnuradio.sale.net.settings import LinkSettings
from gnuradio.sale.net.sockets import DEFAULT_CHANNEL
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.runtime.guarded import StreamBlock
from gnuradio.sale.runtime.hier_block import HierBlock
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.errors import InputError

_WAIT_S = 0.1
_END_OF_CUE = pmt.intern(END_OF_CUE)


@checked_by(LinkSettings, TimingSettings)
class zmq_iq_link(HierBlock):
    """Trades samples with the IQ channel.

    The channel's cues leave as a stream, and the timed bursts on `tx` answer them.
    """

    def __init__(
        self,
        address: int,
        *,
        samp_rate: float,
        endpoint: str = DEFAULT_CHANNEL,
        curve_key_file: str | None = None,
        frame_slots: int | None = None,
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("zmq_iq_link", gr.io_signature(0, 0, 0), samples)
        self._source = _CueSource()
        link = LinkSettings(address, endpoint, curve_key_file, frame_slots)
        self._exchange = _Exchange(link, samp_rate, self._source)
        self.parts = [self._source, self._exchange]
        self.message_port_register_hier_in("tx")
        self.msg_connect(self, "tx", self._exchange, "tx")
        self.message_port_register_hier_out("status")
        self.msg_connect(self._exchange, "status", self, "status")
        self.connect(self._source, self)


class _CueSource(StreamBlock):
    """Streams the cues. It is apart, since a block that waits in `work` takes no messages."""

    def __init__(self) -> None:
        super().__init__("zmq_iq_source", out_sig=[np.complex64])
        self.cues: queue.SimpleQueue[SampleCue] = queue.SimpleQueue()
        self._unsent: Samples = np.zeros(0, np.complex64)
        self.set_blkd_input_timer_value(1)

    def work(self, _input_items: object, output_items: Sequence[Samples]) -> int:
        if not len(self._unsent):
            try:
                cue = self.cues.get(timeout=_WAIT_S)
            except queue.Empty:
                return 0
            self._unsent, offset = cue.samples, self.nitems_written(0)
            self.add_item_tag(0, offset, RX_TIME, air.make_time(cue.time_ns))
            self.add_item_tag(0, offset, CUE_SAMPLES, pmt.from_long(len(cue.samples)))
        count = min(len(output_items[0]), len(self._unsent))
        output_items[0][:count], self._unsent = self._unsent[:count], self._unsent[count:]
        return count


class _Exchange(LinkBlock):
    """Takes the channel's cues, and answers each with the bursts that follow it."""

    def __init__(self, link: LinkSettings, samp_rate: float, source: _CueSource) -> None:
        super().__init__("zmq_iq_link", "iq", link)
        self._samp_rate = samp_rate
        self._cues = source.cues
        self._bursts: list[tuple[int, Samples]] = []
        self.add_input("tx", self._on_bursts)

    def on_cue(self, body: bytes) -> None:
        cue = SampleCue.decode(body)
        if cue.samp_rate != self._samp_rate:
            raise InputError(
                f"the channel's sample rate is {cue.samp_rate:g}, not {self._samp_rate:g}"
            )
        if len(cue.samples):
            self._cues.put(cue)
        else:
            self.answer(Answer().encode())

    def _on_bursts(self, message: Pmt) -> None:
        if pmt.is_pdu(message) and pmt.dict_has_key(pmt.car(message), _END_OF_CUE):
            self._answer_cue(message)
            return
        for time_ns, samples in air.read_timed_bursts(message).copies():
            if not is_sendable(samples) or len(self._bursts) >= MAX_ANSWER_BURSTS:
                raise MalformedMessage("a burst is not finite, or one too many")
            self._bursts.append((time_ns, samples))

    def _answer_cue(self, message: Pmt) -> None:
        if mismatch := self._identity.mismatch(message):
            self.fail(mismatch)
        (planned,) = messages.read_entries(pmt.car(message), [END_OF_CUE])
        slots = messages.number(END_OF_CUE, planned, int, 0, messages.MAX_SLOT)
        bursts, self._bursts = self._bursts, []
        self.answer(Answer(slots, bursts).encode())
