"""The PMT messages that pass between our blocks, and the checks on each that is read.

What most blocks need is named here. `air` has the messages below the slot timer, and `control`
those of the loop from report to decision.
"""

from gnuradio.sale.messages.packets import (
    MAX_SLOT,
    Tick,
    make_batch,
    make_cue,
    make_pdu,
    read_answer,
    read_bursts,
    read_payload,
    read_pdu,
)
from gnuradio.sale.messages.values import (
    MalformedMessage,
    Pmt,
    make_dict,
    number,
    numbers,
    read_dict,
    read_entries,
    to_pmt,
)

__all__ = [
    "MAX_SLOT",
    "MalformedMessage",
    "Pmt",
    "Tick",
    "make_batch",
    "make_cue",
    "make_dict",
    "make_pdu",
    "number",
    "numbers",
    "read_answer",
    "read_bursts",
    "read_dict",
    "read_entries",
    "read_payload",
    "read_pdu",
    "to_pmt",
]
