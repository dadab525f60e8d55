"""The radio intensity metric, as a block."""

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, control
from gnuradio.sale.runtime.step_block import StepBlock

from sale_mac.policies.paper import radio_intensity


class rim(StepBlock):
    """Passes each `standing` on as a `measurement`, with `rim` added."""

    def __init__(self) -> None:
        super().__init__("rim", "standing", "measurement")

    def answer(self, question: Pmt) -> Pmt:
        standing = control.read_standing(messages.read_dict(question))
        intensity = pmt.from_double(radio_intensity(standing.own_map, standing.neighbour_maps))
        return pmt.dict_add(question, pmt.intern("rim"), intensity)
