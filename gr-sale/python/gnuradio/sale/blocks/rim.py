"""The radio intensity metric, as a block."""

import pmt
from gnuradio.sale import control_messages, messages
from gnuradio.sale.message_block import MessageBlock
from gnuradio.sale.messages import Pmt

from sale_mac.rim import radio_intensity


class rim(MessageBlock):
    """Passes each `standing` on as a `measurement`, with `rim` added."""

    def __init__(self) -> None:
        super().__init__("rim")
        self.add_input("standing", self._on_standing)
        self.add_output("measurement")

    def _on_standing(self, message: Pmt) -> None:
        standing = control_messages.read_standing(messages.read_dict(message))
        intensity = pmt.from_double(radio_intensity(standing.own_map, standing.neighbour_maps))
        self.publish("measurement", pmt.dict_add(message, pmt.intern("rim"), intensity))
