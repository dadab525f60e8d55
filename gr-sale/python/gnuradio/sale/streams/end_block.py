"""The base of the two stream blocks."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gnuradio import gr
from gnuradio.sale.runtime.hier_block import HierBlock
from gnuradio.sale.streams.byte_ports import BytePort
from gnuradio.sale.streams.talker import Talker

from sale_mac.declaration import Settings, setting
from sale_mac.stream.end import StreamEnd
from sale_mac.stream.settings import StreamSettings


@dataclass(frozen=True)
class EndSettings(Settings):
    """The settings that a stream has only as a block."""

    ends_flowgraph: bool = setting(
        True, "ending the flowgraph", "End the flowgraph once every stream in it is over."
    )


class EndBlock(HierBlock):
    """Makes a talker and a byte port act as one block. A subclass says which end it is."""

    _block_name: str
    _end_type: Callable[[StreamSettings, int], StreamEnd]
    _port_type: Callable[[Talker, Any], BytePort]

    def __init__(
        self,
        peer: int,
        *,
        stream_id: int = StreamSettings.stream_id,
        patience_slots: int = StreamSettings.patience_slots,
        ends_flowgraph: bool = EndSettings.ends_flowgraph,
    ) -> None:
        settings = StreamSettings(peer=peer, stream_id=stream_id, patience_slots=patience_slots)
        end = self._end_type(settings, secrets.randbits(32) or 1)
        talker = Talker(self._block_name, end, ends_flowgraph)
        port = self._port_type(talker, end)
        stream, none = gr.io_signature(1, 1, gr.sizeof_char), gr.io_signature(0, 0, 0)
        super().__init__(talker.name(), *((stream, none) if end.is_sender else (none, stream)))
        self._talker = talker
        self.parts = [talker, port]
        for name in ("in", "stats"):
            self.message_port_register_hier_in(name)
            self.msg_connect(self, name, talker, name)
        self.message_port_register_hier_out("out")
        self.msg_connect(talker, "out", self, "out")
        self.msg_connect(talker, "wake", port, "wake")
        self.connect(*((self, port) if end.is_sender else (port, self)))

    @property
    def is_complete(self) -> bool:
        """Whether the whole stream, checked, has left the receiver."""
        return self._talker.end.is_complete

    @property
    def malformed(self) -> int:
        return self._talker.malformed
