"""Discovery, election and leadership validation, as a block."""

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, control
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.parameters import checked_by, setter
from gnuradio.sale.runtime.step_block import StepBlock

from sale_mac.policies.real_air.layer import RealAirElection
from sale_mac.settings import PolicySettings, StationSettings


@checked_by(StationSettings, PolicySettings)
class election(StepBlock):
    """Turns each frame's `report` into the node's `standing`."""

    def __init__(self, address: int, *, set_point: float = PolicySettings.set_point) -> None:
        super().__init__("election", "report", "standing")
        self._election = RealAirElection(address, set_point)
        self._identity = Identity("election", address=address)
        self._set_point = set_point

    @setter
    def set_set_point(self, set_point: float) -> None:
        self._set_point = set_point

    def answer(self, question: Pmt) -> Pmt:
        report = control.read_report(messages.read_dict(question))
        if mismatch := self._identity.mismatch(question):
            self.fail(mismatch)
        self._election.set_point = self._set_point
        standing = self._election.update(report)
        return messages.to_pmt(control.standing_fields(standing))
