"""Discovery, election and leadership validation, as a block."""

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, control
from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.runtime.step_block import StepBlock

from sale_mac.policies.steps.election import Election
from sale_mac.settings import PolicySettings, StationSettings


@checked_by(StationSettings, PolicySettings)
class election(StepBlock):
    """Turns each frame's `report` into the node's `standing`."""

    def __init__(self, address: int, *, set_point: float = PolicySettings.set_point) -> None:
        super().__init__("election", "report", "standing")
        self._election = Election(address, set_point)

    def answer(self, question: Pmt) -> Pmt:
        standing = self._election.update(control.read_report(messages.read_dict(question)))
        return messages.to_pmt(control.standing_fields(standing))
