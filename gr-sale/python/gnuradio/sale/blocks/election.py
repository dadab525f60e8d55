"""Discovery, election and leadership validation, as a block."""

from gnuradio.sale import control_messages, messages
from gnuradio.sale.messages import Pmt
from gnuradio.sale.step_block import StepBlock

from sale_mac.election import Election
from sale_mac.errors import check_range
from sale_mac.packet import MAX_ADDRESS
from sale_mac.policies.settings import PolicySettings


class election(StepBlock):
    """Turns each frame's `report` into the node's `standing`."""

    def __init__(self, address: int, *, set_point: float = PolicySettings.set_point) -> None:
        super().__init__("election", "report", "standing")
        check_range("the node ID", address, 0, MAX_ADDRESS)
        self._election = Election(address, PolicySettings(set_point=set_point).set_point)

    def answer(self, question: Pmt) -> Pmt:
        standing = self._election.update(control_messages.read_report(messages.read_dict(question)))
        return messages.to_pmt(control_messages.standing_fields(standing))
