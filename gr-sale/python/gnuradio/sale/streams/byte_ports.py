"""The halves of the stream blocks that have a stream port."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gnuradio import gr
from gnuradio.sale.messages import Pmt
from gnuradio.sale.runtime.guarded import StreamBlock
from gnuradio.sale.streams.talker import Talker

from sale_mac.stream.causes import Cause
from sale_mac.stream.receiver import StreamReceiver
from sale_mac.stream.sender import StreamSender

_Buffers = Sequence[NDArray[np.uint8]]


class BytePort(StreamBlock):
    """Moves bytes between a GNU Radio buffer and the talker's `StreamEnd`."""

    def __init__(self, name: str, talker: Talker, in_sig: Any = None, out_sig: Any = None) -> None:
        super().__init__(name, in_sig, out_sig)
        self._talker = talker
        self._may_have_buffered = False
        self.add_input("wake", self._on_wake)

    def start(self) -> bool:
        # A second `start`, and `unlock` too, drop the bytes that were between the blocks.
        if self._may_have_buffered:
            self._talker.abort(Cause.INTERRUPTED)
        return True

    def _on_wake(self, _message: Pmt) -> None:
        """Any message makes GNU Radio call `work`."""


class Intake(BytePort):
    """Takes bytes while the sender has room, and leaves the rest to hold their source back."""

    def __init__(self, talker: Talker, sender: StreamSender) -> None:
        super().__init__("stream_intake", talker, in_sig=[np.uint8])
        self._sender = sender

    def work(self, inputs: _Buffers, _outputs: _Buffers) -> int:
        with self._talker.lock:
            if not self._sender.is_open:
                return int(gr.WORK_DONE)
            data = inputs[0][: self._sender.room].tobytes()
            self._sender.write(data)
        if not data:
            # A sink that takes nothing is called again at once. At this rate its input is too
            # little for one call, so it waits for a message.
            self.set_relative_rate(1, 2**40)
        return len(data)

    def stop(self) -> bool:
        self._may_have_buffered = True
        # `done` is false when the flowgraph is stopped, which must not pass for the stream's end.
        if self.detail().done():
            with self._talker.lock:
                self._sender.close()
        return True

    def _on_wake(self, _message: Pmt) -> None:
        self.set_relative_rate(1, 1)


class Outlet(BytePort):
    """Gives out the receiver's bytes as fast as the next block takes them, then ends."""

    def __init__(self, talker: Talker, receiver: StreamReceiver) -> None:
        super().__init__("stream_outlet", talker, out_sig=[np.uint8])
        self._receiver = receiver

    def work(self, _inputs: _Buffers, outputs: _Buffers) -> int:
        with self._talker.lock:
            data = self._receiver.read(len(outputs[0]))
            if not data and (self._receiver.is_complete or self._receiver.failure):
                return int(gr.WORK_DONE)
        self._may_have_buffered |= bool(data)
        outputs[0][: len(data)] = np.frombuffer(data, np.uint8)
        return len(data)

    def stop(self) -> bool:
        if self.detail().done() and not self._receiver.is_complete:
            self._talker.abort(Cause.READER_ENDED)
        return True
