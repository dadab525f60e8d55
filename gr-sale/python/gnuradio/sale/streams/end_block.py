"""The base of the two stream blocks."""

import secrets
from dataclasses import dataclass

from gnuradio import gr
from gnuradio.sale.runtime.hier_block import HierBlock
from gnuradio.sale.streams.byte_ports import BytePort
from gnuradio.sale.streams.talker import Talker

from sale_mac.declaration import Settings, setting


@dataclass(frozen=True)
class EndSettings(Settings):
    """The settings that a stream has only as a block."""

    ends_flowgraph: bool = setting(
        True, "ending the flowgraph", "End the flowgraph once every stream in it is over."
    )


def new_life() -> int:
    return secrets.randbits(32) or 1


class EndBlock(HierBlock):
    """Makes a talker and a byte port act as one block."""

    def __init__(self, talker: Talker, port: BytePort) -> None:
        stream, none = gr.io_signature(1, 1, gr.sizeof_char), gr.io_signature(0, 0, 0)
        is_sender = talker.end.is_sender
        super().__init__(talker.name(), *((stream, none) if is_sender else (none, stream)))
        self._talker = talker
        self.parts = [talker, port]
        for name in ("in", "stats"):
            self.message_port_register_hier_in(name)
            self.msg_connect(self, name, talker, name)
        self.message_port_register_hier_out("out")
        self.msg_connect(talker, "out", self, "out")
        self.msg_connect(talker, "wake", port, "wake")
        self.connect(*((self, port) if is_sender else (port, self)))

    @property
    def is_complete(self) -> bool:
        """Whether the whole stream, checked, has left the receiver."""
        return self._talker.end.is_complete

    @property
    def malformed(self) -> int:
        return self._talker.malformed
